"""Masks in each form. By hand: class 0 has IoU 1/2, class 1 has 1/3, and class 2 has 1/2."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.study import save

LABELS = np.array([[0, 0, 1], [1, 2, 255]], np.uint8)
PREDICTED = np.array([[0, 1, 1], [2, 2, 0]], np.uint8)
COLOURS = np.array([[0, 0, 0], [64, 0, 128], [64, 64, 0]], np.uint8)
TASK = "task", "--labels", "labels", "m", "--classes", "mfnet"


@pytest.fixture(autouse=True)
def masks(here):
    save("labels/a.png", LABELS)
    save("m/a.png", PREDICTED)


def with_palette():
    image = Image.fromarray(PREDICTED)
    image.putpalette(COLOURS[::-1].tobytes())
    return image


@pytest.mark.parametrize(
    "image",
    [
        Image.fromarray(PREDICTED),
        Image.fromarray(PREDICTED.astype(np.uint16)),
        Image.fromarray(PREDICTED).convert("RGB"),
        Image.fromarray(COLOURS[PREDICTED]),
        Image.fromarray(COLOURS[PREDICTED]).convert("RGBA"),
        with_palette(),
    ],
    ids=lambda image: image.mode,
)
def test_every_form_gives_the_same(scores, image):
    image.save("m/a.png")
    found = scores(*TASK, "-m", "miou,macc,pixel_accuracy")
    assert list(found.values()) == pytest.approx([4 / 9, 2 / 3, 3 / 5])


def test_the_conventions(scores):
    found = scores(*TASK, "-m", "miou", "--convention", "all")
    assert {label.split("=")[1]: value for (_, label), value in found.items()} == pytest.approx(
        {
            "mmseg": 4 / 9,
            "segmif": 4 / 3 / 9,
            "labelled-classes": 4 / 9,
            "no-background": 5 / 12,
            "ignore-background": 1 / 2,
            "mfnet": 1 / 9,
        }
    )


def test_a_class_that_the_labels_lack_is_a_miss(scores):
    found = scores(*TASK, "--predicted-classes", "unlabelled,car,dog", "-m", "miou")
    assert found["m", "miou"] == pytest.approx((1 / 2 + 1 / 3 + 0) / 3)


@pytest.mark.parametrize(
    ("pixels", "cause"),
    [
        (PREDICTED * 100, "no class (100, 200)"),
        (COLOURS[PREDICTED] + np.uint8([1, 0, 0]), "unknown colours (#010000"),
        (np.full((2, 3), 255, np.uint8), "the value 255"),
        (PREDICTED[:, :2], "is 2×2 and its labels are 3×2"),
    ],
)
def test_bad_masks_are_refused(cli, pixels, cause):
    save("m/a.png", pixels)
    done = cli(*TASK)
    assert done.exit_code == 2
    assert cause in done.stderr


@pytest.mark.parametrize("name", ["a.jpg", "a.png"])
def test_jpeg_is_refused_whatever_its_name(cli, name):
    Path("m/a.png").unlink()
    Image.fromarray(PREDICTED).save(f"m/{name}", "JPEG")
    done = cli(*TASK)
    assert done.exit_code == 2
    assert "JPEG" in done.stderr


def test_a_missing_mask_leaves_no_value(cli):
    save("labels/b.png", LABELS)
    done = cli(*TASK, "-m", "miou", "--format", "csv")
    assert done.exit_code == 3
    assert "all,m,miou,," in done.stdout


def test_numbers_that_count_from_one_are_doubted(cli):
    save("m/a.png", LABELS % 255 + 1)
    assert "shifted by one" in cli(*TASK).stderr


def test_a_table_of_colours_may_have_its_columns_in_another_order(scores):
    save("m/a.png", COLOURS[PREDICTED])
    Path("c.csv").write_text("Classes\nblue,green,red,name\n0,0,0,x\n128,0,64,y\n0,64,64,z\n")
    assert scores(*TASK[:4], "--classes", "c.csv")["m", "miou"] == pytest.approx(4 / 9)


def test_a_grey_file_of_two_bits_is_not_stretched(scores):
    def chunk(kind, data):
        return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    header, lines = struct.pack(">IIBBBBB", 3, 2, 2, 0, 0, 0, 0), bytes([0, 0b00_01_01_00, 0, 0b10_10_00_00])
    chunks = chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(lines)), chunk(b"IEND", b"")
    Path("m/a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(chunks))
    assert scores(*TASK)["m", "miou"] == pytest.approx(4 / 9)


def test_a_name_for_255_does_not_make_it_a_class(scores):
    Path("c.csv").write_text("0,ground\n1,car\n2,person\n255,void")
    assert scores(*TASK[:-1], "c.csv", "-m", "miou")["m", "miou"] == pytest.approx(
        (1 / 2 + 1 / 3 + 1 / 2) / 3
    )


def test_objects_that_are_labelled_255_are_doubted(cli):
    save("labels/a.png", (LABELS > 0).astype(np.uint8) * 255)
    assert "only 0 and 255" in cli(*TASK).stderr


def test_classes_in_another_order_are_doubted(cli):
    labels = np.zeros((20, 20), np.uint8)
    labels[:4], labels[4:8] = 1, 3
    save("labels/a.png", labels)
    save("m/a.png", np.array([0, 3, 2, 1], np.uint8)[labels])
    assert "in another order" in cli(*TASK).stderr
    save("m/a.png", labels.clip(max=1))  # Taking one class for another that is found too is a common error.
    assert cli(*TASK, "--strict").exit_code == 0


def test_a_tiff_with_jpeg_inside_is_refused(cli):
    Path("m/a.png").unlink()
    Image.fromarray(PREDICTED).save("m/a.tif", compression="jpeg")
    assert "compressed as JPEG" in cli(*TASK).stderr
