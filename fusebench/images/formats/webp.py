"""WebP's size is checked first. Pillow before 13 allocates on opening, and calls a lack of memory damage."""

from typing import BinaryIO

from fusebench.images.formats import pillow
from fusebench.images.raster import Header, Unsupported

_MAX_PIXELS = 178_956_970  # where Pillow 13 draws the line


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    width, height = _size(file.read(30))
    if width * height > _MAX_PIXELS:
        raise Unsupported(
            f"{width}×{height} is more pixels than Pillow reads; if that is right, save it as PNG"
        )
    file.seek(0)
    return pillow.read_header(file)


def _size(start: bytes) -> tuple[int, int]:
    """Return the width and height, which each of WebP's three kinds packs in its own way."""
    kinds = {b"VP8 ": (26, 16, 14, 0), b"VP8L": (21, 14, 14, 1), b"VP8X": (24, 24, 24, 1)}
    offset, shift, bits, less = kinds.get(start[12:16], (0, 0, 0, 0))
    packed = int.from_bytes(start[offset:], "little")
    return packed % 2**bits + less, (packed >> shift) % 2**bits + less
