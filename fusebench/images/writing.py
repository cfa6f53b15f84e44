"""This module rounds a fused image to integers and saves it."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError, counted, quoted
from fusebench.core.files import drafted
from fusebench.core.strips import strips
from fusebench.images.encoders import ENCODERS, write_tiff
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.raster import Raster
from fusebench.images.reading import ReadOptions, split_suffix
from fusebench.images.scaling import RangeOptions, in_own_units, to_image
from fusebench.images.video_writing import FORMATS as VIDEO_FORMATS
from fusebench.images.video_writing import write_video

StoredArray = NDArray[Any]  # uint8 or uint16, or float32 for bands in their own units

GROUP_SUFFIXES = (".tif", ".tiff", ".nii", ".nii.gz", *VIDEO_FORMATS)
_LONGEST_SIDES = {".webp": 16_383, ".jpg": 65_500, ".jpeg": 65_500, ".png": 1_000_000}


def quantise(pixels: NDArray[Any], sources: Sequence[Image], reading: ReadOptions) -> StoredArray:
    """Clip and round a fused image on 0..255 to the sources' bit depth.

    `reading` holds the options with which the saved image will be read. A data range that 16 bits cannot hold
    (auto, -1:1) gives 8 bits, to which no range applies. If the sources are in their own units, the result
    stays in those units, as floats.
    """
    if not np.isfinite([pixels.min(), pixels.max()]).all():
        count = np.count_nonzero(~np.isfinite(np.atleast_3d(pixels)).all(axis=2))
        raise InputError(f"the result has {counted(int(count), 'NaN or infinite pixel')}")
    if sources[0].in_own_units:
        return pixels.astype(np.float32)
    limits = reading.data_range.limits if reading.data_range else (0, 65535)
    if limits and any(source.depth == 16 for source in sources):
        low, high = limits
        if low >= 0 and low + 255 < high <= 65535:
            return _rounded(pixels, low, high)
    return _rounded(pixels, 0, 255)


def from_stored(stored: StoredArray, reading: ReadOptions, *, name: str = "image") -> Image:
    """Return the image that `load` would read from the saved file, with no selection of bands."""
    picture = Raster(np.atleast_3d(stored))
    if reading.keeps_bands or stored.dtype == np.float32:
        return in_own_units(picture, name)
    return to_image(picture, name, RangeOptions(reading.data_range, reading.is_range_shared, reading.role))


def to_stored(image: Image) -> StoredArray:
    """Return the image as integers over the full range of their type, for display."""
    if image.in_own_units:
        return _rounded(_stretched(image), 0, 255)
    return image.data if image.data.dtype == np.uint8 else _rounded(image.data, 0, 65535)


def check_suffix(path: Path, *, group: bool = False) -> str:
    """Return the path's extension, and refuse a format that cannot be written."""
    return _known(split_suffix(path.name)[1] or path.suffix, GROUP_SUFFIXES if group else tuple(ENCODERS))


def encode(stored: StoredArray, suffix: str = ".png", metadata: Metadata | None = None) -> bytes:
    """Return the bytes of an image file. They are reproducible, and only JPEG is lossy."""
    suffix = _known(suffix, tuple(ENCODERS))
    if stored.dtype.kind == "f" and suffix not in (".tif", ".tiff", ".npy"):
        raise InputError(f"{suffix} cannot hold bands in their own units; use .tif or .npy")
    if stored.dtype != np.uint8 and suffix in (".bmp", ".jpg", ".jpeg", ".webp"):
        raise InputError(f"{suffix} cannot hold a 16-bit image; use .png or .tif")
    if stored.ndim == 3 and suffix == ".pgm":
        raise InputError(".pgm cannot hold a colour image; use .ppm or .png")
    if max(stored.shape) > (longest := _LONGEST_SIDES.get(suffix, math.inf)):
        raise InputError(f"{suffix} cannot hold a side of more than {longest:,} pixels; use .tif")
    return ENCODERS[suffix](stored if stored.flags.c_contiguous else stored.copy(), metadata or Metadata())


def write_group(
    path: Path,
    frames: Iterable[StoredArray],
    count: int,
    metadata: Metadata | None = None,
    *,
    times: Sequence[float] | None = None,
    crf: int | None = None,
) -> None:
    """Write a video, a multi-page TIFF or a NIfTI volume atomically, with one frame in memory at a time.

    `times` and `crf` are for `write_video`. For the other formats the frames wait in a temporary file, since
    only the last one shows whether all are grey.
    """
    suffix, metadata = check_suffix(path, group=True), metadata or Metadata()
    if suffix in VIDEO_FORMATS:
        write_video(path, frames, times, crf=crf)
        return
    with drafted(path) as file, tempfile.TemporaryFile(dir=path.parent) as waiting:
        forms, is_colour = set(), False
        for frame in frames:
            np.save(waiting, frame)
            forms.add((frame.shape[:2], frame.dtype))
            is_colour |= frame.ndim == 3
        if len(forms) != 1:
            raise InputError(f"cannot write {path}: its frames differ in size or depth; write to a folder")
        is_big = waiting.tell() * (3 if is_colour else 1) > 2**31
        alike = _read_back(waiting, count, is_colour=is_colour)
        if suffix.startswith(".tif"):
            write_tiff(file, alike, metadata, is_big=is_big)
        else:
            from fusebench.images.formats import nifti

            nifti.write(file, alike, count, metadata, compressed=suffix.endswith(".gz"))


def _read_back(file: BinaryIO, count: int, *, is_colour: bool) -> Iterator[StoredArray]:
    file.seek(0)
    for _ in range(count):
        frame = np.load(file)
        yield np.dstack([frame] * 3) if is_colour and frame.ndim == 2 else frame


def _known(suffix: str, choice: Sequence[str]) -> str:
    if suffix.lower() not in choice:
        how = f"as {quoted(suffix.lower())}" if suffix else "without an extension"
        what = "a clip or volume" if choice is GROUP_SUFFIXES else "images"
        rest = ", or give a folder" if choice is GROUP_SUFFIXES else ""
        raise InputError(f"cannot write {what} {how}; end the name in {', '.join(choice)}{rest}")
    return suffix.lower()


def _stretched(image: Image) -> NDArray[Any]:
    """Stretch the valid values of the first three bands, or of the first one, to 0..255."""
    bands = np.atleast_3d(image.data)
    shown = (bands[..., :3] if bands.shape[2] >= 3 else bands[..., 0]).astype(np.float64)
    valid = shown if image.valid is None or not image.valid.any() else shown[image.valid]
    return np.asarray((shown - valid.min()) * (255 / (np.ptp(valid) or 1)))


def _rounded(levels: NDArray[Any], low: float, high: float) -> StoredArray:
    """Map 0..255 to low..high and round half up, as MATLAB does."""
    stored: NDArray[Any] = np.empty(levels.shape, np.uint8 if high == 255 else np.uint16)
    for rows in strips(*levels.shape[:2]):
        values = levels[rows].clip(0, 255) * np.float64((high - low) / 255) + (low + 0.5)
        stored[rows] = values.clip(math.ceil(low), math.floor(high))  # the cast rounds down
    return stored
