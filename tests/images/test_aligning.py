import numpy as np
import PIL.Image
import pytest

from fusebench.core.errors import InputError
from fusebench.images.aligning import align
from fusebench.images.image import Image
from tests.images.flavours import COLOUR, GREY


def test_a_quarter_turn_is_suspected():
    with pytest.raises(InputError, match=r"b is 37×45 but a is 45×37 .*is one of them rotated"):
        align([Image(GREY, "a"), Image(GREY.T, "b")], None)


def test_a_whole_multiple_suggests_pansharpening():
    with pytest.raises(InputError, match="multispectral image, give --sensor"):
        align([Image(GREY[:9, :11]), Image(GREY)], None)
    with pytest.raises(InputError, match=r"center or resize$"):
        align([Image(GREY[:30]), Image(GREY)], None)


def test_crop_keeps_the_top_left_that_all_share():
    wide, tall = align([Image(COLOUR[:30]), Image(GREY[:, :40])], "crop")
    np.testing.assert_array_equal(wide.data, COLOUR[:30, :40])
    np.testing.assert_array_equal(tall.data, GREY[:30, :40])
    assert [note.text for note in wide.notes] == ["cropped from 45×30 to 40×30"]


def test_center_leaves_an_odd_pixel_at_the_bottom_right():
    small = Image(GREY[:30, :41])
    large, same = align([Image(GREY), small], "center")
    np.testing.assert_array_equal(large.data, GREY[3:33, 2:43])
    assert same is small


@pytest.mark.parametrize("size", [(20, 25), (60, 70)])
def test_resize_is_bicubic_to_the_first_images_size(size):
    smooth = COLOUR // 2 + 64  # no overshoot, which Pillow clips between its two passes
    _, resized = align([Image(np.zeros(size, np.uint8)), Image(smooth)], "resize")
    expected = np.asarray(PIL.Image.fromarray(smooth).resize(size[::-1], PIL.Image.Resampling.BICUBIC))
    assert resized.data.dtype == np.uint8
    np.testing.assert_allclose(np.int16(resized.data), expected, atol=1)  # it rounds after each pass


def test_resize_keeps_fine_levels():
    _, resized = align([Image(GREY), Image(np.full((9, 9), 100.25))], "resize")
    np.testing.assert_allclose(resized.data, np.full(GREY.shape, 100.25))
