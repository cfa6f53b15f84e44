"""Where an image has no data, and the largest box in which it has."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fusebench.core.errors import InputError
from fusebench.images.aligning import cropped, fitted
from fusebench.images.ranges import DataRange
from fusebench.images.reading import ReadOptions, load
from fusebench.images.valid import Box, largest_valid_box, parse_nodata
from tests.images.flavours import COLOUR, GREY, npy, png, read, tiff

BOX = Box(0, 12, 36, 25)
VALID = np.zeros(GREY.shape, bool)
VALID[BOX.slices] = True


def marked(marker, dtype):
    return np.where(VALID, GREY, np.float64(marker)).astype(dtype)


def tagged(values, text):
    return tiff(values, extratags=[(42113, "s", 0, text, True)])


MARKED = {
    "tag": (tagged(marked(-9999, "i2"), "-9999"), None),
    "tag of 65535": (tagged(marked(65535, "u2"), "65535"), None),
    "tag of nan": (tagged(marked(np.nan, "f4"), "nan"), None),
    "tag of the lowest float": (tagged(marked(np.finfo("f4").min, "f4"), "-3.40282e+38"), None),
    "declared": (npy(marked(-9999.9, "f4")), -9999.9),
    "declared nan": (npy(marked(np.nan, "f8")), np.nan),
    "transparent nan": (npy(np.dstack([marked(np.nan, "f8"), VALID * 255])), None),
}


@pytest.mark.parametrize("data_range", [(0, 255), None], ids=["255", "auto"])
@pytest.mark.parametrize("name", MARKED)
def test_what_is_no_data_bears_on_no_range_and_is_doubted_until_it_is_cut_off(name, data_range):
    data, nodata = MARKED[name]
    image = read(data, nodata=nodata, data_range=DataRange(data_range))
    np.testing.assert_array_equal(image.valid, VALID)
    assert np.isfinite(image.data).all()
    assert (image.notes[0].kind, "--region valid" in image.notes[0].text) == ("no data", True)
    part = cropped(image, largest_valid_box(image.valid))
    np.testing.assert_array_equal(part.data, GREY[BOX.slices], strict=True)
    assert (part.valid, len(part.notes)) == (None, 0 if data_range else 1)


def test_the_suggested_range_leaves_it_out_and_an_undeclared_marker_is_recognised():
    with pytest.raises(InputError, match=r"run from 0 to 255, .* give --data-range 255,"):
        read(MARKED["tag"][0])
    with pytest.raises(InputError, match="give --nodata -9999"):
        read(npy(marked(-9999, "i2")))


def test_nan_among_the_valid_pixels_is_still_refused():
    values = marked(-1, "f4") / 255
    values[20, 20] = np.nan
    with pytest.raises(InputError, match="it has 1 NaN or infinite pixel"):
        load(values, ReadOptions(nodata=-1 / 255))


def test_black_is_no_data_only_in_all_bands_and_another_marker_in_any():
    colours = np.int16([[[0, 0, 0], [9, 0, 0], [9, -1, 9], [9, 9, 9], [9, 9, 9]]] * 2)
    assert load(colours, ReadOptions(bands="all", nodata=0)).valid[0].tolist() == [
        False,
        True,
        True,
        True,
        True,
    ]
    assert load(colours, ReadOptions(bands="all", nodata=-1)).valid[0].tolist() == [
        True,
        True,
        False,
        True,
        True,
    ]


def test_a_marker_that_does_not_occur_changes_nothing_and_one_that_fills_the_image_is_no_refusal():
    assert (read(png(GREY), nodata=-9999.0).valid, read(png(GREY), nodata=np.nan).notes) == (None, ())
    assert not load(np.full((5, 5), np.nan), ReadOptions(nodata=np.nan)).valid.any()


@pytest.mark.parametrize("bands", [None, (3, 2, 1)])
def test_a_transparent_border_is_no_data(bands):
    image = read(png(np.dstack([COLOUR, VALID * np.uint8(255)])), bands=bands)
    np.testing.assert_array_equal(image.valid, VALID)
    assert [note.kind for note in image.notes] == ["no data"]


def test_after_resizing_no_valid_pixel_holds_any_no_data():
    image = load(np.where(VALID, 0.5, -1), ReadOptions(nodata=-1))
    resized = fitted(image, (20, 70), "resize")
    np.testing.assert_allclose(resized.data[resized.valid], 127.5, rtol=1e-6)
    assert resized.valid.mean() > 0.4


def test_a_box_outside_the_image_is_refused():
    with pytest.raises(InputError, match=r"the region 10,0,36,5 .* is 45×37"):
        cropped(load(GREY), Box(10, 0, 36, 5))


@given(arrays(bool, st.tuples(st.integers(1, 6), st.integers(1, 6)), fill=st.nothing()))
def test_the_largest_box_is_that_of_a_full_search(valid):
    rows, columns = (itertools.combinations(range(side + 1), 2) for side in valid.shape)
    parts = (
        valid[top:bottom, left:right] for (top, bottom), (left, right) in itertools.product(rows, columns)
    )
    most, box = max(part.size * part.all() for part in parts), largest_valid_box(valid)
    assert box is None if most == 0 else valid[box.slices].sum() == box.width * box.height == most


def test_a_no_data_value_is_a_number_or_nan():
    assert (parse_nodata("-9999"), np.isnan(parse_nodata("NaN"))) == (-9999, True)
    with pytest.raises(InputError, match="a number such as -9999, or nan"):
        parse_nodata("none")
