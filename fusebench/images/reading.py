"""The one way in for images, from files, bytes or arrays."""

import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from fusebench.core.errors import InputError
from fusebench.core.files import opened
from fusebench.images.arrays import array_header, as_array
from fusebench.images.bands import Bands
from fusebench.images.formats import read_header
from fusebench.images.image import Image
from fusebench.images.levels import to_image
from fusebench.images.metadata import Metadata
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Header, Raster, Unsupported

IMAGE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".gif", ".webp"}
    | {".pbm", ".pgm", ".ppm", ".pnm", ".npy"}
)
MAX_FILE_BYTES = 2_000_000_000

# Warning filters belong to the whole process, so threads take turns to change them.
_DECODING = threading.RLock()


@dataclass(frozen=True)
class Encoded:
    """A file's bytes, for a worker that cannot see the file."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Reading:
    """The user's choices that bear on how one image is read."""

    data_range: DataRange | None = None
    max_pixels: int = 250_000_000
    bands: Bands | None = None
    nodata: float | None = None
    orientation: Literal["exif", "stored"] = "exif"
    max_frames: int = 100_000
    role: str = ""  # "1", "2", "fused" or "reference", for the wording of remedies


@dataclass(frozen=True)
class Outline:
    """What `load` would give, as far as the header tells."""

    size: tuple[int, int]  # height and width
    frames: int
    bands: int  # as stored
    is_volume: bool
    metadata: Metadata


_DEFAULT = Reading()


def split_suffix(name: str) -> tuple[str, str]:
    """Only an image's extension is one: '1.10' has none."""
    stem, dot, ending = name.rpartition(".")
    return (stem, dot + ending) if stem and f".{ending.lower()}" in IMAGE_SUFFIXES else (name, "")


def read_file(path: Path) -> Encoded:
    with opened(path, max_bytes=MAX_FILE_BYTES) as file:
        return Encoded(str(path), file.read())


def load(
    source: object,
    reading: Reading = _DEFAULT,
    *,
    name: str | None = None,
    array: str | None = None,
    frame: int | None = None,
) -> Image:
    """Read a path, an `Encoded`, an array, a tensor or a Pillow image. The notes say what was converted."""
    name = name or _name_of(source)
    with _refusals(name):
        with _header(source) as header:
            _check(header, reading)
            if frame is None and header.frames > 1:
                raise Unsupported(f"it has {header.frames} pages or frames; save each as a file of its own")
            raster = header.decode(frame or 0)
        return to_image(_upright(raster, header.orientation), name, reading.data_range)


def probe(path: Path, reading: Reading = _DEFAULT) -> tuple[int, int]:
    """The height and width that `load` would give, from the header alone."""
    found = outline(path, reading)
    if found.frames > 1:
        raise InputError(f"{path}: it has {found.frames} pages or frames; save each as a file of its own")
    return found.size


def outline(
    source: object, reading: Reading = _DEFAULT, *, name: str | None = None, array: str | None = None
) -> Outline:
    with _refusals(name or _name_of(source)), _header(source) as header:
        _check(header, reading)
    height, width = header.size
    size = (width, height) if 5 <= header.orientation <= 8 else (height, width)
    return Outline(size, header.frames, header.bands, header.is_volume, header.metadata)


def _name_of(source: object) -> str:
    if isinstance(source, Encoded):
        return source.name
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else "image"


@contextmanager
def _header(source: object) -> Iterator[Header]:
    if isinstance(source, str | os.PathLike):
        with opened(Path(source), max_bytes=MAX_FILE_BYTES) as file, _decoder_errors():
            yield read_header(file)
        return
    with _decoder_errors():
        if isinstance(source, Encoded):
            yield read_header(io.BytesIO(source.data))
        elif "PIL.Image" in sys.modules and isinstance(source, sys.modules["PIL.Image"].Image):
            from fusebench.images.formats.pillow import header_of

            yield header_of(source)
        else:
            array = as_array(source)
            yield array_header(array.shape, array.dtype, lambda: array)


@contextmanager
def _decoder_errors() -> Iterator[None]:
    """On damaged data the decoders raise errors of every type, and warn of flaws that do not matter here."""
    try:
        with _DECODING, warnings.catch_warnings(action="ignore"):
            yield
    except (Unsupported, MemoryError, ImportError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:80] or type(error).__name__
        raise Unsupported(f"the image is truncated or damaged ({detail}); save or copy it again") from None


@contextmanager
def _refusals(name: str) -> Iterator[None]:
    try:
        yield
    except Unsupported as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:
        raise InputError(f"{name} does not fit in the memory that is free") from None


def _check(header: Header, reading: Reading) -> None:
    height, width = header.size
    if height * width > reading.max_pixels:
        raise Unsupported(
            f"{width}×{height} is {height * width:,} pixels, over the limit of {reading.max_pixels:,}; "
            "if that size is right, raise --max-pixels"
        )
    if min(height, width) < 1:
        raise Unsupported(f"it has no pixels ({width}×{height}); give a whole image")


def _upright(raster: Raster, orientation: int) -> Raster:
    if not 2 <= orientation <= 8:
        return raster
    values = raster.values.swapaxes(0, 1) if orientation >= 5 else raster.values
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    note = f"turned upright, as its EXIF orientation is {orientation}"
    return replace(raster, values=values[::down, ::across], notes=(*raster.notes, note))
