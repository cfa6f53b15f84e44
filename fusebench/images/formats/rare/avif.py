"""Pillow reads AVIF. It would cut 10 or 12 bits to 8, so imagecodecs decodes those."""

import re
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
from PIL.AvifImagePlugin import AvifImageFile

from fusebench.images.formats.pillow import Frames
from fusebench.images.raster import Header, Raster, Unsupported

_IS_DEEP, _HAS_12_BITS = 0x40, 0x20


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    data = file.read()
    file.seek(0)
    header = Frames(file, AvifImageFile).header()
    settings = re.search(rb"av1C\x81.(.)", data, re.DOTALL)
    if not settings or not settings[1][0] & _IS_DEEP:
        return header
    if header.frames > 1:
        raise Unsupported("it is an animation of more than 8 bits; save its frames as PNG or TIFF")
    white = 4095 if settings[1][0] & _HAS_12_BITS else 1023
    return replace(header, decode=lambda _: Raster(imagecodecs.avif_decode(data), white))
