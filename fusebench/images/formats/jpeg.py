"""JPEG. Pillow reads the header; imagecodecs gives the same pixels sooner, and in half the memory."""

from dataclasses import replace
from typing import BinaryIO

import imagecodecs
from PIL.JpegImagePlugin import JpegImageFile

from fusebench.images.formats.pillow import header_of
from fusebench.images.raster import Header, Raster

_END = b"\xff\xd9"


def read_header(file: BinaryIO) -> Header:
    picture = JpegImageFile(file)  # PIL.Image.open would take a phone's preview or depth map for a second page
    pixels_start, header = file.tell(), header_of(picture)

    def decode() -> Raster:
        file.seek(0)
        data = file.read()
        if data.find(_END, pixels_start) < 0:  # libjpeg would fill the rest with grey
            raise ValueError("its end is missing")
        return header.decode() if picture.mode == "CMYK" else Raster(imagecodecs.jpeg8_decode(data))

    return replace(header, decode=decode)
