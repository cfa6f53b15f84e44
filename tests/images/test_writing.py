import io
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.ranges import parse_data_range
from fusebench.images.reading import EncodedFile, ReadOptions, load
from fusebench.images.writing import check_suffix, encode, from_stored, quantise, write_group
from tests.images.flavours import COLOUR, DEEP_COLOUR, DEEP_GREY, GREY, as_rgb

EIGHT, SIXTEEN = Image(GREY), Image(GREY, depth=16)


def reading(data_range):
    return ReadOptions(data_range and parse_data_range(data_range))


@pytest.mark.parametrize(
    ("sources", "data_range", "expected"),
    [
        ([EIGHT, EIGHT], None, np.uint8([0, 1, 3, 255])),
        ([EIGHT, EIGHT], "4095", np.uint8([0, 1, 3, 255])),
        ([EIGHT, SIXTEEN], None, np.uint16([0, 129, 643, 65535])),
        ([SIXTEEN], "4095", np.uint16([0, 8, 40, 4095])),
        ([SIXTEEN], "1000:3550", np.uint16([1000, 1005, 1025, 3550])),
        ([SIXTEEN], "-1:1", np.uint8([0, 1, 3, 255])),
        ([SIXTEEN], "auto", np.uint8([0, 1, 3, 255])),
    ],
)
def test_a_result_is_clipped_and_rounded_half_up_to_the_sources_depth(sources, data_range, expected):
    stored = quantise(np.array([[-3, 0.5, 2.5, 300]]), sources, reading(data_range))
    np.testing.assert_array_equal(stored[0], expected, strict=True)


def test_a_result_with_nan_is_refused():
    with pytest.raises(InputError, match="the result has 2 NaN or infinite pixels"):
        quantise(np.array([[np.nan, 1, np.inf]]), [EIGHT], ReadOptions())


@pytest.mark.parametrize("pixels", [GREY, COLOUR], ids=["grey", "colour"])
@pytest.mark.parametrize("suffix", [".png", ".TIF", ".bmp", ".ppm", ".webp"])
def test_pillow_reads_back_what_was_written(suffix, pixels):
    np.testing.assert_array_equal(
        PIL.Image.open(io.BytesIO(encode(pixels, suffix))).convert("RGB"), as_rgb(pixels)
    )


@pytest.mark.parametrize("pixels", [DEEP_GREY, DEEP_COLOUR], ids=["grey", "colour"])
@pytest.mark.parametrize("suffix", [".png", ".tiff", ".ppm", ".npy"])
def test_sixteen_bits_are_written_whole(suffix, pixels):
    np.testing.assert_allclose(
        load(EncodedFile("file", encode(pixels, suffix))).data, pixels / 257, rtol=1e-15
    )


@pytest.mark.parametrize(
    ("pixels", "suffix", "message"),
    [
        (GREY, ".gif", "cannot write images as '.gif'; end the name in .png"),
        (DEEP_GREY, ".jpg", "cannot hold a 16-bit image"),
        (COLOUR, ".pgm", "cannot hold a colour image"),
        (np.zeros((1, 20_000), np.uint8), ".webp", "more than 16,383 pixels"),
    ],
)
def test_a_format_that_cannot_hold_the_result_is_refused(pixels, suffix, message):
    with pytest.raises(InputError, match=message):
        encode(pixels, suffix)


@given(
    arrays(float, st.sampled_from([(1, 1), (2, 5), (3, 3, 3), (1, 4, 3)]), elements=st.floats(-50, 300)),
    st.sampled_from([EIGHT, SIXTEEN]),
    st.sampled_from([None, "auto", "1", "255", "4095", "65535", "-1:1", "7000:9000", "0.5:999.5", "1e6"]),
)
def test_a_saved_result_is_read_back_as_it_was_scored(pixels, source, data_range):
    choices = reading(data_range)
    stored = quantise(pixels, [source], choices)
    scored, saved = from_stored(stored, choices), load(EncodedFile("file", encode(stored)), choices)
    np.testing.assert_array_equal(saved.data, scored.data, strict=True)
    assert np.abs(np.atleast_3d(scored.data) - np.atleast_3d(pixels).clip(0, 255)).max() <= 0.5 + 1e-9


@pytest.mark.parametrize("bands", [1, 3, 4, 8])
@pytest.mark.parametrize("suffix", [".tif", ".npy"])
def test_a_result_in_its_own_units_is_saved_as_floats(suffix, bands):
    pixels, whole = (
        np.dstack([DEEP_GREY / (band + 1) - 99 for band in range(bands)]).squeeze(),
        ReadOptions(bands="all"),
    )
    stored = quantise(pixels, [Image(pixels, in_own_units=True)], whole)
    for image in (from_stored(stored, whole), load(EncodedFile("file", encode(stored, suffix)), whole)):
        np.testing.assert_array_equal(image.data, np.float32(pixels), strict=True)
    with pytest.raises(InputError, match=r"\.png cannot hold bands in their own units"):
        encode(stored)


def test_a_name_without_an_extension_gets_the_choice():
    with pytest.raises(InputError, match=r"without an extension; end the name in \.png, \.tif"):
        check_suffix(Path("out"))
    with pytest.raises(InputError, match=r"as '\.png'; end the name in \.tif, \.tiff, \.nii, \.nii\.gz"):
        check_suffix(Path("out.png"), group=True)


@pytest.mark.parametrize(
    "frames", [[DEEP_GREY, ~DEEP_GREY], [GREY, COLOUR]], ids=["grey", "colour after grey"]
)
def test_a_group_is_written_as_one_stack(frames, tmp_path):
    write_group(tmp_path / "out.tif", iter(frames), 2)
    expected = frames if frames[1].ndim == 2 else list(map(as_rgb, frames))
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), np.stack(expected), strict=True)


def test_a_volume_keeps_its_affine(tmp_path):
    affine = ((2, 0, 0, 10), (0, 3, 0, 20), (0, 0, 4, 30), (0, 0, 0, 1))
    write_group(path := tmp_path / "out.nii.gz", iter([DEEP_GREY, ~DEEP_GREY]), 2, Metadata(affine=affine))
    image = load(path, frame=1)
    np.testing.assert_allclose(image.data, ~DEEP_GREY / 257)
    assert image.metadata.affine == affine


def test_a_group_that_fails_leaves_what_was_there(tmp_path):
    (path := tmp_path / "out.tif").write_bytes(b"old")
    with pytest.raises(InputError, match="its frames differ in size or depth"):
        write_group(path, iter([GREY, DEEP_GREY]), 2)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
