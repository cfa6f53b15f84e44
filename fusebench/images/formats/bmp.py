"""Pillow garbles or rejects some BMP files with a palette, so it reads only the others."""

import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fusebench.images.metadata import FUSED_MARK, Metadata
from fusebench.images.raster import Header, Raster, Unsupported, read_values

_PLAIN, _RLE8, _RLE4 = 0, 1, 2
_OS2_HEADER = 12
_HEADERS = (_OS2_HEADER, 16, 40, 52, 56, 64, 108, 124)  # their lengths


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    reserved, pixels_start, length = struct.unpack("<6x4sII", file.read(18))
    if length not in _HEADERS:
        raise ValueError("bad BMP header")
    form = "<HH2xH" if length == _OS2_HEADER else "<ii2xH"
    fields = file.read(length - 4).ljust(36, b"\0")
    (width, height, bits), (packing, *per_metre, colours) = (
        struct.unpack_from(form, fields),
        struct.unpack_from("<12xI4xiiI", fields),
    )
    resolution = per_metre[0] * 0.0254, per_metre[1] * 0.0254
    metadata = Metadata(resolution=resolution, is_fused=reserved == FUSED_MARK[:4].encode())
    if bits > 8:
        return replace(_by_pillow(file), metadata=metadata)
    if (packing, bits) not in ((_PLAIN, 1), (_PLAIN, 2), (_PLAIN, 4), (_PLAIN, 8), (_RLE8, 8), (_RLE4, 4)):
        raise Unsupported("it is a rare kind of BMP that is not read; save it as PNG")
    size, entry = (abs(height), width), 3 if length == _OS2_HEADER else 4

    def decode(frame: int) -> Raster:
        file.seek(14 + length)
        stored = file.read(entry * min(colours or 256, 2**bits))
        palette = np.frombuffer(stored.ljust(256 * entry, b"\0"), np.uint8).reshape(256, entry)[:, 2::-1]
        if pixels_start > 14 + length:  # some writers forget the palette in that count
            file.seek(pixels_start)
        indices = _rows(file, size, bits) if packing == _PLAIN else _runs(file.read(), size, bits)
        is_grey = (palette == palette[:, :1]).all()
        return Raster(
            (palette[:, 0] if is_grey else palette).take(indices if height < 0 else indices[::-1], 0)
        )

    return Header(size, decode, metadata=metadata)


def _by_pillow(file: BinaryIO) -> Header:
    from PIL.BmpImagePlugin import BmpImageFile

    from fusebench.images.formats.pillow import header_of

    file.seek(0)
    try:
        return header_of(BmpImageFile(file))
    except OSError as error:
        if "Unsupported" in str(error):
            raise Unsupported(
                f"it is a rare kind of BMP that is not read ({error}); save it as PNG"
            ) from None
        raise


def _rows(file: BinaryIO, size: tuple[int, int], bits: int) -> NDArray[Any]:
    """Read plain rows. Each is padded to a multiple of four bytes, but some writers do not pad the last."""
    height, width = size
    used, stride = -(-width * bits // 8), -(-width * bits // 32) * 4
    packed = read_values(file, np.dtype(np.uint8), (height - 1) * stride + used)
    return _unpacked(np.pad(packed, (0, stride - used)), bits).reshape(height, -1)[:, :width]


def _runs(data: bytes, size: tuple[int, int], bits: int) -> NDArray[Any]:
    """Decode pairs of a count and a value. An instruction follows a count of 0, and skipped pixels are 0."""
    indices = np.zeros(size, np.uint8)
    codes = np.frombuffer(data, np.uint8)
    pixels, per_byte = _unpacked(codes, bits), 8 // bits
    row = column = at = 0
    while row < size[0] and (row, column) < (size[0] - 1, size[1]):
        if at + 2 > len(data):
            raise ValueError("a part of the pixels is missing")
        count, code, at = data[at], data[at + 1], at + 2
        if count:
            run = np.tile(pixels[(at - 1) * per_byte : at * per_byte], count)[:count]
        elif code == 0:  # the end of a row
            row, column = row + 1, 0
            continue
        elif code == 1:  # the end of the image
            break
        elif code == 2:  # a jump
            column, row, at = column + data[at], row + data[at + 1], at + 2
            continue
        else:  # so many pixels as they are, padded to an even number of bytes
            run = pixels[at * per_byte : at * per_byte + code]
            if column + code > size[1] + 32 // bits:  # some writers code a row's padding too
                raise ValueError("a row has too many pixels")
            at += -(-code * bits // 16) * 2
        place = indices[row, column : column + len(run)]
        place[:], column = run[: len(place)], column + len(run)
    return indices


def _unpacked(packed: NDArray[Any], bits: int) -> NDArray[Any]:
    """The highest bits of a byte come first."""
    shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
    return packed if bits == 8 else (packed[:, None] >> shifts & 2**bits - 1).ravel()
