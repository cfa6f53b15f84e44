"""TGA, PCX, SGI, Sun raster and QOI are read by imageio."""

from typing import BinaryIO

import imageio.v3 as imageio
import PIL.Image

from fusebench.images.formats.pillow import strict_pillow
from fusebench.images.formats.signatures import UNKNOWN
from fusebench.images.raster import Header, Raster, Unsupported


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    if file.read(4).startswith((b"\x01\xda\0\2", b"\x01\xda\1\2")):
        raise Unsupported("this is a 16-bit SGI image, which would be cut to 8 bits; save it as PNG or TIFF")
    file.seek(0)
    try:
        picture = imageio.imopen(file, "r", plugin="pillow")
    except OSError as error:
        if isinstance(error.__cause__, PIL.Image.DecompressionBombError):
            raise Unsupported(
                "it claims more pixels than Pillow reads; if that is right, save it as PNG"
            ) from None
        raise Unsupported(UNKNOWN) from None
    height, width, *bands = picture.properties(index=0).shape

    def decode(_: int) -> Raster:
        with strict_pillow():
            return Raster(picture.read(index=0))

    return Header((height, width), decode, bands=bands[0] if bands else 1)
