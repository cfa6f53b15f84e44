"""The frames were moved by known amounts, and the truth lies on the middle one."""

import json
import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from scipy import ndimage

from fusebench.api import registering
from fusebench.images.reading import load
from fusebench.images.samples import sample_path


@pytest.fixture(autouse=True)
def stacks(free_data, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(free_data / "faults/stack-out-of-register", tmp_path / "stacks"))


@pytest.fixture
def register(cli):
    def register(stack, *flags, code=0):
        outcome = cli("register", "--stack", stack, "-o", "out", *flags)
        assert outcome.exit_code == code, outcome.stderr
        return outcome.stderr if code == 2 else json.loads(Path("out/transforms.json").read_text("utf-8"))

    return register


def psnr(path, truth, crop):
    part = load(truth).data[crop["top"] :, crop["left"] :][: crop["height"], : crop["width"]]
    return 10 * np.log10(255**2 / np.mean((load(path).data / 1 - part) ** 2))


def test_a_breathing_stack_fuses_to_32_db(cli, register):
    crop = register("breathing")["crop"]
    outcome = cli("fuse", "--stack", "out", "--method", "laplacian", "-o", "f.png", "--strict")
    assert outcome.exit_code == 0
    assert psnr("f.png", "truth.png", crop) >= 32


@pytest.mark.parametrize("model", ["shift", "similarity", "homography"])
def test_a_hand_held_bracket_becomes_the_one_from_the_tripod(register, model):
    crop = register("handheld", "--model", model)["crop"]
    assert min(psnr(f"out/{n}.png", f"tripod/{n}.png", crop) for n in (0, 2)) > 32


@pytest.mark.parametrize("degrees", [2, 25])
def test_depth_and_colour_are_kept_and_the_transform_is_recorded(register, degrees):
    photo = load(sample_path("astronaut")).data[::2, ::2] * 200.0
    turned = ndimage.rotate(photo, degrees, reshape=False, mode="reflect").clip(0)
    Path("deep").mkdir()
    tifffile.imwrite("deep/a.tif", photo.astype(np.uint16))
    tifffile.imwrite("deep/b.tif", (3 * turned).clip(0, 65535).astype(np.uint16))
    a, b = register("deep", "--to", "1")["frames"]
    assert np.degrees(np.arctan2(b["matrix"][1][0], b["matrix"][0][0])) == pytest.approx(degrees, abs=0.05)
    written, (left, top) = tifffile.imread("out/a.tif"), -np.array(a["matrix"], int)[:2, 2]
    np.testing.assert_array_equal(
        written, photo.astype(np.uint16)[top:, left:][: len(written), : written.shape[1]], strict=True
    )


def test_a_jpeg_is_written_without_further_loss_and_keeps_its_exposure_time(register):
    exif = PIL.Image.Exif()
    exif.get_ifd(0x8769)[33434] = 0.25
    Path("camera").mkdir()
    for n in range(3):
        PIL.Image.open(f"handheld/{n}.png").save(f"camera/{n}.jpg", exif=exif, quality=95)
    register("camera")
    with PIL.Image.open("out/2.png") as frame:
        assert frame.getexif().get_ifd(0x8769)[33434] == 0.25


@pytest.mark.parametrize("name", ["3.png", "1a.png"])
@pytest.mark.parametrize("fault", ["other", "blank", "smaller"])
def test_a_frame_that_fails_is_named_and_not_written(register, name, fault):
    other = load(sample_path("coffee")).luma()[100:228, 100:260]
    PIL.Image.fromarray({"other": other, "blank": 0 * other, "smaller": other[:99]}[fault]).save(
        f"handheld/{name}"
    )
    assert register("handheld", code=3)["failed"] == [str(Path("handheld", name))]
    assert sorted(path.name for path in Path("out").glob("*.png")) == ["0.png", "1.png", "2.png"]


def test_the_pages_of_one_file_are_a_stack(register):
    for n in range(3):
        tifffile.imwrite("pages.tif", load(f"handheld/{n}.png").data, append=True, metadata=None)
    assert [frame["file"] for frame in register("pages.tif")["frames"]] == [
        f"pages_{n}.tif" for n in (1, 2, 3)
    ]


def test_a_model_that_is_too_simple_is_doubted(cli):
    outcome = cli("register", "--stack", "breathing", "-o", "out", "--model", "shift")
    assert "try --model homography" in outcome.stderr


def test_what_would_be_lost_or_mixed_up_is_refused(cli, register, monkeypatch):
    assert "one of the input images" in cli("register", "--stack", "steady", "-o", "steady").stderr
    assert "names no frame" in register("steady", "--to", "4", code=2)
    Path("out").mkdir()
    shutil.copy("truth.png", "out")
    assert "truth.png" in register("steady", code=2)
    monkeypatch.setattr(registering, "find_spec", lambda _: None)
    assert "fusebench[motion]" in register("steady", code=2)


def test_a_flame_that_moves_does_not_carry_the_dark_room_with_it(register):
    room = load(sample_path("coffee")).luma()[::2, ::2] * 0.3
    rows, columns = np.indices(room.shape)
    Path("room").mkdir()
    for n in range(2):
        flame = np.hypot(rows - 60, columns - 150 - 4 * n) < 12
        PIL.Image.fromarray(np.where(flame, 255, room).astype(np.uint8)).save(f"room/{n}.png")
    first, second = (np.array(frame["matrix"]) for frame in register("room")["frames"])
    assert np.abs((first - second) @ [[0, 300], [0, 200], [1, 1]]).max() < 0.5


def test_a_frame_whose_parts_move_apart_is_named_and_not_written(register):
    frame = load("handheld/1.png").data
    rows, columns = (6 * np.arange(side) // side for side in frame.shape[:2])
    torn = frame.copy()
    torn[(rows[:, None] + columns) % 2 == 0] = np.roll(frame, 3, axis=1)[(rows[:, None] + columns) % 2 == 0]
    PIL.Image.fromarray(torn).save("handheld/3.png")
    assert register("handheld", "--to", "2", code=3)["failed"] == [str(Path("handheld/3.png"))]


def test_floats_stay_within_their_range(register):
    Path("floats").mkdir()
    for n in range(3):
        tifffile.imwrite(f"floats/{n}.tif", (load(f"handheld/{n}.png").data / np.float32(128)).clip(0, 1))
    register("floats")
    assert max(tifffile.imread(path).max() for path in Path("out").glob("*.tif")) == 1


def test_a_hyperstack_keeps_its_channels_and_its_times_are_not_mixed(register):
    frames = np.array([load(f"handheld/{n}.png").luma() for n in range(3)], np.uint8)
    tifffile.imwrite("times.tif", np.stack([frames, frames]), imagej=True, metadata={"axes": "TZYX"})
    assert "a stack for each time" in register("times.tif", code=2)
    tifffile.imwrite("two.tif", np.stack([frames, frames // 2], 1), imagej=True, metadata={"axes": "ZCYX"})
    register("two.tif")
    first, second = np.moveaxis(tifffile.imread("out/two_2.tif"), 2, 0)
    np.testing.assert_array_equal(first // 2, second)


@pytest.mark.parametrize(("stack", "most"), [("Candle", 3), ("Farmhouse", 0.5), ("Tower", 0.5)])
def test_real_stacks_from_a_tripod_are_hardly_moved(public_data, register, stack, most):
    """By SIFT's matches, Candle's own frames lie up to 2.5 pixels apart. Its brightest is almost blank."""
    record = register(public_data / "waterloo/sources" / stack)
    left, top, width, height = record["crop"].values()
    corners = np.array([[0, 0, width, width], [0, height, 0, height], [1, 1, 1, 1]])
    for frame in record["frames"]:
        moved = np.array(frame["matrix"]) @ corners + [[left], [top], [0]]
        assert frame["file"] == "Imgp6068.png" or np.linalg.norm(moved - corners, axis=0).max() < most
