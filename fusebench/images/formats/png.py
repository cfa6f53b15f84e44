"""PNG, through libpng. Pillow would drop the low bits of 16-bit colour, and is slower."""

import io
import struct
from typing import BinaryIO

import imagecodecs

from fusebench.images.raster import Header, Raster

_END = b"\0\0\0\0IEND\xaeB`\x82"


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    chunks = _chunks(file)
    width, height = struct.unpack_from(">II", chunks[b"IHDR"])
    frames = int.from_bytes(chunks.get(b"acTL", b"\1")[:4])
    orientation = 1
    if b"eXIf" in chunks:
        from fusebench.images.formats.pillow import exif_orientation

        orientation = exif_orientation(chunks[b"eXIf"])

    def decode(frame: int) -> Raster:
        file.seek(0)
        data = file.read()
        # Viewers do without the end mark, and some versions of imagecodecs do not. Missing pixels still fail.
        return Raster(imagecodecs.png_decode(data if data.endswith(_END) else data + _END))

    return Header((height, width), decode, frames, orientation)


def _chunks(file: BinaryIO) -> dict[bytes, bytes]:
    """The start of the chunks that give the size, the frame count and the orientation."""
    chunks: dict[bytes, bytes] = {}
    file.seek(8)
    while len(start := file.read(8)) == 8 and start[4:] != b"IEND":
        length, kind = struct.unpack(">I4s", start)
        if not kind.isalpha():
            break
        content = file.read(min(length, 65_536)) if kind in (b"IHDR", b"acTL", b"eXIf") else b""
        chunks.setdefault(kind, content)
        file.seek(length - len(content) + 4, io.SEEK_CUR)
    return chunks
