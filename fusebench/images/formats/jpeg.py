"""JPEG is read by imagecodecs, which gives Pillow's pixels faster, and also reads more than 8 bits."""

import io
import struct
from dataclasses import dataclass
from typing import BinaryIO

import imagecodecs

from fusebench.core.diagnostics import doubt
from fusebench.images.metadata import FUSED_MARK, Metadata
from fusebench.images.raster import Header, Raster, Unsupported

_END = b"\xff\xd9"
_SCAN, _JFIF, _EXIF, _PROFILE, _COMMENT = 0xDA, 0xE0, 0xE1, 0xE2, 0xFE
_FRAME_MARKERS = {*range(0xC0, 0xD0), 0xF7} - {0xC4, 0xC8, 0xCC}  # the marker tells the kind of coding
_READ = {0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA}
_BARE = {0x00, 0x01, *range(0xD0, 0xDA)}  # markers without content


@dataclass(frozen=True)
class Markers:
    """These facts stand before the pixels. A phone's preview or depth map comes later, and is no frame."""

    coding: int
    bits: int
    size: tuple[int, int]
    bands: int
    metadata: Metadata
    pixels_start: int


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    markers = read_markers(file)
    if markers.coding not in _READ or markers.bands not in (1, 3, 4):
        raise Unsupported(
            "it is a rare kind of JPEG, such as JPEG-LS, that is not read; save it as PNG or TIFF"
        )

    def decode(frame: int) -> Raster:
        file.seek(0)
        data = file.read()
        check_end(data, markers)
        return _from_cmyk(data) if markers.bands == 4 else _decode(data, markers.bits)

    metadata = markers.metadata
    return Header(markers.size, decode, 1, metadata.orientation, markers.bands, metadata=metadata)


def read_markers(file: BinaryIO) -> Markers:
    found: dict[int, list[bytes]] = {}
    while (marker := _next_marker(file)) != _SCAN:
        if marker not in _BARE:
            found.setdefault(marker, []).append(file.read(max(0, int.from_bytes(file.read(2)) - 2)))
    if not (coding := next((marker for marker in found if marker in _FRAME_MARKERS), None)):
        raise ValueError("its size is missing")
    bits, height, width, bands = struct.unpack_from(">BHHB", found[coding][0])
    profile = sorted(part[12:] for part in found.get(_PROFILE, []) if part.startswith(b"ICC_PROFILE\0"))
    exif = b"".join(part[6:] for part in found.get(_EXIF, []) if part.startswith(b"Exif\0\0"))
    resolution, is_fused = (
        _resolution(found.get(_JFIF, [b""])[0]),
        FUSED_MARK.encode() in found.get(_COMMENT, []),
    )
    metadata = Metadata(b"".join(part[2:] for part in profile), resolution, exif, is_fused=is_fused)
    return Markers(coding, bits, (height, width), bands, metadata, file.tell())


def check_end(data: bytes, markers: Markers) -> None:
    if data.find(_END, markers.pixels_start) < 0:  # libjpeg would fill the rest with grey
        raise ValueError("its end is missing")


def _next_marker(file: BinaryIO) -> int:
    """Return the next marker. Like the decoders, this skips any padding."""
    last = b""
    while byte := file.read(1):
        if last == b"\xff" and byte != b"\xff":
            return byte[0]
        last = byte
    raise ValueError("its pixels are missing")


def _resolution(jfif: bytes) -> tuple[float, float] | None:
    if not jfif.startswith(b"JFIF\0") or len(jfif) < 12:
        return None
    unit, across, down = struct.unpack_from(">BHH", jfif, 7)
    per_inch = {1: 1, 2: 2.54}.get(unit, 0)
    return across * per_inch, down * per_inch


def _decode(data: bytes, bits: int) -> Raster:
    values = imagecodecs.jpeg8_decode(data)
    # JPEG has no checksum, and imagecodecs drops libjpeg's warnings, so that grey is the only sign of a hole.
    grey = 2 ** (bits - 1)
    is_filled = bool((values[-1] == grey).all() and (values[0] != grey).any())
    notes = (doubt("damaged", "it ends in flat grey, as a damaged JPEG does; look at it"),) * is_filled
    return Raster(values, 2**bits - 1, notes)


def _from_cmyk(data: bytes) -> Raster:
    """Decode CMYK with Pillow, which knows which writers store the inks inverted."""
    from PIL.JpegImagePlugin import JpegImageFile

    from fusebench.images.formats.pillow import decode

    return decode(JpegImageFile(io.BytesIO(data)))
