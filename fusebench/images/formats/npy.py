"""NumPy's .npy. The header is checked first, so that a pickle is never run."""

import math
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from fusebench.images.arrays import array_header
from fusebench.images.raster import Header, read_values


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, by_column, dtype = read(file)

    def values() -> np.ndarray:
        return read_values(file, dtype, math.prod(shape)).reshape(shape, order="F" if by_column else "C")

    return array_header(shape, dtype, values)
