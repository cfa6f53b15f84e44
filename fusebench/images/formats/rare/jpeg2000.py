"""This reads JPEG 2000 of any depth, as a .jp2 file or a bare codestream."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

import imagecodecs

from fusebench.images.raster import Header, Raster, Unsupported

_START = b"\xff\x4f\xff\x51"
_CMYK = b"colr\1\0\0\0\0\0\x0c"


@dataclass(frozen=True)
class Codestream:
    size: tuple[int, int]
    bits: bytes  # for each band, its depth less one; the top bit marks signed values
    boxes: bytes  # what a .jp2 file says of its colours


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    found = codestream_of(file)
    if len(set(found.bits)) > 1:
        raise Unsupported("its bands have different depths; save it as PNG or TIFF")
    has_palette = b"pclr" in found.boxes
    white = 2 ** (found.bits[0] + 1) - 1 if found.bits[0] < 0x80 and not has_palette else None

    def decode(_: int) -> Raster:
        file.seek(0)
        values = imagecodecs.jpeg2k_decode(file.read(), planar=False)
        if _CMYK in found.boxes:
            return Raster(values, white, model="cmyk")
        return Raster(values, white, model="picture" if len(found.bits) <= 4 else "bands")

    return Header(found.size, decode, bands=3 if has_palette else len(found.bits))


def codestream_of(file: BinaryIO) -> Codestream:
    boxes = b""
    while (start := file.read(4)) != _START:
        length, kind = int.from_bytes(start), file.read(4)
        length = struct.unpack(">Q", file.read(8))[0] - 16 if length == 1 else length - 8
        if kind == b"jp2c":  # the codestream is this box's content
            continue
        if length < 0 or not kind:
            raise ValueError("it has no JPEG 2000 codestream")
        end = file.tell() + length
        boxes = file.read(min(length, 1 << 20)) if kind == b"jp2h" else boxes
        file.seek(end)
    right, bottom, left, top, bands = struct.unpack(">4x4I16xH", file.read(38))
    return Codestream((bottom - top, right - left), file.read(3 * bands)[::3], boxes)
