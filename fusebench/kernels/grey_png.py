"""Plain 8-bit grey PNG in half of libpng's time, which is otherwise a fifth of a long run's.

libpng is the twin: it reads every other kind of file, any that is at all unusual, and all in a short run.
"""

import struct
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from fusebench.kernels import jit

_PLAIN_GREY = bytes([8, 0, 0, 0, 0])  # in the header: 8 bits, grey, the usual packing, not interlaced
_HARMLESS = {b"pHYs", b"tEXt", b"tIME", b"gAMA", b"sRGB", b"cHRM", b"bKGD"}
_FEWEST_PIXELS, _MOST_PIXELS = 20_000, 2**25


def decode_png(data: bytes) -> NDArray[Any]:
    """What `imagecodecs.png_decode` gives, or raises."""
    rows = _filtered_rows(data) if data[24:29] == _PLAIN_GREY and jit.is_running() else None
    if rows is None:
        return imagecodecs.png_decode(data)

    def with_libpng(out: NDArray[np.uint8], _: object) -> None:
        out[1:] = imagecodecs.png_decode(data)

    out = np.zeros((len(rows) + 1, rows.shape[1] - 1), np.uint8)
    jit.run_loop("unfilter_png", with_libpng, out, rows, operations=0)
    return out[1:]


def _filtered_rows(data: bytes) -> NDArray[np.uint8] | None:
    width, height = struct.unpack_from(">II", data, 16)
    if not (_FEWEST_PIXELS <= width * height <= _MOST_PIXELS and (packed := _packed_pixels(data))):
        return None
    if packed[0] != 0x78:  # libpng holds a stream to the smaller window that it claims
        return None
    try:
        unpacked = imagecodecs.deflate_decode(packed, out=height * (width + 1))
        rows = np.frombuffer(unpacked, np.uint8).reshape(height, width + 1)
    except (RuntimeError, ValueError, ImportError):
        return None
    return rows if rows[:, 0].max() <= 4 else None


def _packed_pixels(data: bytes) -> bytes | None:
    """If every chunk is whole, expected and in its place."""
    start = 8
    kinds: list[bytes] = []
    parts = []
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start : start + 4])
        if imagecodecs.deflate_crc32(data[start + 4 : end]).to_bytes(4) != data[end : end + 4]:
            return None
        kind = data[start + 4 : start + 8]
        if kind == b"IDAT":
            parts.append(data[start + 8 : end])
        if parts or not kinds or kind not in _HARMLESS:
            kinds.append(kind)
        start = end + 4
    return b"".join(parts) if kinds == [b"IHDR", *[b"IDAT"] * len(parts), b"IEND"] else None
