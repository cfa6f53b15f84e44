import numpy as np
import PIL.Image
import pytest

from fusebench.core.errors import InputError
from fusebench.images.colouring import with_colour_from
from fusebench.images.image import Image

RGB = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
GREY = np.random.default_rng(1).integers(0, 256, (12, 16), np.uint8)
SOURCES = [Image(GREY), Image(RGB)]


@pytest.mark.parametrize("fused", [GREY, np.dstack([GREY] * 3)])
def test_it_equals_replacing_y_in_pillows_ycbcr(fused):
    _, blue, red = PIL.Image.fromarray(RGB).convert("YCbCr").split()
    expected = PIL.Image.merge("YCbCr", (PIL.Image.fromarray(GREY), blue, red)).convert("RGB")
    # Pillow truncates the chroma, which is then scaled by up to 1.772, and truncates again.
    np.testing.assert_allclose(with_colour_from(fused, SOURCES, 2), expected, atol=3)


def test_a_colour_result_and_a_grey_source_change_nothing():
    flipped = RGB[::-1]
    assert with_colour_from(flipped, SOURCES, 2) is flipped
    assert with_colour_from(GREY, SOURCES, 1) is GREY


@pytest.mark.parametrize(
    ("fused", "number", "cause"),
    [(GREY, 0, "has 2 sources"), (GREY, 3, "has 2 sources"), (GREY[1:], 2, "16×11")],
)
def test_refusals(fused, number, cause):
    with pytest.raises(InputError, match=cause):
        with_colour_from(fused, SOURCES, number)
