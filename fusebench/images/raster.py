"""What a decoder hands on: first what the header says, then the values as they were stored."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.images.metadata import Metadata

Model = Literal["picture", "cmyk", "rgb+", "bands"]


class Unsupported(Exception):
    """Sound data that cannot be used. The message gives the cause and remedy; the caller adds the name."""


@dataclass(frozen=True)
class Raster:
    """One frame's samples, H×W or H×W×C, in any real type.

    A "picture" is grey or RGB, then perhaps alpha. "cmyk" is four inks, then perhaps alpha. "rgb+" is RGB and
    something else. Of "bands" the file says nothing more: one is grey, three are RGB, and any other number
    needs `--bands`.
    """

    values: NDArray[Any]
    white: int | None = None  # where the file states it, as a PGM or a 12-bit TIFF does
    notes: tuple[str, ...] = ()
    model: Model = "picture"
    is_inverted: bool = False  # the low end of the range is white
    valid: NDArray[np.bool_] | None = None  # not for readers to fill in

    @property
    def full_scale(self) -> int | None:
        """The value that is white, if the file or the type says so."""
        dtype = self.values.dtype
        return self.white or (256**dtype.itemsize - 1 if dtype.kind == "u" and dtype.itemsize <= 2 else None)

    def noting(self, note: str) -> "Raster":
        return self if note in self.notes else replace(self, notes=(*self.notes, note))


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
    at_once: int = 1  # frames that must be in memory to decode one
    may_be_bands: bool = False  # some writers give each band a page, so `--bands all` joins the frames
    close: Callable[[], object] = lambda: None  # for what a reader holds besides the file


def for_role(role: str, value: str) -> str:
    """An option's value as a remedy gives it: for this image alone, where it has a role."""
    return f"{role}={value}" if role else value


def read_values(file: BinaryIO, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Uncompressed values, read straight into their array."""
    values = np.empty(count, dtype)
    if file.readinto(values.view(np.uint8)) < values.nbytes:  # type: ignore[attr-defined]
        raise ValueError("a part of the pixels is missing")
    return values
