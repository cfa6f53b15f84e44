"""A picture is one image of a run. This module reads it as pixels, or as a file for a browser."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import quoted
from fusebench.images.colouring import with_colour_from
from fusebench.images.image import Image
from fusebench.images.reading import ReadOptions, load, read_info
from fusebench.images.writing import encode, to_stored
from fusebench.report.annotations import Annotation
from fusebench.scores.record import Original
from fusebench.store.originals import load_original

_FOR_BROWSERS = (".png", ".jpg", ".jpeg", ".bmp", ".webp")

Pixels = NDArray[np.uint8]


@dataclass(frozen=True, slots=True, kw_only=True)
class Picture:
    """A picture belongs to one scene. `fault` says why it cannot be shown."""

    caption: str  # For a result, this is the method's label.
    role: Literal["source", "reference", "labels", "result"] = "source"
    path: str = ""  # This is the path as the record has it. It is empty if none was saved.
    origin: str | Original = ""  # This is the run's own file, or the user's file that stands in for it.
    saved_size: tuple[int, int] = (0, 0)
    fault: str = ""
    map: "Picture | None" = None  # A result may have a map to show beside it.
    annotation: Annotation | None = None
    colour_source: "Picture | None" = None

    @property
    def is_result(self) -> bool:
        return self.role == "result"

    @property
    def size(self) -> tuple[int, int]:
        """Return the width and height. An original is opened to find them."""
        if self.fault or not isinstance(self.origin, Original):
            return self.saved_size
        if _is_plain(self.origin):
            height, width = read_info(Path(self.origin.path), ReadOptions()).size
        else:
            height, width = load_original(self.origin).size
        return width, height

    @property
    def place(self) -> str:
        """Return its path as messages show it."""
        return self.origin.path if isinstance(self.origin, Original) else quoted(self.path)


def pixels_of(picture: Picture) -> Pixels:
    """Load a picture that has no fault, as H×W or H×W×3 at 8 bits."""
    origin = picture.origin
    image = load_original(origin) if isinstance(origin, Original) else load(Path(origin))
    stored = to_stored(image)
    pixels = stored if stored.dtype == np.uint8 else ((stored + np.uint32(128)) // 257).astype(np.uint8)
    if picture.colour_source:
        pixels = np.round(with_colour_from(pixels, [Image(pixels_of(picture.colour_source))], 1)).astype(
            np.uint8
        )
    return pixels


def png_of(picture: Picture) -> bytes:
    """Return a picture that has no fault as a PNG file for a browser."""
    if isinstance(picture.origin, Original) or picture.colour_source:
        return encode(pixels_of(picture))
    return Path(picture.origin).read_bytes()


def file_for_browser(picture: Picture) -> str | None:
    """Return the picture's file, or None if a browser would not show that as it should be shown."""
    if picture.colour_source:
        return None
    if not isinstance(origin := picture.origin, Original):
        return origin
    return origin.path if _is_plain(origin) and origin.path.lower().endswith(_FOR_BROWSERS) else None


def _is_plain(original: Original) -> bool:
    return not original.reading and original.array is None and original.frame is None
