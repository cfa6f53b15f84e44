"""Rounding a result to whole values, and saving it."""

import io
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError, counted, quoted
from fusebench.images.image import Image, strips
from fusebench.images.levels import to_image
from fusebench.images.raster import Raster
from fusebench.images.reading import Reading

Stored = NDArray[np.uint8] | NDArray[np.uint16]


def quantise(pixels: NDArray[Any], sources: Sequence[Image], reading: Reading) -> Stored:
    """Clip and round a result on 0..255 to the sources' bit depth, in the values that `reading` expects.

    A data range that 16 bits cannot hold (auto, -1:1) gives 8 bits, which every range leaves alone.
    """
    if not np.isfinite([pixels.min(), pixels.max()]).all():
        count = np.count_nonzero(~np.isfinite(np.atleast_3d(pixels)).all(axis=2))
        raise InputError(f"the result has {counted(int(count), 'NaN or infinite pixel')}")
    limits = reading.data_range.limits if reading.data_range else (0, 65535)
    if limits and any(source.depth == 16 for source in sources):
        low, high = limits
        if low >= 0 and low + 255 < high <= 65535:
            return _rounded(pixels, low, high)
    return _rounded(pixels, 0, 255)


def from_stored(stored: Stored, reading: Reading, *, name: str = "image") -> Image:
    """The image that `load` would read from the saved file."""
    return to_image(Raster(stored), name, reading.data_range)


def to_stored(image: Image) -> Stored:
    """Whole values over the full range of their type, for looking at."""
    return image.levels if image.levels.dtype == np.uint8 else _rounded(image.levels, 0, 65535)


def encode(stored: Stored, suffix: str = ".png") -> bytes:
    """A file's bytes, the same each time. Only JPEG loses anything."""
    suffix = suffix.lower()
    if suffix not in _ENCODERS:
        raise InputError(f"cannot write images as {quoted(suffix)}; end the name in {', '.join(_ENCODERS)}")
    if stored.dtype != np.uint8 and suffix in (".bmp", ".jpg", ".jpeg", ".webp"):
        raise InputError(f"{suffix} cannot hold a 16-bit image; use .png or .tif")
    if stored.ndim == 3 and suffix == ".pgm":
        raise InputError(".pgm cannot hold a colour image; use .ppm or .png")
    longest = {".webp": 16_383, ".jpg": 65_500, ".jpeg": 65_500, ".png": 1_000_000}.get(suffix, math.inf)
    if max(stored.shape) > longest:
        raise InputError(f"{suffix} cannot hold a side of more than {longest:,} pixels; use .tif")
    return _ENCODERS[suffix](stored if stored.flags.c_contiguous else stored.copy())


def _rounded(levels: NDArray[Any], low: float, high: float) -> Stored:
    """Map 0..255 to low..high and round half up, as MATLAB does."""
    stored: NDArray[Any] = np.empty(levels.shape, np.uint8 if high == 255 else np.uint16)
    for rows in strips(levels):
        values = levels[rows].clip(0, 255) * np.float64((high - low) / 255) + (low + 0.5)
        stored[rows] = values.clip(math.ceil(low), math.floor(high))  # the cast rounds down
    return stored


def _png(stored: Stored) -> bytes:
    from imagecodecs import PNG, png_encode

    # On photographs this is about as small as zlib's default, in a fraction of the time.
    return bytes(png_encode(stored, level=1, filter=PNG.FILTER.PAETH, strategy=PNG.STRATEGY.RLE))


def _tiff(stored: Stored) -> bytes:
    import tifffile

    file = io.BytesIO()
    photometric = "rgb" if stored.ndim == 3 else "minisblack"
    tifffile.imwrite(file, stored, photometric=photometric, metadata=None, software=False)
    return file.getvalue()


def _npy(stored: Stored) -> bytes:
    file = io.BytesIO()
    np.save(file, stored)
    return file.getvalue()


def _netpbm(stored: Stored) -> bytes:
    height, width = stored.shape[:2]
    header = f"P{6 if stored.ndim == 3 else 5}\n{width} {height}\n{256**stored.itemsize - 1}\n"
    return header.encode() + stored.astype(stored.dtype.newbyteorder(">")).tobytes()


def _pillow(stored: Stored, **options: Any) -> bytes:
    import PIL.Image

    file = io.BytesIO()
    PIL.Image.fromarray(stored).save(file, **options)
    return file.getvalue()


_jpeg = partial(_pillow, format="JPEG", quality=95, subsampling=0)

_ENCODERS: dict[str, Callable[[Stored], bytes]] = {
    ".png": _png,
    ".tif": _tiff,
    ".tiff": _tiff,
    ".npy": _npy,
    ".bmp": partial(_pillow, format="BMP"),
    ".pgm": _netpbm,
    ".ppm": _netpbm,
    ".jpg": _jpeg,
    ".jpeg": _jpeg,
    ".webp": partial(_pillow, format="WEBP", lossless=True),
}
