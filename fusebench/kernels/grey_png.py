"""This kernel decodes plain 8-bit grey PNG in long runs. libpng reads all other files.

It stays because of this measurement: a 640×480 photo takes it 1.6 ms, and libpng 3.6 ms. Without it, a long
batch of `ivif` takes 13 to 22% longer than in release 0.2.
"""

import struct
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from fusebench.kernels import jit

_PLAIN_GREY = bytes([8, 0, 0, 0, 0])  # The header says 8 bits, grey, the usual packing and no interlacing.
_HARMLESS = {b"pHYs", b"tEXt", b"tIME", b"gAMA", b"sRGB", b"cHRM", b"bKGD"}
_FEWEST_PIXELS, _MOST_PIXELS = 20_000, 2**25


def decode_png(data: bytes) -> NDArray[Any]:
    """Return what `imagecodecs.png_decode` returns, or raise what it raises."""
    rows = _filtered_rows(data) if data[24:29] == _PLAIN_GREY and jit.is_running() else None
    if rows is None:
        return imagecodecs.png_decode(data)

    def with_libpng(out: NDArray[np.uint8], _: object) -> None:
        out[1:] = imagecodecs.png_decode(data)

    out = np.zeros((len(rows) + 1, rows.shape[1] - 1), np.uint8)
    jit.run(_unfilter, with_libpng, out, rows, pixels=rows.size, compile_seconds=0.3)
    return out[1:]


def _unfilter(out: NDArray[Any], rows: NDArray[Any]) -> None:
    """A row names its predictor, and then holds the pixels' differences from it. Row 0 of `out` is zeros."""
    for i in range(len(rows)):
        kind, left, corner = rows[i, 0], 0, 0
        for j in range(out.shape[1]):
            above: Any = np.intp(out[i, j])
            if kind == 4:  # Paeth's predictor is whichever of the three is nearest to left + above − corner.
                low, high, limit = min(left, above), max(left, above), 3 * corner - above - left
                guess = corner if high > limit else low
                guess = guess if limit > low else high
            else:
                guess = 0 if kind == 0 else left if kind == 1 else above if kind == 2 else (left + above) >> 1
            left, corner = (guess + rows[i, j + 1]) & 255, above
            out[i + 1, j] = left


def _filtered_rows(data: bytes) -> NDArray[np.uint8] | None:
    width, height = struct.unpack_from(">II", data, 16)
    if not (_FEWEST_PIXELS <= width * height <= _MOST_PIXELS and (packed := _packed_pixels(data))):
        return None
    if packed[0] != 0x78:  # libpng holds a stream to the smaller window that it claims.
        return None
    try:
        unpacked = imagecodecs.deflate_decode(packed, out=height * (width + 1))
        rows = np.frombuffer(unpacked, np.uint8).reshape(height, width + 1)
    except (RuntimeError, ValueError, ImportError):
        return None
    return rows if rows[:, 0].max() <= 4 else None


def _packed_pixels(data: bytes) -> bytes | None:
    """Return the compressed pixels if every chunk is whole, expected and in its place."""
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
