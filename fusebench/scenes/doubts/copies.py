"""Tests for results that are copies of a source or of each other."""

import zlib
from itertools import chain

import numpy as np

from fusebench.core.strips import strips
from fusebench.images.image import Image


def fingerprint(image: Image) -> str:
    """Return a checksum of the pixels, or "" for a flat image, on which any two methods may agree."""
    data = np.ascontiguousarray(image.data).reshape(-1)
    if data[0] == data[-1] and data.min() == data.max():
        return ""
    half = len(data) // 2  # A checksum of each half gives 64 bits at the price of 32.
    return f"{image.data.shape}{zlib.crc32(data[:half].data):08x}{zlib.crc32(data[half:].data):08x}"


def is_copy(result: Image, source: Image) -> bool:
    """Say whether the result is the source, or the source made grey, but for rounding."""
    if result.is_colour and not source.is_colour:
        return False
    ours, theirs = result.data, source.data
    if ours.ndim == theirs.ndim and abs(ours.item(ours.size // 3) - theirs.item(ours.size // 3)) >= 1:
        return False  # One value settles it for most true results, and one row for nearly all.
    middle = slice(len(ours) // 2, len(ours) // 2 + 1)
    return all(_rows_match(result, source, rows) for rows in chain([middle], strips(*result.size)))


def _rows_match(result: Image, source: Image, rows: slice) -> bool:
    is_greyed = source.is_colour and not result.is_colour
    expected = Image(source.data[rows]).luma() if is_greyed else source.data[rows]
    difference = abs(np.subtract(result.data[rows], expected, dtype=np.float32)).max()
    return bool(difference <= 1 if is_greyed else difference < 1)
