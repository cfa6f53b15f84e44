"""JPEG. Pillow reads the header; imagecodecs gives the same pixels sooner, and in half the memory."""

from dataclasses import replace
from typing import BinaryIO

import imagecodecs
from PIL.JpegImagePlugin import JpegImageFile

from fusebench.images.formats.pillow import header_of
from fusebench.images.raster import Header, Raster

_END = b"\xff\xd9"


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    picture = JpegImageFile(file)  # PIL.Image.open would count a phone's preview or depth map as a page
    pixels_start, header = file.tell(), header_of(picture)

    def decode(frame: int) -> Raster:
        file.seek(0)
        data = file.read()
        if data.find(_END, pixels_start) < 0:  # libjpeg would fill the rest with grey
            raise ValueError("its end is missing")
        if picture.mode == "CMYK":
            return header.decode(frame)
        values = imagecodecs.jpeg8_decode(data)
        # JPEG has no checksum, so that grey is the only sign of a hole in the file.
        is_filled = bool((values[-1] == 128).all() and (values[0] != 128).any())
        return Raster(values, notes=("it ends in flat grey, as a damaged JPEG does; look at it",) * is_filled)

    return replace(header, decode=decode)
