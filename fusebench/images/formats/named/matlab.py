"""MATLAB's .mat up to version 7. Version 7.3 is HDF5."""

from typing import Any, BinaryIO

import numpy as np
import scipy.io
from numpy.typing import NDArray

from fusebench.images.formats.named.choosing import chosen, frame_axis, whole_header
from fusebench.images.raster import Header, Unsupported

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_NUMBERS = {"double": "float64", "single": "float32", "logical": "bool"} | {name: name for name in _INTEGERS}


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    variables = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(file)}
    name = chosen(
        {name: shape if kind in _NUMBERS else kind for name, (shape, kind) in variables.items()}, array
    )
    shape, kind = variables[name]
    dtype = np.dtype(_NUMBERS[kind])

    def values() -> NDArray[Any]:
        file.seek(0)
        stored = scipy.io.loadmat(file, variable_names=[name])[name]
        if not isinstance(stored, np.ndarray) or stored.dtype.kind == "c":
            raise Unsupported("it holds complex or sparse values; save abs(full(...)) of them")
        return stored.astype(dtype, copy=False)  # MATLAB stores whole doubles as small integers

    return whole_header(shape, dtype, frame_axis(shape, is_matlab=True), values)
