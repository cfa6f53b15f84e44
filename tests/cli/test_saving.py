"""--colour-from, and the timing of a fused video."""

import av
import numpy as np
import pytest
from PIL import Image

from fusebench.images.writing import write_group
from tests.study import SCENES, load, picture, save


def with_y(colour, grey):
    """Pillow's YCbCr, which rounds at each step, with another Y."""
    _, cb, cr = Image.fromarray(colour).convert("YCbCr").split()
    return np.asarray(Image.merge("YCbCr", [Image.fromarray(grey), cb, cr]).convert("RGB"), float)


@pytest.fixture
def colours(study):
    for seed, scene in enumerate(SCENES):
        save(f"vi/{scene}.png", picture(seed, (40, 48, 3)) // 2 + 64)


def test_a_run_saves_grey_results_in_colour_and_keeps_its_scores(cli, colours):
    arguments = ("compare", "--source", "ir", "--source", "vi", "Mean", "-m", "sd", "--format", "csv")
    assert cli(*arguments, "--out", "run", "--colour-from", 2).stdout == cli(*arguments).stdout
    for scene in SCENES:
        expected = with_y(load(f"vi/{scene}.png"), load(f"Mean/{scene}.png"))
        assert np.abs(load(f"run/coloured/Mean/{scene}.png") - expected).max() <= 3
    assert "needs --out" in cli(*arguments, "--colour-from", 2).stderr
    assert "names no source" in cli(*arguments, "--out", "run", "--colour-from", 3).stderr


def test_fuse_gives_a_grey_result_a_sources_colour(cli, colours, free_data):
    folder = free_data / "networks"
    method = f"onnx:model={folder / 'two_inputs.onnx'}"
    arguments = ("fuse", folder / "ir.png", folder / "vi.png", "--method", method)
    cli(*arguments, "-o", "grey.png")
    cli(*arguments, "--colour-from", 2, "-o", "colour.png")
    assert np.abs(load("colour.png") - with_y(load(folder / "vi.png"), load("grey.png"))).max() <= 3
    assert "it is grey" in cli(*arguments, "--colour-from", 1, "-o", "F.png").stderr
    assert cli(*arguments, "--colour-from", 3, "-o", "F.png").exit_code == 2


def test_a_fused_video_is_lossless_and_has_its_sources_timing(cli, study):
    times, frames = [0, 0.1, 0.3, 0.4], [picture(seed) // 2 * 2 for seed in range(4)]
    write_group(study / "a.mkv", frames, 4, times=times)
    write_group(study / "b.mkv", [np.zeros_like(frame) for frame in frames], 4, times=times)
    assert cli("fuse", "a.mkv", "b.mkv", "--method", "mean", "-o", "F.mkv").exit_code == 0
    with av.open("F.mkv") as video:
        found = [(frame.time, frame.to_ndarray(format="rgb24")[..., 0]) for frame in video.decode(video=0)]
    assert [time for time, _ in found] == pytest.approx(times)
    assert np.array_equal([pixels for _, pixels in found], np.array(frames) // 2)
    assert cli("fuse", "a.mkv", "b.mkv", "--method", "mean", "-o", "F.tif", "--crf", 18).exit_code == 2
