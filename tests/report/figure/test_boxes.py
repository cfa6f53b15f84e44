from itertools import combinations

import numpy as np
import PIL.Image
from hypothesis import given
from hypothesis import strategies as st

from fusebench.report.figure.boxes import ZoomBox, automatic_size, with_automatic
from fusebench.report.figure.canvas import Bitmap
from fusebench.report.figure.tile import COLOURS, Insets, tile

sides = st.integers(1, 60)


def test_a_smaller_source_gives_the_pixels_of_the_same_place():
    small = np.arange(12, dtype=np.uint8).reshape(3, 4)
    large = small.repeat(4, 0).repeat(4, 1)
    np.testing.assert_array_equal(ZoomBox(3, 2, 7, 9).cut(small, (16, 12)), large[2:11, 3:10])


@given(sides, sides, st.integers(1, 4))
def test_automatic_boxes_lie_inside_any_picture(width, height, count):
    pictures = np.random.default_rng(0).integers(0, 256, (2, height, width), np.uint8)
    boxes = with_automatic([None] * count, pictures, (width, height))
    assert len(boxes) == count
    for box in boxes:
        box.check("s", (width, height))


@given(st.integers(0, 100), st.integers(0, 75))
def test_an_inset_in_a_corner_never_hides_an_automatic_box(x, y):
    box = ZoomBox(x, y, *automatic_size((120, 90)))
    marks = tile(np.zeros((90, 120), np.uint8), 120, (120, 90), [box], Insets()).marks
    (left, top), (right, bottom) = [mark.points for mark in marks if isinstance(mark, Bitmap)][1]
    assert right <= x or left >= x + box.width or bottom <= y or top >= y + box.height


def test_the_boxes_colours_differ_in_grey():
    greys = [PIL.Image.new("RGB", (1, 1), colour).convert("L").getpixel((0, 0)) for colour in COLOURS]
    assert min(abs(one - other) for one, other in combinations(greys, 2)) >= 35
