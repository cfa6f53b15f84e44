"""This reads NumPy's .npz. Only headers and plain numbers are read, so that a pickle is never run."""

import math
import zipfile
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.typing import NDArray

from fusebench.images.formats.named.choosing import Shape, chosen, frame_axis, frames_header, in_memory_header
from fusebench.images.formats.npy import read_array_header
from fusebench.images.formats.streams import BUFFER_BYTES
from fusebench.images.raster import Header, Unsupported, read_values


@dataclass(frozen=True)
class _Array:
    shape: Shape
    by_column: bool
    dtype: np.dtype[Any]
    start: int

    @property
    def content(self) -> Shape | str:
        if self.dtype.hasobject:
            return "Python objects, which are never unpickled"
        return self.shape if self.dtype.kind in "buifc" else "text or records"


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    if not zipfile.is_zipfile(file):
        raise ValueError("the end of this .npz or .zip is missing")
    archive = zipfile.ZipFile(file)
    arrays = {name[:-4]: _described(archive, name) for name in archive.namelist() if name.endswith(".npy")}
    if not arrays:
        raise Unsupported("this is an archive such as .zip or .pt; unpack it, or save the image as .npy")
    name = chosen({name: found.content for name, found in arrays.items()}, array)
    found, axis = arrays[name], frame_axis(arrays[name].shape)
    stream = cast(BinaryIO, archive.open(f"{name}.npy"))

    def read(shape: Shape, index: int = 0) -> NDArray[Any]:
        count = math.prod(shape)
        stream.seek(found.start + index * count * found.dtype.itemsize)
        return read_values(stream, found.dtype, count).reshape(shape, order="F" if found.by_column else "C")

    @cache
    def check_once() -> None:  # the checksum is tested at the end, after the first frames are scored
        with archive.open(f"{name}.npy") as whole:
            while whole.read(BUFFER_BYTES):
                pass

    def read_frame(frame: int) -> NDArray[Any]:
        check_once()
        return read(found.shape[1:], frame)

    if axis is None or found.by_column:
        return in_memory_header(found.shape, found.dtype, axis, lambda: read(found.shape))
    return replace(frames_header(found.shape, found.dtype, axis, read_frame), close=stream.close)


def _described(archive: zipfile.ZipFile, name: str) -> _Array:
    with archive.open(name) as file:
        return _Array(*read_array_header(file), start=file.tell())
