"""This module cuts an image into blocks that do not overlap."""

import numpy as np

from fusebench.kernels.plane import Array


def blocks(pixels: Array, size: int) -> Array:
    """Return size² × rows × columns, with a block's pixels on the first axis.

    Incomplete blocks are dropped.
    """
    rows, columns = (side // size for side in pixels.shape)
    whole = pixels[: rows * size, : columns * size].reshape(rows, size, columns, size)
    return whole.transpose(1, 3, 0, 2).reshape(size * size, rows, columns)


def spread_blocks(values: Array, size: int, shape: tuple[int, int]) -> Array:
    """Return an image of `shape` that shows each block's value, and NaN where a block was dropped."""
    spread = values.repeat(size, axis=0).repeat(size, axis=1)
    dropped = [(0, side % size) for side in shape]
    return np.pad(spread, dropped, constant_values=np.nan)


def quarters(pixels: Array) -> tuple[Array, Array, Array, Array]:
    """Return the pixels of each 2×2 block, in reading order. An odd last row or column is repeated."""
    odd = [side % 2 for side in pixels.shape]
    even = np.pad(pixels, [(0, more) for more in odd], mode="edge") if any(odd) else pixels
    return even[::2, ::2], even[::2, 1::2], even[1::2, ::2], even[1::2, 1::2]


def grid_means(pixels: Array, cells: int) -> Array:
    """Return the means of a cells×cells grid whose lines fall at floor(k·side / cells).

    No cell may be empty.
    """
    rows, columns = (np.arange(cells + 1) * side // cells for side in pixels.shape)
    sums = np.add.reduceat(np.add.reduceat(pixels, columns[:-1], axis=1), rows[:-1], axis=0)
    return sums / np.outer(np.diff(rows), np.diff(columns))
