"""This reads NumPy's .npy. The header is checked first, so that a pickle is never run."""

import math
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from fusebench.images.arrays import array_header
from fusebench.images.raster import Header, read_values


def read_array_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the array's shape, whether it is in Fortran order, and its type."""
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    return read(file)


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    shape, by_column, dtype = read_array_header(file)

    def values() -> np.ndarray:
        return read_values(file, dtype, math.prod(shape)).reshape(shape, order="F" if by_column else "C")

    return array_header(shape, dtype, values)
