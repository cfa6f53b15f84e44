"""Results that are a source, or each other."""

import zlib

import numpy as np

from fusebench.images.image import Image, strips


def fingerprint(image: Image) -> str:
    """Equal for equal pixels. A checksum of each half gives 64 bits at the price of 32."""
    data = np.ascontiguousarray(image.levels).reshape(-1)
    half = len(data) // 2
    return f"{image.levels.shape}{zlib.crc32(data[:half].data):08x}{zlib.crc32(data[half:].data):08x}"


def is_copy(result: Image, source: Image) -> bool:
    """Whether the result is the source, or the source made grey, but for rounding."""
    if result.is_colour and not source.is_colour:
        return False
    middle = result.size[0] // 2
    # One row settles it for nearly every true result.
    return _rows_match(result, source, slice(middle, middle + 1)) and all(
        _rows_match(result, source, rows) for rows in strips(result.levels)
    )


def _rows_match(result: Image, source: Image, rows: slice) -> bool:
    is_greyed = source.is_colour and not result.is_colour
    expected = Image(source.levels[rows]).luma() if is_greyed else source.levels[rows]
    difference = abs(np.subtract(result.levels[rows], expected, dtype=np.float32)).max()
    return bool(difference <= 1 if is_greyed else difference < 1)
