"""A reader returns a `Header` first, and then a `Raster` of stored values for each frame."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic
from fusebench.images.metadata import Metadata

Window = tuple[float, float]
Curve = Callable[[NDArray[Any], Window], "Raster"]  # It maps values to others within the window.
Model = Literal["picture", "cmyk", "rgb+", "bands"]


class Unsupported(Exception):
    """The image cannot be used. The message gives the cause and a hint, and the caller adds the name."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


@dataclass(frozen=True)
class Raster:
    """A raster holds one frame's samples, H×W or H×W×C, in any real type.

    The model says what the samples mean. "picture" is grey or RGB, perhaps followed by alpha. "cmyk" is four
    inks, perhaps followed by alpha. "rgb+" is RGB and one other sample. Of "bands" the file says nothing
    more: one is grey, three are RGB, and any other number needs `--bands`.
    """

    values: NDArray[Any]
    white: int | None = None  # where the file states it, as a PGM or a 12-bit TIFF does
    notes: tuple[Diagnostic, ...] = ()
    model: Model = "picture"
    is_inverted: bool = False  # the low end of the range is white
    valid: NDArray[np.bool_] | None = None  # H×W, False where there is no data

    @property
    def full_scale(self) -> int | None:
        """This is the value that stands for white, if the file or the type defines one."""
        dtype = self.values.dtype
        return self.white or (256**dtype.itemsize - 1 if dtype.kind == "u" and dtype.itemsize <= 2 else None)

    def with_note(self, note: Diagnostic) -> "Raster":
        return self if note in self.notes else replace(self, notes=(*self.notes, note))


@dataclass(frozen=True)
class Header:
    """A header holds what is known of an image before any pixel is decoded."""

    size: tuple[int, int]  # height and width, as stored
    decode: Callable[[int], Raster]  # a frame, from 0; the file stays open until `close`
    frames: int = 1
    orientation: int = 1  # EXIF's numbering, 1 to 8
    bands: int = 1  # samples in a pixel
    is_volume: bool = False  # the frames are slices in space
    metadata: Metadata = field(default_factory=Metadata)
    window: Window | None = None  # the file's own black and white, as in DICOM
    nodata: float | None = None
    frames_in_memory: int = 1  # frames that must be in memory to decode one
    may_be_bands: bool = False  # some writers give each band a page, so `--bands all` joins the frames
    has_channel_pages: bool = False  # the file labels its pages as channels, so any `--bands` joins them
    stack_depth: int | None = None  # in a hyperstack, the Z slices that follow each other among the frames
    times: tuple[float, ...] | None = None  # when a video shows each frame, in seconds
    curve: Curve | None = None  # the file's own tone curve, which goes with its window
    close: Callable[[], object] = lambda: None  # for what a reader holds besides the file


def for_role(role: str, value: str) -> str:
    """Write an option's value as a hint shows it: for this image alone, if the image has a role."""
    return f"{role}={value}" if role else value


def turned(values: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Return a view of the pixels as this EXIF orientation shows them."""
    values = values.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else values
    return values[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def read_values(file: BinaryIO, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Read uncompressed values straight into a new array."""
    values = np.empty(count, dtype)
    if file.readinto(values.view(np.uint8)) < values.nbytes:  # type: ignore[attr-defined]
        raise ValueError("a part of the pixels is missing")
    return values
