"""Radiance's .hdr is read as its linear values."""

import math
import re
from typing import BinaryIO

import imagecodecs
import numpy as np

from fusebench.core.diagnostics import note
from fusebench.images.raster import Header, Raster, Unsupported

_HEADER = re.compile(rb"(.*?)\n\r?\n([-+])([XY]) +(\d+) +([-+])[XY] +(\d+)\r?\n", re.DOTALL)


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    if not (found := _HEADER.match(file.read(1 << 16))):
        raise ValueError("its Radiance header gives no size")
    remarks, down, first_axis, height, across, width = found.groups()
    if b"rle_xyze" in remarks or first_axis == b"X":
        raise Unsupported("it holds XYZ colours, or is stored by column; save it as RGB by row")
    exposure = math.prod(map(float, re.findall(rb"(?m)^EXPOSURE=\s*(\S+)", remarks)))
    text = "its values were read as stored; they are the radiance times its EXPOSURE, {exposure:g}"
    notes = (note("exposure", text, exposure=exposure),) * (exposure != 1)

    def decode(_: int) -> Raster:
        file.seek(found.end())
        values = np.empty((int(height), int(width), 3), np.float32)
        imagecodecs.rgbe_decode(file.read(), header=False, rle=True, out=values)
        return Raster(values[:: 1 if down == b"-" else -1, :: 1 if across == b"+" else -1], notes=notes)

    return Header((int(height), int(width)), decode, bands=3)
