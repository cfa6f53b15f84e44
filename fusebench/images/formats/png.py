"""PNG is read by libpng. Pillow would drop the low bits of 16-bit colour, and is slower."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from fusebench.images.metadata import FUSED_MARK, Metadata
from fusebench.images.raster import Header, Raster, Unsupported

_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_END = b"\0\0\0\0IEND\xaeB`\x82"
_HEADER_CHUNKS = (b"IHDR", b"acTL", b"eXIf", b"iCCP", b"pHYs")
_FUSED = b"Software\0" + FUSED_MARK.encode()
_MAX_METADATA_BYTES = 4_000_000
_BANDS_BY_COLOUR_TYPE = {0: 1, 4: 2, 2: 3, 3: 3, 6: 4}


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    chunks: dict[bytes, bytes] = {}
    profile = slice(0)
    for kind, length in _chunks(file):
        if kind == b"iCCP":
            profile = slice(file.tell() - 8, file.tell() + length + 4)
        if kind in _HEADER_CHUNKS or (kind, length) == (b"tEXt", len(_FUSED)):
            chunks.setdefault(kind, file.read(min(length, _MAX_METADATA_BYTES)))
    width, height, bits, colour_type = struct.unpack_from(">IIBB", chunks[b"IHDR"])
    bands, metadata = _BANDS_BY_COLOUR_TYPE[colour_type], _metadata(chunks)

    def decode(_: int) -> Raster:
        from fusebench.kernels.grey_png import decode_png

        file.seek(0)
        data = file.read()
        if profile.stop:  # The profile is not applied, and libpng would log a warning on many common ones.
            data = data[: profile.start] + data[profile.stop :]
        # Viewers do without the end mark, and some versions of imagecodecs do not. Missing pixels still fail.
        return Raster(decode_png(data if data.endswith(_END) else data + _END))

    header = Header((height, width), decode, 1, metadata.orientation, bands, metadata=metadata)
    frames = int.from_bytes(chunks.get(b"acTL", b"\1")[:4])
    return _animated(header, file, frames, bits) if frames > 1 else header


def verified_size(file: BinaryIO) -> tuple[int, int] | None:
    """Return the height and width if every chunk has its checksum, and else None. Nothing is decoded."""
    start = file.read(len(_START) + 8)
    if not start.startswith(_START):
        return None
    for kind, length in _chunks(file):
        content = file.read(length)
        if zlib.crc32(content, zlib.crc32(kind)).to_bytes(4) != file.read(4):
            return None
        if kind == b"IEND":
            width, height = struct.unpack_from(">II", start, len(_START))
            return (height, width) if height and width else None
    return None


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield each chunk's type and length, with the file at its content."""
    end, position, kind = file.seek(0, 2), 8, b""
    while kind != b"IEND" and position + 8 <= end:
        file.seek(position)
        length, kind = struct.unpack(">I4s", file.read(8))
        if not kind.isalpha():
            return
        yield kind, min(length, end - position)  # A damaged length must not claim gigabytes.
        position += length + 12


def _animated(header: Header, file: BinaryIO, frames: int, bits: int) -> Header:
    """Hand an animation to Pillow. libpng reads only the still picture, which need not be a frame."""
    if bits == 16 and header.bands > 1:
        raise Unsupported(
            f"its {frames} frames of 16-bit colour are not read; save them as a multi-page TIFF"
        )
    from PIL.PngImagePlugin import PngImageFile

    from fusebench.images.formats.pillow import Frames

    return replace(header, frames=frames, decode=Frames(file, PngImageFile).decode)


def _metadata(chunks: dict[bytes, bytes]) -> Metadata:
    profile, resolution = b"", None
    if b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]  # A name and one byte come before the profile.
        with suppress(zlib.error):
            profile = zlib.decompressobj().decompress(packed, _MAX_METADATA_BYTES)
    if chunks.get(b"pHYs", b"")[8:] == b"\1":  # The unit is the metre.
        across, down = struct.unpack_from(">II", chunks[b"pHYs"])
        resolution = across * 0.0254, down * 0.0254
    is_complete = len(profile) < _MAX_METADATA_BYTES
    return Metadata(
        profile if is_complete else b"",
        resolution,
        chunks.get(b"eXIf", b""),
        is_fused=chunks.get(b"tEXt") == _FUSED,
    )
