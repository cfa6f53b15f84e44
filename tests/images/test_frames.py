"""Files of several frames, read one at a time."""

import os

import numpy as np
import PIL.Image
import pytest

from fusebench.core.errors import InputError
from fusebench.images import formats, opening
from fusebench.images.ranges import DataRange
from fusebench.images.reading import EncodedFile, ReadOptions, load, read_info
from tests.images.flavours import COLOUR, GREY, pillow, tiff, tiff_pages, widened

FRAMES = np.stack([GREY // divisor for divisor in range(1, 6)])


def animation(form, frames=FRAMES, **options):
    return pillow(
        frames[0], form, save_all=True, append_images=list(map(PIL.Image.fromarray, frames[1:])), **options
    )


GROUPS = {
    "tiff": tiff(FRAMES),
    "tiff lzw by libtiff": animation("TIFF", compression="tiff_lzw"),
    "tiff truncated": tiff(widened(FRAMES), truncate=True, byteorder=">"),
    "tiff imagej": tiff(FRAMES, imagej=True),
    "tiff imagej truncated": tiff(np.float32(FRAMES / 255), imagej=True, truncate=True, byteorder=">"),
    "tiff ome": tiff(FRAMES, ome=True),
    "tiff with thumbnails": tiff_pages(
        *[(page, {}) for frame in FRAMES for page in (frame, frame[::4, ::4])]
    ),
    "gif": animation("GIF"),
    "png": animation("PNG"),
    "png with a cover": animation("PNG", [~GREY, *FRAMES], default_image=True),
    "webp": animation("WEBP", lossless=True),
}


@pytest.fixture
def openings(monkeypatch):
    """The files whose headers were read."""
    files, read_header = [], formats.read_header
    monkeypatch.setattr(
        formats, "read_header", lambda file, array: files.append(file) or read_header(file, array)
    )
    yield files
    opening.close_files()
    assert all(file.closed for file in files)


@pytest.mark.parametrize("name", GROUPS)
def test_each_frame_is_read_in_any_order(name):
    file = EncodedFile("file", GROUPS[name])
    assert (read_info(file).frames, read_info(file).size) == (5, GREY.shape)
    for frame in (0, 1, 1, 3, 2, 4, 0, 4):
        np.testing.assert_array_equal(load(file, frame=frame).data, FRAMES[frame], strict=True)
    with pytest.raises(InputError, match="it has 5 frames, and so no frame 6"):
        load(file, frame=5)
    with pytest.raises(InputError, match=r"it has 5 frames, over the limit of 4; .* --max-frames"):
        read_info(file, ReadOptions(max_frames=4))


@pytest.mark.parametrize("name", ["tiff truncated", "tiff imagej truncated", "png"])
def test_a_missing_last_frame_is_refused(name):
    with pytest.raises(InputError, match="truncated or damaged"):
        load(EncodedFile("file", GROUPS[name][:-600]), frame=4)


def test_pages_may_be_grey_or_colour_but_have_one_size():
    file = EncodedFile("file", tiff_pages((GREY, {}), (COLOUR, {}), (GREY[1:], {})))
    np.testing.assert_array_equal(load(file, frame=1).data, COLOUR)
    with pytest.raises(InputError, match="its pages differ in size"):
        load(file, frame=2)


def test_forty_groups_side_by_side_are_each_opened_once_and_closed_at_their_end(tmp_path, openings):
    paths = [tmp_path / f"{number}.gif" for number in range(40)]
    for path in paths:
        path.write_bytes(GROUPS["gif"])
    for frame in range(5):
        for path in paths:
            load(path, frame=frame)
    assert [file.closed for file in openings] == [True] * 40


def test_groups_that_are_left_unfinished_do_not_pile_up(tmp_path, openings):
    for number in range(130):
        (path := tmp_path / f"{number}.tif").write_bytes(GROUPS["tiff"])
        load(path, frame=0)
    assert sum(not file.closed for file in openings) == 100


def test_a_file_that_changed_is_opened_and_measured_anew(tmp_path):
    path, auto = tmp_path / "stack.tif", ReadOptions(DataRange(None))
    for factor in (1, 2):
        path.write_bytes(tiff(np.uint16(FRAMES) * factor))
        os.utime(path, (factor, factor))
        assert load(path, auto, frame=1).limits == (0, 255 * factor)
    opening.close_files()


def test_a_range_from_the_values_is_the_whole_groups_and_is_found_once(tmp_path, openings):
    (path := tmp_path / "stack.tif").write_bytes(tiff(np.float32(FRAMES[::-1]) * 4 + 100))
    images = [load(path, ReadOptions(DataRange(None)), frame=frame) for frame in range(5)]
    np.testing.assert_array_equal([image.data for image in images], FRAMES[::-1])
    assert len(openings) == 2
    assert len({(image.notes, image.depth) for image in images}) == 1


def test_a_dark_frame_is_read_on_its_groups_scale():
    file = EncodedFile("file", tiff(np.stack([GREY / 255, GREY * 1.0])))
    with pytest.raises(InputError, match="run from 0 to 255"):
        load(file, frame=0)
    image = load(file, ReadOptions(DataRange((0, 255))), frame=0)
    np.testing.assert_allclose(image.data, GREY / 255)
    assert image.notes == load(EncodedFile("file", tiff(np.stack([GREY % 2, GREY]))), frame=0).notes == ()


def test_a_group_may_be_larger_than_a_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MAX_FILE_BYTES", 1000)
    (path := tmp_path / "file").write_bytes(GROUPS["tiff"])
    assert load(path, frame=4).size == GREY.shape
    path.write_bytes(tiff(GREY))
    with pytest.raises(InputError, match="too large"):
        load(path)
