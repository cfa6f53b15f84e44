import numpy as np

from fusebench.ops.blocks import blocks, grid_means, quarters, spread_blocks

PIXELS = np.arange(15.0).reshape(3, 5)


def test_incomplete_blocks_are_dropped():
    assert blocks(PIXELS, 2).transpose(1, 2, 0).tolist() == [[[0, 1, 5, 6], [2, 3, 7, 8]]]


def test_spreading_marks_what_was_dropped():
    expected = [[1, 1, 2, 2, np.nan], [1, 1, 2, 2, np.nan], [np.nan] * 5]
    np.testing.assert_array_equal(spread_blocks(np.array([[1.0, 2.0]]), 2, (3, 5)), expected)


def test_quarters_repeat_an_odd_last_row_and_column():
    first, *_, last = quarters(PIXELS)
    assert first.tolist() == [[0, 2, 4], [10, 12, 14]]
    assert last.tolist() == [[6, 8, 9], [11, 13, 14]]


def test_grid_lines_are_rounded_down():
    assert grid_means(PIXELS, 2).tolist() == [[0.5, 3], [8, 10.5]]
