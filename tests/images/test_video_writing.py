"""A clip that is written as a video comes back from FFmpeg with its pixels and its timing."""

import av
import numpy as np
import pytest

from fusebench.core.errors import InputError
from fusebench.images.reading import load, read_info
from fusebench.images.writing import write_group
from tests.images.formats.making import noise

COLOUR = noise(4, 17, 23, 3)
UNEVEN = [0, 0.04, 0.12, 0.16]


def decoded(path, pixel_format):
    with av.open(path) as container:
        frames = list(container.decode())
    return np.stack([frame.to_ndarray(format=pixel_format) for frame in frames]), [f.time for f in frames]


@pytest.mark.parametrize("suffix", [".mkv", ".avi", ".mp4", ".MOV"])
def test_video_is_lossless_and_reproducible_though_it_starts_in_grey(tmp_path, suffix):
    paths = [tmp_path / f"{name}{suffix}" for name in "ab"]
    for path in paths:
        write_group(path, iter([COLOUR[0, ..., 0], *COLOUR[1:]]), 4)
    pixels, times = decoded(paths[0], "rgb24")
    assert np.array_equal(pixels, [COLOUR[0][..., [0, 0, 0]], *COLOUR[1:]])
    assert times == pytest.approx(np.arange(4) / 25)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert np.array_equal(load(paths[0], frame=3).data, COLOUR[3])


@pytest.mark.parametrize("shape", [(3, 17, 23), (3, 17, 23, 3)])
def test_sixteen_bits_are_kept(tmp_path, shape):
    write_group(tmp_path / "a.mkv", frames := noise(*shape, top=65536, dtype="u2"), 3)
    assert load(tmp_path / "a.mkv", frame=2).data == pytest.approx(frames[2] / 257, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("a.mkv", UNEVEN),
        ("a.mp4", UNEVEN),
        ("a.mkv", [1.4, 1.5, 1.6, 1.7]),
        ("a.mp4", [1.4, 1.5, 1.6, 1.7]),
        ("a.mp4", np.arange(4) * 1001 / 30000),
        ("a.avi", np.arange(4) / 22),
    ],
)
def test_the_sources_timing_is_kept(tmp_path, name, times):
    write_group(tmp_path / name, COLOUR, 4, times=times)
    assert decoded(tmp_path / name, "rgb24")[1] == pytest.approx(times)
    assert read_info(tmp_path / name).frames == 4


def test_b_frames_do_not_delay_an_avi(tmp_path):
    write_group(tmp_path / "a.avi", [COLOUR[0]] * 12, 12, crf=20)
    assert read_info(tmp_path / "a.avi").times == pytest.approx(np.arange(12) / 25)


@pytest.mark.parametrize("size", [(32, 48), (31, 47)])
def test_a_lossy_video_keeps_its_colours(tmp_path, size):
    frames = np.full((3, *size, 3), [200, 40, 90], np.uint8)
    write_group(tmp_path / "a.mp4", frames, 3, crf=10)
    assert np.abs(load(tmp_path / "a.mp4", frame=2).data - frames[2].astype(int)).max() <= 2


@pytest.mark.parametrize(
    ("name", "frames", "message"),
    [
        ("a.avi", COLOUR, "unevenly timed"),
        ("a.mp4", COLOUR.astype("u2"), "cannot hold 16 bits"),
        ("a.mkv", COLOUR.astype("f4"), "own units"),
        ("a.mkv", [*COLOUR[:3], COLOUR[3, 1:]], "differ in size"),
    ],
)
def test_what_a_video_cannot_hold_is_refused_and_leaves_no_file(tmp_path, name, frames, message):
    with pytest.raises(InputError, match=message):
        write_group(tmp_path / name, frames, 4, times=UNEVEN)
    assert not list(tmp_path.iterdir())
