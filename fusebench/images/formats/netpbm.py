"""This reads PGM and PPM. Pillow would rescale 10- and 12-bit values, and cut deep colour to 8 bits."""

import io
import math
import re
from typing import BinaryIO

import numpy as np

from fusebench.images.metadata import FUSED_MARK, Metadata
from fusebench.images.raster import Header, Raster, Unsupported, read_values

_FIELD = rb"(?:\s|#[^\r\n]*+)++([0-9]{1,10})"
_HEADER = re.compile(rb"P([2356])" + 3 * _FIELD + rb"\s")


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    header = _HEADER.match(file.read(65_536))
    if not header or not 0 < int(header[4]) < 65_536:
        raise ValueError("bad PGM or PPM header")
    kind, width, height, white = map(int, header.groups())
    shape = (height, width, 3 if kind in (3, 6) else 1)
    stored = np.dtype(">u2" if white > 255 else "u1")

    def decode(frame: int) -> Raster:
        file.seek(header.end())
        if kind in (2, 3):
            values = np.fromstring(re.sub(rb"#.*", b"", file.read()), np.int64, sep=" ")
        else:
            values = _binary(file, stored, math.prod(shape), header[0])
        if values.min() < 0 or values.max() > white:
            raise ValueError(f"values beyond the stated maximum of {white}")
        return Raster(values.astype(stored, copy=False).reshape(shape), white)

    metadata = Metadata(is_fused=FUSED_MARK.encode() in header[0])
    return Header((height, width), decode, bands=shape[2], metadata=metadata)


def _binary(file: BinaryIO, stored: np.dtype[np.generic], count: int, header: bytes) -> np.ndarray:
    # A header written on Windows ends in two characters where the format allows one.
    is_crlf = header.endswith(b"\r") and file.read(1) == b"\n"
    has_spare_byte = file.seek(0, io.SEEK_END) > len(header) + count * stored.itemsize
    file.seek(len(header) + (is_crlf and has_spare_byte))
    values = read_values(file, stored, count)
    if re.match(rb"\s*P[1-6]\s", file.read(8)):
        raise Unsupported("it holds several images; save each as a file of its own")
    return values
