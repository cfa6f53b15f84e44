"""This reads MATLAB's .mat up to version 7. Version 7.3 is HDF5.

SciPy lists the variables. Their values are read here, since a damaged type code crashes its `loadmat`.
"""

import io
import math
import struct
from typing import Any, BinaryIO, cast

import numpy as np
import scipy.io
from numpy.typing import NDArray

from fusebench.images.formats.named.choosing import chosen, frame_axis, in_memory_header
from fusebench.images.formats.streams import ZlibReader
from fusebench.images.raster import Header, Unsupported, read_values

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_CLASSES = {"double": "float64", "single": "float32", "logical": "bool"} | {name: name for name in _INTEGERS}
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_COMPRESSED, _SPARSE, _COMPLEX = 15, 5, 0x800
_FIRST_VARIABLE = 128


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    variables = {
        name: (index, shape, kind)
        for index, (name, shape, kind) in enumerate(scipy.io.whosmat(file))
        if not name.startswith("__")  # MATLAB's own store for objects
    }
    contents = {name: shape if kind in _CLASSES else kind for name, (_, shape, kind) in variables.items()}
    index, shape, kind = variables[chosen(contents, array)]
    dtype = np.dtype(_CLASSES[kind])

    def values() -> NDArray[Any]:
        stored = _values(file, index, math.prod(shape))  # whole doubles are stored as small integers
        return stored.astype(dtype, copy=False).reshape(shape, order="F")

    return in_memory_header(shape, dtype, frame_axis(shape, is_matlab=True), values)


def _values(file: BinaryIO, index: int, count: int) -> NDArray[Any]:
    """A variable is a tag, and then four tagged elements: flags, shape, name and values."""
    file.seek(_FIRST_VARIABLE - 2)
    order = "<" if file.read(2) == b"IM" else ">"
    for _ in range(index):
        file.seek(_tag(file, order)[1], io.SEEK_CUR)
    stream = file
    if _tag(file, order)[0] == _COMPRESSED:
        stream = cast(BinaryIO, io.BufferedReader(ZlibReader(file)))
        _tag(stream, order)
    (flags,) = struct.unpack(f"{order}8xI4x", stream.read(16))
    if flags & _COMPLEX or flags & 0xFF == _SPARSE:
        raise Unsupported("it holds complex or sparse values; save abs(full(...)) of them")
    for _ in ("shape", "name"):
        stream.seek(_tag(stream, order)[2], io.SEEK_CUR)
    code, length, room = _tag(stream, order)
    if (
        code not in _STORED_TYPES
        or length != count * (dtype := np.dtype(order + _STORED_TYPES[code])).itemsize
    ):
        raise ValueError("its values do not fit its shape")
    values = read_values(stream, dtype, count)
    stream.read(room - length + 1)  # to the end, where the checksum is tested
    return values


def _tag(stream: BinaryIO, order: str) -> tuple[int, int, int]:
    """Read an element's type, its length, and its padded length. A short element has half a tag."""
    (code,) = struct.unpack(f"{order}I", stream.read(4))
    if code >> 16:
        return code & 0xFFFF, code >> 16, 4
    (length,) = struct.unpack(f"{order}I", stream.read(4))
    return code, length, length + -length % 8
