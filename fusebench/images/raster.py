"""What a decoder hands on: first what the header says, then the values as they were stored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray


class Unsupported(Exception):
    """Sound data that cannot be used. The message gives the cause and remedy; the caller adds the name."""


@dataclass(frozen=True)
class Raster:
    """H×W, or H×W×C with grey or RGB and then perhaps alpha, in any real type."""

    values: NDArray[Any]
    white: int | None = None  # where the file states it, as a PGM or a 12-bit TIFF does
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Header:
    """What is known of an image before any pixel is decoded."""

    size: tuple[int, int]  # height and width, as stored
    decode: Callable[[], Raster]
    pages: int = 1
    orientation: int = 1  # EXIF's numbering, 1 to 8


def read_values(file: BinaryIO, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Uncompressed values, read straight into their array."""
    values = np.empty(count, dtype)
    if file.readinto(values.view(np.uint8)) < values.nbytes:  # type: ignore[attr-defined]
        raise ValueError("a part of the pixels is missing")
    return values
