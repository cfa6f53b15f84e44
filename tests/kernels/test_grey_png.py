"""The compiled reader of grey PNG gives what libpng does, or leaves the file to it."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest

from fusebench.kernels import jit
from fusebench.kernels.grey_png import decode_png

HEIGHT, WIDTH = 300, 250


def chunk(kind, content=b""):
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def png(rows, before=b"", between=b""):
    packed = zlib.compress(rows.astype(np.uint8).tobytes())
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 0, 0, 0, 0))
    pixels = chunk(b"IDAT", packed[:100]) + between + chunk(b"IDAT", packed[100:])
    return b"\x89PNG\r\n\x1a\n" + header + before + pixels + chunk(b"IEND")


def random_rows(differences=range(256), first=4):
    rng = np.random.default_rng(0)
    kinds = [first, *rng.choice([0, 1, 2, 3, 4, 4, 4], HEIGHT - 1)]
    return np.column_stack([kinds, rng.choice(differences, (HEIGHT, WIDTH))])


def outcome(decode, data):
    try:
        return decode(data).tolist()
    except Exception as error:
        return type(error)


@pytest.fixture(autouse=True)
def _compiled():
    with jit.forced(compiled=True):
        yield


@pytest.mark.parametrize("first", range(5))
@pytest.mark.parametrize("differences", [range(256), [0, 0, 1, 255]], ids=["any", "with ties"])
def test_every_predictor_is_undone_as_libpng_does(differences, first, monkeypatch):
    data = png(random_rows(differences, first), before=chunk(b"gAMA", struct.pack(">I", 30000)))
    expected = imagecodecs.png_decode(data)
    monkeypatch.setattr(imagecodecs, "png_decode", None)
    np.testing.assert_array_equal(decode_png(data), expected, strict=True)


WHOLE = png(random_rows())


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(WHOLE[:-500], id="cut short"),
        pytest.param(WHOLE[:-13] + bytes([WHOLE[-13] ^ 1]) + WHOLE[-12:], id="a wrong checksum"),
        pytest.param(png(random_rows()[:-1]), id="a row too few"),
        pytest.param(png(random_rows(first=5)), id="no such predictor"),
        pytest.param(png(random_rows(), before=chunk(b"tRNS", b"\0\7")), id="a transparent level"),
        pytest.param(png(random_rows(), between=chunk(b"tEXt", b"a\0b")), id="a chunk amid the pixels"),
    ],
)
def test_an_unusual_file_fares_as_with_libpng(data):
    assert outcome(decode_png, data) == outcome(imagecodecs.png_decode, data)
