"""PFM holds floats from the bottom row up. The sign of the header's third number gives their byte order."""

import re
from typing import BinaryIO

import numpy as np

from fusebench.images.raster import Header, Raster, read_values

_HEADER = re.compile(rb"P([Ff])\s+(\d+)\s+(\d+)\s+(\S+)(?:\r\n|\s)")


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    if not (found := _HEADER.match(file.read(200))):
        raise ValueError("its PFM header gives no size")
    bands, width, height = 3 if found[1] == b"F" else 1, int(found[2]), int(found[3])
    dtype = np.dtype("<f4" if float(found[4]) < 0 else ">f4")

    def decode(_: int) -> Raster:
        file.seek(found.end())
        return Raster(read_values(file, dtype, height * width * bands).reshape(height, width, bands)[::-1])

    return Header((height, width), decode, bands=bands)
