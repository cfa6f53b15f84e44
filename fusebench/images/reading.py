"""Every image is read here, whether it comes as a file, as bytes or as an array."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError, counted
from fusebench.core.files import read_bytes
from fusebench.images.bands import Bands, select
from fusebench.images.formats.names import suffix_of
from fusebench.images.image import Image
from fusebench.images.limits import ValueStats
from fusebench.images.metadata import Metadata
from fusebench.images.opening import MAX_FILE_BYTES, cached_for_file, header_of
from fusebench.images.opening import EncodedFile as EncodedFile
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Header, Raster, Unsupported, turned
from fusebench.images.scaling import RangeOptions, in_own_units, to_image, value_stats
from fusebench.images.valid import without_nodata


@dataclass(frozen=True)
class ReadOptions:
    """These are the user's options for reading one image."""

    data_range: DataRange | None = None
    max_pixels: int = 250_000_000
    bands: Bands | None = None
    nodata: float | None = None
    orientation: Literal["exif", "stored"] = "exif"
    max_frames: int = 100_000
    role: str = ""  # "1", "2", "fused" or "reference", for the wording of remedies
    is_range_shared: bool = True  # one that was given for this role alone is always applied
    own_units: bool = False  # the chosen bands, of any number, keep their stored values

    @property
    def keeps_bands(self) -> bool:
        return self.own_units or self.bands == "all"


@dataclass(frozen=True)
class ImageInfo:
    """This describes the image that `load` would return, as far as the header tells."""

    size: tuple[int, int]  # height and width
    frames: int
    bands: int  # as stored
    is_volume: bool
    metadata: Metadata
    times: tuple[float, ...] | None = None  # when a video shows each frame, in seconds
    stack_depth: int | None = None  # in a hyperstack, each run of so many frames is one Z stack


_DEFAULT = ReadOptions()


def split_suffix(name: str) -> tuple[str, str]:
    """Split off an image file's extension. '1.10' has none, and that of 'a.nii.gz' has two parts."""
    stem = name[: len(name) - len(suffix_of(name))]
    return stem, name[len(stem) :]


def read_file(path: Path) -> EncodedFile:
    return EncodedFile(str(path), read_bytes(path, max_bytes=MAX_FILE_BYTES))


def load(
    source: object,
    reading: ReadOptions = _DEFAULT,
    *,
    name: str | None = None,
    array: str | None = None,
    frame: int | None = None,
) -> Image:
    """Read a path, an `EncodedFile`, an array, a tensor or a Pillow image. Its notes say what was converted.

    `array` names one array in a file of several. `frame` counts from 0, and a clip or a volume needs it.
    """
    name = name or _name_of(source)
    with _named_errors(name):
        with header_of(source, array, frame) as stored:
            header = _checked(stored if frame is None else replace(stored, may_be_bands=False), reading)
            if (header.frames > 1) if frame is None else not 0 <= frame < header.frames:
                raise Unsupported(_wrong_frame(header.frames, frame))
            raster = header.decode(frame or 0)
        picture = _picture(raster, header, reading)
        if header.curve and header.window and reading.data_range is None and not reading.keeps_bands:
            shown = header.curve(picture.values, header.window)
            picture = replace(picture, values=shown.values, white=None, notes=picture.notes + shown.notes)
        group = partial(_group_stats, source, array, reading) if header.frames > 1 else None
        range_options = RangeOptions(
            reading.data_range, reading.is_range_shared, reading.role, header.window, group
        )
        image = in_own_units(picture, name) if reading.keeps_bands else to_image(picture, name, range_options)
    return replace(image, metadata=header.metadata)


def read_info(
    source: object, reading: ReadOptions = _DEFAULT, *, name: str | None = None, array: str | None = None
) -> ImageInfo:
    with _named_errors(name or _name_of(source)), header_of(source, array) as stored:
        header = _checked(stored, reading)
    size = header.size[::-1] if header.orientation >= 5 else header.size
    return ImageInfo(
        size, header.frames, header.bands, header.is_volume, header.metadata, header.times, header.stack_depth
    )


def _name_of(source: object) -> str:
    if isinstance(source, EncodedFile):
        return source.name
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else "image"


@contextmanager
def _named_errors(name: str) -> Iterator[None]:
    try:
        yield
    except Unsupported as error:
        raise InputError(f"{name}: {error}", kind=error.kind) from None
    except MemoryError:
        raise InputError(f"{name} does not fit in the memory that is free") from None


def _wrong_frame(frames: int, frame: int | None) -> str:
    if frame is None:
        return f"it has {frames} pages or frames; save each as a file of its own, or give --stack"
    return f"it has {counted(frames, 'frame')}, and so no frame {frame + 1}"


def _checked(header: Header, reading: ReadOptions) -> Header:
    """Apply the user's options to the header, and refuse an image that is over their limits."""
    if (reading.keeps_bands and header.may_be_bands) or (reading.bands and header.has_channel_pages):
        header = replace(header, decode=partial(_pages_as_bands, header), frames=1, bands=header.frames)
    height, width = header.size
    # Further bands take more memory than RGBA.
    pixels = height * width * header.frames_in_memory * max(4, header.bands) // 4
    if pixels > reading.max_pixels:
        amount = "is" if pixels == height * width else "with all its bands or frames is as much as"
        raise Unsupported(
            f"{width}×{height} {amount} {pixels:,} pixels, over the limit of {reading.max_pixels:,}; "
            "if that size is right, raise --max-pixels"
        )
    if header.frames > reading.max_frames:
        raise Unsupported(
            f"it has {header.frames:,} frames, over the limit of {reading.max_frames:,}; "
            "if that number is right, raise --max-frames"
        )
    if min(height, width, header.frames, header.bands) < 1:
        raise Unsupported(f"it has no pixels ({width}×{height}); give a whole image")
    if header.orientation == 1:
        return header
    if reading.orientation == "stored" or not 2 <= header.orientation <= 8:
        return replace(header, orientation=1)
    return replace(header, metadata=header.metadata.upright(header.orientation))


def _pages_as_bands(header: Header, _: int) -> Raster:
    pages = [header.decode(page) for page in range(header.frames)]
    values = np.dstack([page.values for page in pages])
    joined = note("pages as bands", "its {pages} pages were read as bands", pages=header.frames)
    return Raster(values, pages[0].white, (joined,), "bands")


def _picture(raster: Raster, header: Header, reading: ReadOptions) -> Raster:
    """Turn the raster upright, select its bands, and mark its valid area."""
    values = np.atleast_3d(raster.values)
    if values.dtype == bool:
        values, raster = values.astype(np.uint8), replace(raster, white=1)
    if header.orientation > 1:
        values = turned(values, header.orientation)
        if raster.valid is not None:
            raster = replace(raster, valid=turned(raster.valid, header.orientation))
        text = "turned upright, as its EXIF orientation is {orientation}"
        raster = raster.with_note(note("orientation", text, orientation=header.orientation))
    role = "" if header.stack_depth else reading.role  # A hint for a hyperstack must serve all of its slices.
    picture = select(replace(raster, values=values), reading.bands, role, keep=reading.keeps_bands)
    if header.nodata is not None:
        picture = without_nodata(picture, header.nodata)
    if reading.nodata is not None and repr(reading.nodata) != repr(header.nodata):
        # The sources' marker may be an ordinary level in a result, which has black pixels of its own.
        is_a_level = reading.role == "fused" and 0 <= reading.nodata <= 65535
        picture = without_nodata(picture, reading.nodata, as_border=is_a_level)
    return picture


def _group_stats(source: object, array: str | None, reading: ReadOptions) -> ValueStats:
    """Measure the values of all frames, so that they share one range. The file is opened anew for this."""

    def measure() -> ValueStats:
        with header_of(source, array) as stored:
            header = _checked(stored, reading)
            pictures = (_picture(header.decode(frame), header, reading) for frame in range(header.frames))
            return sum((value_stats(picture, reading.data_range) for picture in pictures), ValueStats())

    return cached_for_file(
        source, (array, reading.bands, reading.own_units, repr(reading.nodata), reading.data_range), measure
    )
