"""PNG, through libpng. Pillow would drop the low bits of 16-bit colour, and is slower."""

import io
import struct
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from fusebench.images.metadata import Metadata
from fusebench.images.raster import Header, Raster, Unsupported
from fusebench.kernels.grey_png import decode_png

_END = b"\0\0\0\0IEND\xaeB`\x82"
_WANTED = (b"IHDR", b"acTL", b"eXIf", b"iCCP", b"pHYs")
_MOST_BYTES = 4_000_000  # of a chunk, and of a colour profile
_NOTHING = Metadata()
_BANDS = {0: 1, 4: 2, 2: 3, 3: 3, 6: 4}  # by colour type


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    chunks = _chunks(file)
    width, height, bits, kind = struct.unpack_from(">IIBB", chunks[b"IHDR"])
    metadata, orientation = _metadata(chunks), 1
    if metadata.exif:
        from fusebench.images.formats.pillow import exif_orientation

        orientation = exif_orientation(metadata.exif)

    def decode(frame: int) -> Raster:
        file.seek(0)
        data = file.read()
        # Viewers do without the end mark, and some versions of imagecodecs do not. Missing pixels still fail.
        return Raster(decode_png(data if data.endswith(_END) else data + _END))

    header = Header((height, width), decode, 1, orientation, _BANDS[kind], metadata=metadata)
    frames = int.from_bytes(chunks.get(b"acTL", b"\1")[:4])
    return _animated(header, file, frames, bits) if frames > 1 else header


def _animated(header: Header, file: BinaryIO, frames: int, bits: int) -> Header:
    """libpng reads only the still picture, which need not be one of the frames."""
    if bits == 16 and header.bands > 1:
        raise Unsupported(
            f"its {frames} frames of 16-bit colour are not read; save them as a multi-page TIFF"
        )
    from PIL.PngImagePlugin import PngImageFile

    from fusebench.images.formats.pillow import Frames

    return replace(header, frames=frames, decode=Frames(file, PngImageFile).decode)


def _metadata(chunks: dict[bytes, bytes]) -> Metadata:
    if len(chunks.keys() & _WANTED) == 1:
        return _NOTHING
    profile, resolution = b"", None
    with suppress(zlib.error):  # after the profile's name and a byte for the compression
        profile = zlib.decompressobj().decompress(
            chunks.get(b"iCCP", b"").partition(b"\0")[2][1:], _MOST_BYTES
        )
    if chunks.get(b"pHYs", b"")[8:] == b"\1":  # per metre
        across, down = struct.unpack_from(">II", chunks[b"pHYs"])
        resolution = across * 0.0254, down * 0.0254
    return Metadata(profile if len(profile) < _MOST_BYTES else b"", resolution, chunks.get(b"eXIf", b""))


def _chunks(file: BinaryIO) -> dict[bytes, bytes]:
    """The chunks that give the size, the frame count and the metadata."""
    chunks: dict[bytes, bytes] = {}
    file.seek(8)
    while len(start := file.read(8)) == 8 and start[4:] != b"IEND":
        length, kind = struct.unpack(">I4s", start)
        if not kind.isalpha():
            break
        content = file.read(min(length, _MOST_BYTES)) if kind in _WANTED else b""
        chunks.setdefault(kind, content)
        file.seek(length - len(content) + 4, io.SEEK_CUR)
    return chunks
