"""A TIFF is read as the array that was written, or refused with the true cause."""

import io
import itertools
import random
import struct
import warnings
import zlib

import numpy as np
import PIL.Image
import pytest
import tifffile

from fusebench.core.errors import InputError
from fusebench.images.ranges import DataRange
from fusebench.images.reading import EncodedFile, ReadOptions, load, read_info
from tests.images.flavours import COLOUR, DEEP_GREY, GREY, doubt_kind, pillow, planes, read, retagged, tiff

LAYOUTS = [{}, {"rowsperstrip": 8}, {"tile": (16, 16)}, {"byteorder": ">", "bigtiff": True}]
DEPTHS = [
    ("?", 1),
    ("u1", 2),
    ("u1", 4),
    ("u1", 8),
    ("u2", 12),
    ("u2", 16),
    ("u4", 32),
    ("i1", 8),
    ("i2", 16),
]
DEPTHS += [("i4", 32), ("f2", 16), ("f4", 32), ("f8", 64)]
MODELS = [("minisblack", 1), ("minisblack", 2), ("minisblack", 3), ("minisblack", 5), ("miniswhite", 1)]
MODELS += [("palette", 1), ("rgb", 3), ("rgb", 4), ("rgb", 5), ("separated", 4), ("ycbcr", 3), ("cielab", 3)]
PALETTE = np.random.default_rng(0).integers(0, 2**16, (3, 2**16), np.uint16)
COMPRESSIONS = [None, "lzw", "zlib", "packbits", "zstd", "lzma", "png", "lerc", "jpeg", "jpeg2000", "jpegxl"]
COMPRESSIONS += ["jpegxr", "webp"]
KINDS = list(itertools.product(DEPTHS, MODELS, ["contig", "separate"], COMPRESSIONS))


def smooth(samples, dtype, bits):
    """Ramps that JPEG keeps, each band unlike the others and unlike itself turned over."""
    down, across, band = np.ogrid[:20, :35, :samples]
    unit = 0.1 + 0.16 * (band * 3 % 5) + down / 200 + across / 400
    return (
        unit > 0.2 if bits == 1 else unit if "f" in dtype else unit * 2 ** (bits - ("i" in dtype))
    ).astype(dtype)


def written(depth, model, planar, compression, layout, predictor):
    """The file and the samples that it shows, or None where tifffile offers no such file."""
    (dtype, bits), (photometric, samples) = depth, model
    values = shown = smooth(samples, dtype, bits)
    options = {"photometric": photometric, "compression": compression, "predictor": predictor, **layout}
    options["compressionargs"] = {"jpeg": {"level": 100}, "lzma": {"level": 0}}.get(compression)
    if compression == "jpeg":  # or the black that pads a tile would bleed into its colours
        options["compressionargs"]["subsampling"], options["subsampling"] = "444", (1, 1)
    if photometric == "palette" and dtype in ("u1", "u2"):
        options["colormap"] = PALETTE[:, : 256**values.itemsize]
        shown = options["colormap"].T[values[..., 0]]
    if photometric == "miniswhite" and dtype[0] in "?u":
        shown = 2**bits - 1 - values.astype(np.int64)
    if photometric == "ycbcr":
        luma, blue, red = np.moveaxis(values - np.array([0, 1, 1]) * 2.0 ** (bits - 1), 2, 0)
        shown = np.dstack([luma + 1.402 * red, luma - 0.344 * blue - 0.714 * red, luma + 1.772 * blue]).clip(
            0, 2.0**bits - 1
        )
    stored = values[..., 0] if samples == 1 else planes(values) if planar == "separate" else values
    try:
        with warnings.catch_warnings(action="ignore"):
            return tiff(
                stored, bitspersample=bits, planarconfig=planar if samples > 1 else None, **options
            ), shown
    except Exception:
        return None


def test_every_kind_of_tiff_is_read_as_it_was_written_or_refused():
    choose, read_rightly, wrong = random.Random(0), 0, []
    for kind in KINDS:
        kind = (*kind, choose.choice(LAYOUTS), kind[3] in ("lzw", "zlib") and choose.random() < 0.5)
        if not (made := written(*kind)):
            continue
        data, shown = made
        tolerance = 0.04 * float(shown.max()) if kind[3] in ("jpeg", "jpegxr", "webp") else 0
        try:
            levels = np.atleast_3d(read(data, bands="all").data)
        except InputError as error:
            wrong += [(kind, str(error))] * ("damaged" in str(error))
            continue
        is_same = levels.shape == shown.shape and np.abs(levels.astype(float) - shown).max() <= tolerance
        read_rightly += is_same
        wrong += [(kind, "differs")] * (not is_same)
    assert not wrong
    assert read_rightly > 1000


def halved(data):
    with tifffile.TiffFile(io.BytesIO(data)) as opened:
        tag = "TileByteCounts" if opened.pages[0].is_tiled else "StripByteCounts"
        *others, last = opened.pages[0].databytecounts
    return retagged(data, **{tag: (*others, last // 2)})


@pytest.mark.parametrize("layout", [{}, {"rowsperstrip": 16}, {"tile": (48, 48)}], ids=str)
@pytest.mark.parametrize("compression", [None, "lzw", "packbits", "zlib", "jpeg"])
def test_a_short_strip_or_tile_is_refused(compression, layout):
    with pytest.raises(InputError, match="truncated or damaged"):
        read(halved(tiff(GREY, compression=compression, **layout)))


@pytest.mark.parametrize("layout", [{"rowsperstrip": 64}, {"tile": (48, 48)}])
def test_a_segment_that_unpacks_to_too_little_is_refused_though_tifffile_would_pad_it(monkeypatch, layout):
    data = tiff(GREY, compression="zlib", **layout)
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    start, short = page.dataoffsets[0], zlib.compress(bytes(100)).ljust(page.databytecounts[0], b"\0")
    monkeypatch.setattr(tifffile.TiffPage, "asarray", lambda page, **_: np.zeros(page.shaped, page.dtype))
    with pytest.raises(InputError, match="a part of the pixels is missing"):
        read(data[:start] + short + data[start + len(short) :])


def test_a_stack_that_lost_its_later_pages_is_not_its_first():
    others = [PIL.Image.fromarray(GREY)] * 2
    data = pillow(GREY, "TIFF", save_all=True, append_images=others)
    with tifffile.TiffFile(io.BytesIO(data)) as opened:
        second = opened.pages[1].offset
    with pytest.raises(InputError, match="later pages are missing"):
        read_info(EncodedFile("file", data[:second]))


def test_a_palette_of_16_bits_keeps_them_and_takes_a_range():
    ramp = np.tile(np.arange(2**16, dtype=np.uint16), (3, 1))
    data = tiff(DEEP_GREY >> 4, photometric="palette", colormap=ramp)
    levels = read(data, data_range=DataRange((0, 4095))).data
    np.testing.assert_allclose(levels, (DEEP_GREY >> 4) / 4095 * 255)


def test_an_unlabelled_fourth_band_is_not_called_transparency():
    image = read(tiff(np.dstack([COLOUR, GREY]), photometric="rgb", extrasamples=["unspecified"]))
    np.testing.assert_array_equal(image.data, COLOUR)
    assert [(doubt_kind(note), "fourth band was left out" in note.text) for note in image.notes] == [
        ("bands", True)
    ]
    assert read(pillow(PIL.Image.fromarray(COLOUR).convert("RGBX"), "TIFF")).notes == ()


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
@pytest.mark.parametrize("white_is_zero", [False, True])
@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
def test_a_fax_is_decoded_by_libtiff(compression, white_is_zero, orientation, monkeypatch):
    tags = {274: orientation, 262: int(not white_is_zero)}
    data = pillow(GREY > 127, "TIFF", compression=compression, tiffinfo=tags)
    monkeypatch.delattr(tifffile.TiffPage, "asarray")
    np.testing.assert_array_equal(read(data, orientation="stored").data, 255 * (GREY > 127))


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
def test_a_short_fax_is_refused(compression):
    with pytest.raises(InputError, match="truncated or damaged"):
        read(halved(pillow(GREY > 127, "TIFF", compression=compression)))


def test_a_whole_fax_needs_no_end_mark():
    data = pillow(GREY > 127, "TIFF", compression="group4")
    length = PIL.Image.open(io.BytesIO(data)).tag_v2[279][0]
    np.testing.assert_array_equal(read(retagged(data, StripByteCounts=length - 3)).data, 255 * (GREY > 127))


def test_old_style_jpeg_is_read():
    picture = smooth(3, "u1", 8)[:16, :32].copy()
    inner = pillow(picture, "JPEG", quality=95)
    tags = {
        256: 32,
        257: 16,
        258: 8,
        259: 6,
        262: 6,
        273: 8,
        277: 3,
        278: 16,
        279: len(inner),
        513: 8,
        514: len(inner),
    }
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    data = (
        b"II*\0"
        + struct.pack("<I", 8 + len(inner))
        + inner
        + struct.pack("<H", len(tags))
        + entries
        + bytes(4)
    )
    np.testing.assert_allclose(read(data).data.astype(int), picture, atol=5)


def test_a_compression_that_is_not_read_is_no_damage():
    with pytest.raises(InputError, match="its compression, JBIG, is not read"):
        read(retagged(tiff(GREY), Compression=34661))


def test_the_gaps_of_a_sparse_geotiff_are_no_data():
    tiles = [np.full((16, 16), 9, np.uint8), None]
    options = {"shape": (16, 32), "dtype": "u1", "tile": (16, 16)}
    image = read(tiff(iter(tiles), extratags=[(42113, "s", 0, "0", True)], **options))
    assert image.valid[0].tolist() == [True] * 16 + [False] * 16
    with pytest.raises(InputError, match="never written, as in a sparse or unfinished file"):
        read(tiff(iter(tiles), **options))


@pytest.mark.parametrize("first", [False, True], ids=["H×W×8", "8×H×W"])
def test_bands_that_tifffile_saved_as_pages_are_bands(first):
    bands = np.dstack([DEEP_GREY >> shift for shift in range(8)])
    file = EncodedFile("file", tiff(planes(bands) if first else bands))
    np.testing.assert_array_equal(load(file, ReadOptions(bands="all")).data, bands, strict=True)
    assert read_info(file).frames == (8 if first else 1)
