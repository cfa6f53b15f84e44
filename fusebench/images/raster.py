"""What a decoder hands on: first what the header says, then the values as they were stored."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.images.metadata import Metadata


class Unsupported(Exception):
    """Sound data that cannot be used. The message gives the cause and remedy; the caller adds the name."""


@dataclass(frozen=True)
class Raster:
    """One frame's samples, H×W or H×W×C, in any real type.

    A "picture" is grey or RGB, then perhaps alpha. "cmyk" is four inks, then perhaps alpha. Of "bands" the
    file says nothing more: one is grey, three are RGB, and any other number needs `--bands`.
    """

    values: NDArray[Any]
    white: int | None = None  # where the file states it, as a PGM or a 12-bit TIFF does
    notes: tuple[str, ...] = ()
    model: Literal["picture", "cmyk", "bands"] = "picture"


@dataclass(frozen=True)
class Header:
    """What is known of an image before any pixel is decoded."""

    size: tuple[int, int]  # height and width, as stored
    decode: Callable[[int], Raster]  # a frame, from 0; the file stays open until `close`
    frames: int = 1
    orientation: int = 1  # EXIF's numbering, 1 to 8
    bands: int = 1  # samples in a pixel
    is_volume: bool = False  # the frames are slices in space
    metadata: Metadata = field(default_factory=Metadata)
    window: tuple[float, float] | None = None  # the file's own black and white, as in DICOM
    nodata: float | None = None
    close: Callable[[], object] = lambda: None  # for what a reader holds besides the file


def read_values(file: BinaryIO, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Uncompressed values, read straight into their array."""
    values = np.empty(count, dtype)
    if file.readinto(values.view(np.uint8)) < values.nbytes:  # type: ignore[attr-defined]
        raise ValueError("a part of the pixels is missing")
    return values
