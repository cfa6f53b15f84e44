"""The doubts as a user meets them. Each remedy is followed, and must end the doubt."""

import shutil

import numpy as np
import PIL.Image
import pytest
import tifffile
from scipy import ndimage

from fusebench.images.metadata import Metadata
from fusebench.images.samples import sample_path
from fusebench.images.writing import write_group


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def doubts(cli):
    def run(*arguments):
        done = cli(*arguments, "--strict")
        lines = [line for line in done.stderr.splitlines() if line.startswith("doubt:")]
        assert done.exit_code == bool(lines), done.stderr
        return lines

    return run


@pytest.fixture
def faults(free_data):
    return free_data / "faults"


def read(path):
    return np.asarray(PIL.Image.open(path))


def save(path, levels):
    path.parent.mkdir(parents=True, exist_ok=True)
    PIL.Image.fromarray(np.uint8(np.clip(levels, 0, 255))).save(path)
    return path


def from_ycbcr(levels):
    return np.asarray(PIL.Image.frombytes("YCbCr", levels.shape[1::-1], levels.tobytes()).convert("RGB"))


@pytest.mark.parametrize(
    ("name", "words", "mend"),
    [
        ("Wrapped", "overflow 8 bits", lambda saved, good: np.where(good > saved + 100.0, 255, saved)),
        ("Negative", "a negative", lambda saved, good: 255 - saved),
        ("WashedOut", "no level below mid-grey", lambda saved, good: 2.0 * saved - 255),
        ("RawYCbCr", "Y, Cb and Cr", lambda saved, good: from_ycbcr(saved)),
        ("TanhClipped", "-1..1 is clipped", lambda saved, good: good),
        ("VisibleOnly", "source 2, compressed again", lambda saved, good: good),
    ],
)
def test_a_networks_output_that_was_saved_wrongly(doubts, faults, tmp_path, name, words, mend):
    folder = faults / "network-results"
    sources, (file,) = (folder / "ir/1.png", folder / "vi/1.png"), (folder / "r" / name).iterdir()
    (line,) = doubts("score", *sources, file, "-m", "en")
    assert words in line
    mended = save(tmp_path / "mended.png", mend(read(file), read(folder / "r/Good/1.png")))
    assert doubts("score", *sources, mended, "-m", "en") == []


@pytest.mark.parametrize("name", ["Good", "StudioY"])
def test_a_networks_sound_output(doubts, faults, name):
    folder = faults / "network-results"
    files = (folder / part / "1.png" for part in ("ir", "vi", f"r/{name}"))
    assert doubts("score", *files, "-m", "en") == []


@pytest.mark.parametrize("name", ["jet", "inferno"])
def test_a_source_in_a_colour_map(doubts, faults, name):
    mapped, grey, visible = (
        faults / f"palette-source/{part}.png" for part in (f"ir_{name}", "ir_grey", "vi")
    )
    (line,) = doubts("fuse", mapped, visible, "--method", "gtf", "-o", "f.png")
    assert f"ir_{name}.png: its colours are those of the colour map {name}" in line
    assert doubts("fuse", grey, visible, "--method", "gtf", "-o", "f.png") == []


@pytest.mark.parametrize("method", ["gtf", "target_region"])
def test_the_order_of_the_sources(doubts, faults, method):
    grey, visible = (faults / f"palette-source/{part}.png" for part in ("ir_grey", "vi"))
    (line,) = doubts("fuse", visible, grey, "--method", method, "-o", "wrong.png")
    assert "infrared=2" in line
    assert doubts("fuse", visible, grey, "--method", f"{method}:infrared=2", "-o", "told.png") == []
    assert doubts("fuse", grey, visible, "--method", method, "-o", "exchanged.png") == []
    assert abs(read("told.png") - read("exchanged.png").astype(int)).max() <= 1
    assert doubts("fuse", visible, grey, "--method", "mean", "-o", "mean.png") == []


def test_doubts_on_sources_need_no_saved_result_and_outlast_a_resume(doubts, faults, tmp_path):
    for scene, infrared in (("1", "ir_jet"), ("2", "ir_grey"), ("3", "ir_grey")):
        save(tmp_path / f"a/{scene}.png", read(faults / "palette-source/vi.png"))
        save(tmp_path / f"b/{scene}.png", read(faults / f"palette-source/{infrared}.png"))
    command = "compare", "--source", "a", "--source", "b", "--method", "gtf", "-m", "en", "--out", "out"
    lines = doubts(*command)
    for words in ("colour map jet", "infrared=2", "scene 3: it has the same sources as scene 2,"):
        assert sum(words in line for line in lines) == 1
    assert doubts(*command) == lines
    assert not any("same sources" in line for line in doubts(*command, "--scenes", "1,2"))


def test_bands_in_another_order(cli, doubts, faults):
    pan, ms, right, wrong = (faults / f"band-order/{part}.tif" for part in ("pan", "ms", "bgrn", "rgbn"))
    flags = "--sensor", "generic", "-m", "d_lambda", "--format", "csv"
    (line,) = doubts("score", pan, ms, wrong, *flags)
    assert line.endswith("give --bands fused=3,2,1,4")
    values = set()
    for result in ([right], [wrong, "--bands", "fused=3,2,1,4"]):
        assert doubts("score", pan, ms, *result, *flags) == []
        values.add(cli("score", pan, ms, *result, *flags).stdout.splitlines()[1].split(",")[3])
    assert len(values) == 1


def test_the_hint_undoes_an_order_that_is_not_its_own_inverse(doubts, faults):
    pan, ms, right = (faults / f"band-order/{part}.tif" for part in ("pan", "ms", "bgrn"))
    bands = tifffile.imread(right)
    bands = bands if len(bands) == 4 else np.moveaxis(bands, 2, 0)
    tifffile.imwrite("f.tif", bands[[3, 0, 1, 2]], photometric="minisblack", planarconfig="separate")
    (line,) = doubts("score", pan, ms, "f.tif", "--sensor", "generic", "-m", "d_lambda")
    assert line.endswith("give --bands fused=2,3,4,1")


def test_a_raised_background(doubts, free_data, tmp_path):
    rows, columns = np.ogrid[-1:1:112j, -1:1:112j]
    is_head = rows**2 + columns**2 < 0.64  # A disc of this radius covers half of the square.
    a, b, f = (read(free_data / f"cases/brain_{part}.png")[:112, :112].clip(9) * is_head for part in "abf")
    sources = save(tmp_path / "a.png", a), save(tmp_path / "b.png", b)
    (line,) = doubts("score", *sources, raised := save(tmp_path / "f.png", np.where(is_head, f, 6)))
    assert any(f"{share}% of the scene" in line for share in range(48, 54))
    assert "about 6 in the result, which moves ssim, en" in line
    assert doubts("score", *sources, raised, "--region", "26,26,60,60") == []
    assert doubts("score", *sources, save(tmp_path / "f.png", f)) == []


def test_the_published_slices_have_a_raised_background(doubts, public_data):
    folder = public_data / "harvard"
    sources = "--source", folder / "CT", "--source", folder / "MRI"
    (line,) = doubts("compare", *sources, folder / "ASFE", "-m", "en")
    assert "black in all sources" in line


@pytest.mark.parametrize("cut", [np.s_[:, :], np.s_[:-16, :-16], np.s_[10:-10, 15:-15]])
def test_all_four_results_of_other_scenes_are_named(cli, tmp_path, cut):
    photos = [read(sample_path(name)) for name in ("camera", "coffee", "astronaut")]
    scenes = [photo[top : top + 150, 150:340] for photo in photos for top in (40, 220)]
    for index, (scene, origin) in enumerate(zip(scenes, [1, 2, 3, 0, 4, 5], strict=True)):
        save(tmp_path / f"a/{index}.png", scene)
        save(tmp_path / f"b/{index}.png", ndimage.gaussian_filter(scene, 2, axes=(0, 1)) // 2)
        save(tmp_path / f"f/{index}.png", 0.8 * scenes[origin][cut])
    flags = "--align", "center" if cut[0].start else "crop", "-m", "en", "--format", "csv"
    cli("compare", "--source", "a", "--source", "b", "f", *flags, "--out", "out")
    rows = (tmp_path / "out/scores.csv").read_text().splitlines()[1:]
    assert [row.partition("looks like scene ")[2][:1] for row in rows] == ["1", "2", "3", "0", "", ""]


@pytest.mark.parametrize("name", ["breathing", "handheld"])
def test_a_stack_out_of_register(cli, doubts, faults, name):
    stack = faults / "stack-out-of-register" / name
    (line,) = doubts("fuse", "--stack", stack, "--method", "dwt", "-o", "f.png")
    assert "fusebench register --stack DIR -o OUT" in line
    assert line in doubts("score", "--stack", stack, "f.png", "-m", "en")
    pytest.importorskip("cv2")
    assert cli("register", "--stack", stack, "-o", "aligned").exit_code == 0
    assert doubts("fuse", "--stack", "aligned", "--method", "dwt", "-o", "f.png") == []


@pytest.mark.parametrize("name", ["steady", "tripod"])
def test_a_steady_stack(doubts, faults, name):
    stack = faults / "stack-out-of-register" / name
    assert doubts("fuse", "--stack", stack, "--method", "dwt", "-o", "f.png") == []


def test_two_images_are_of_one_camera_only_if_given_as_a_stack(doubts, faults, tmp_path):
    shutil.copytree(faults / "stack-out-of-register/handheld", "two", ignore=lambda *_: ["2.png"])
    assert len(doubts("fuse", "--stack", "two", "--method", "mean", "-o", "f.png")) == 1
    assert doubts("fuse", "two/0.png", "two/1.png", "--method", "mean", "-o", "f.png") == []


CLIP_FAULTS = {
    "lag": "it is 1 frame late",
    "frozen": "stands still",
    "hold": "stands still",
    "clean": None,
    "flicker": None,
    "jitter": None,
}


@pytest.mark.parametrize("crf", [None, 23])
@pytest.mark.parametrize(("name", "words"), CLIP_FAULTS.items())
def test_a_clip_gets_one_doubt(doubts, free_data, tmp_path, name, words, crf):
    a, b, result = (free_data / f"clips/{part}.tif" for part in ("a", "b", name))
    if crf:
        pytest.importorskip("av")
        frames = tifffile.imread(result)
        write_group(result := tmp_path / "f.mp4", iter(frames), len(frames), Metadata(), crf=crf)
    lines = doubts("score", a, b, result, "-m", "en")
    assert [words in line for line in lines] == [True] if words else lines == []


def test_late_and_frozen_clips_are_no_copies_of_a_sound_one_on_resume_either(doubts, free_data):
    clips = free_data / "clips"
    sources = "--source", clips / "a.tif", "--source", clips / "b.tif"
    results = [f"{name}={clips / name}.tif" for name in ("frozen", "lag", "clean", "hold")]
    lines = doubts("compare", *sources, *results, "-m", "en", "--out", "out")
    assert [line.split()[1] for line in lines] == ["frozen", "lag", "hold"]
    assert doubts("compare", *sources, *results, "-m", "sd", "--out", "out") == lines


def test_a_clip_that_is_early_and_its_remedy(doubts, free_data):
    a, b, clean = (tifffile.imread(free_data / f"clips/{part}.tif") for part in ("a", "b", "clean"))
    for name, frames in {"a": a[:-1], "b": b[:-1], "early": clean[1:], "f": clean[:-1]}.items():
        tifffile.imwrite(f"{name}.tif", frames, photometric="minisblack")
    (line,) = doubts("score", "a.tif", "b.tif", "early.tif", "-m", "en")
    assert "1 frame early" in line
    assert doubts("score", "a.tif", "b.tif", "f.tif", "-m", "en") == []


@pytest.mark.parametrize("noise", [0, 2])
def test_a_still_clip_may_have_a_still_result(doubts, free_data, noise):
    random = np.random.default_rng(0)
    for name, sigma in (("a", noise), ("b", noise), ("clean", 0)):
        frame = tifffile.imread(free_data / f"clips/{name}.tif")[0]
        frames = frame + random.normal(0, sigma, (8, *frame.shape))
        tifffile.imwrite(f"{name}.tif", np.uint8(frames.clip(0, 255)), photometric="minisblack")
    assert doubts("score", "a.tif", "b.tif", "clean.tif", "-m", "en") == []


def test_the_slices_of_a_volume_are_not_frames_in_time(doubts, free_data):
    nibabel = pytest.importorskip("nibabel")
    for name in ("a", "b", "hold"):
        slices = tifffile.imread(free_data / f"clips/{name}.tif")
        nibabel.save(nibabel.Nifti1Image(slices.T, np.eye(4)), f"{name}.nii")
    lines = doubts("score", "a.nii", "b.nii", "hold.nii", "-m", "en")
    assert not any("stands still" in line for line in lines)
