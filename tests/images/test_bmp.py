"""BMPs with a palette, written here from the format's description."""

import struct

import numpy as np
import pytest

from fusebench.core.errors import InputError
from tests.images.flavours import COLOUR, GREY, read

PALETTES = {
    "black and white": np.uint8([[0] * 3, [255] * 3]),
    "0 to 15": np.repeat(np.arange(16, dtype=np.uint8), 3).reshape(16, 3),
    "colours": COLOUR[0, :16],
}


def bmp(pixels, size, bits, palette, *, packing=0, os2=False):
    height, width = size
    header = struct.pack("<IiiHHI12xII", 40, width, height, 1, bits, packing, len(palette), 0)
    if os2:
        header = struct.pack("<IHHHH", 12, width, height, 1, bits)
    table = np.pad(palette[:, ::-1], ((0, (2**bits - len(palette)) * os2), (0, 1 - os2))).tobytes()
    start = 14 + len(header) + len(table)
    return b"BM" + struct.pack("<I4xI", start + len(pixels), start) + header + table + pixels


def packed(row, bits, multiple):
    data = np.packbits(np.unpackbits(row[:, None], axis=1)[:, -bits:]).tobytes()
    return data + bytes(-len(data) % multiple)


def shown(indices, palette):
    return palette[indices] if np.ptp(palette, axis=1).any() else palette[indices, 0]


@pytest.mark.parametrize("form", ["plain", "top down", "os2", "runs"])
@pytest.mark.parametrize("bits", [4, 8])
@pytest.mark.parametrize("name", PALETTES)
def test_any_palette_depth_and_packing_gives_the_palettes_colours(name, bits, form):
    palette = PALETTES[name]
    indices = GREY[:9, :27] % len(palette)  # an odd run, which Pillow 11 garbles
    rows = indices if form == "top down" else indices[::-1]
    pixels = b"".join(
        b"\0\x1b" + packed(row, bits, 2) + b"\0\0" if form == "runs" else packed(row, bits, 4) for row in rows
    )
    size = (-9 if form == "top down" else 9, 27)
    data = bmp(pixels, size, bits, palette, packing=8 // bits * (form == "runs"), os2=form == "os2")
    np.testing.assert_array_equal(read(data).data, shown(indices, palette))
    with pytest.raises(InputError, match="truncated or damaged"):
        read(data[:-7])


def test_repeats_jumps_and_an_early_end():
    pixels = bytes([3, 0x12, 0, 2, 1, 1, 1, 0x70, 0, 1])
    levels = read(bmp(pixels, (3, 5), 4, PALETTES["0 to 15"], packing=2)).data
    assert levels.tolist() == [[0, 0, 0, 0, 0], [0, 0, 0, 0, 7], [1, 2, 1, 0, 0]]


@pytest.mark.parametrize(("bits", "packing"), [(0, 4), (1, 3), (24, 4), (64, 0)])
def test_a_rare_kind_is_not_called_damaged(bits, packing):
    with pytest.raises(InputError, match="rare kind of BMP"):
        read(bmp(bytes(99), (2, 2), bits, PALETTES["black and white"], packing=packing))
