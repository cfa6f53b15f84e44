"""Samples as they are stored, whatever their label says."""

import numpy as np
import PIL.Image
import pytest

from fusebench.core.errors import InputError
from fusebench.images.bands import parse_bands
from fusebench.images.reading import ReadOptions, load
from fusebench.images.samples import sample_path
from tests.images.flavours import (
    COLOUR,
    DEEP_GREY,
    GREY,
    doubt_kind,
    npy,
    pillow,
    planes,
    png,
    read,
    tiff,
    widened,
)

FOUR = np.dstack([COLOUR, GREY])
SIX = np.dstack([DEEP_GREY >> shift for shift in range(6)])
MISLABELLED = {
    "cmyk": tiff(widened(FOUR), photometric="separated"),
    "alpha": tiff(FOUR, photometric="rgb", extrasamples=["unassalpha"]),
    "png": png(FOUR),
    "floats": npy(FOUR / 255),
}


@pytest.mark.parametrize("name", MISLABELLED)
def test_four_bands_under_a_wrong_label_are_doubted_and_can_be_picked(name):
    (note,) = read(MISLABELLED[name], role="2").notes
    assert (doubt_kind(note), "--bands 2=1,2,3" in note.text) == ("bands", True)
    for bands, expected in {(1, 2, 3): COLOUR, (3, 2, 1): COLOUR[..., ::-1], (4,): GREY}.items():
        image = read(MISLABELLED[name], bands=bands)
        np.testing.assert_array_equal(image.data, expected, strict=True)
        assert (image.notes, image.valid) == ((), None)


def test_true_inks_and_true_alpha_raise_no_doubt():
    black = 255 - COLOUR.max(axis=2, keepdims=True)
    fade = np.broadcast_to(np.linspace(20, 255, 45).astype(np.uint8), GREY.shape)
    for data in [
        pillow(PIL.Image.fromarray(COLOUR).convert("CMYK"), "TIFF"),
        tiff(np.dstack([255 - COLOUR - black, black]), photometric="separated"),
        png(np.dstack([COLOUR, fade])),
        png(np.dstack([COLOUR, np.full_like(GREY, 128)])),
    ]:
        assert [doubt_kind(note) for note in read(data).notes] == [None]


@pytest.mark.parametrize(
    "data",
    [
        tiff(SIX, photometric="minisblack", planarconfig="contig"),
        tiff(planes(SIX), photometric="minisblack", planarconfig="separate", byteorder=">"),
        npy(SIX),
        npy(planes(SIX).astype(">u2")),
    ],
    ids=["tiff", "planar tiff", "npy", "npy bands first"],
)
def test_many_bands_are_picked_or_kept_in_their_own_units(data):
    with pytest.raises(InputError, match="it has 6 bands; choose three, as in --bands 1,2,3"):
        read(data)
    np.testing.assert_allclose(read(data, bands=(6, 1, 2)).data, SIX[..., [5, 0, 1]] / 257)
    image = read(data, bands="all")
    np.testing.assert_array_equal(image.data, SIX, strict=True)
    assert (image.in_own_units, image.notes) == (True, ())


def test_own_units_are_not_scaled_clipped_copied_or_made_grey():
    values = np.dstack([np.float32(GREY) * 9 - 40] * 3)
    assert np.shares_memory(load(values, ReadOptions(bands="all")).data, values)
    assert load(values, ReadOptions(bands="all")).data.shape == values.shape
    assert load(values[..., 0], ReadOptions(bands="all")).data.shape == GREY.shape


def test_grey_stands_for_any_order_of_colours_but_has_no_fourth_band():
    np.testing.assert_array_equal(read(png(GREY), bands=(3, 2, 1)).data, GREY)
    with pytest.raises(InputError, match=r"it has 1 band, too few for --bands 4; .* --bands fused=1"):
        read(png(GREY), bands=(4,), role="fused")


def test_bands_count_towards_the_pixel_limit():
    assert read(npy(SIX), bands="all", max_pixels=GREY.size * 2).size == GREY.shape
    with pytest.raises(InputError, match="with all its bands or frames is as much as 2,497 pixels"):
        read(npy(SIX), bands="all", max_pixels=GREY.size)


@pytest.mark.parametrize(
    ("given", "bands"), [(4, (4,)), ("3, 2,1", (3, 2, 1)), ([1, 1, 2], (1, 1, 2)), ("ALL", "all")]
)
def test_bands_are_parsed(given, bands):
    assert parse_bands(given) == bands


@pytest.mark.parametrize("given", ["0,1,2", "", "red", "1.5", True])
def test_bad_bands_are_refused(given):
    with pytest.raises(InputError, match="numbers, counted from 1"):
        parse_bands(given)


def test_grey_but_for_a_few_pixels_or_levels_is_nearly_grey_and_a_dark_photograph_is_not():
    photograph = load(sample_path("astronaut")).data
    grey = np.dstack([photograph[..., 1].clip(2, 250)] * 3)
    speck = grey.copy()
    speck[:4, :4] = 255, 0, 0
    tinted = grey + np.random.default_rng(0).integers(0, 3, grey.shape, np.uint8)
    assert [load(pixels).is_nearly_grey for pixels in (grey, speck, tinted)] == [True] * 3
    assert [load(pixels).is_nearly_grey for pixels in (photograph, photograph // 40)] == [False] * 2


def test_a_list_of_any_length_needs_bands_in_their_own_units():
    values = np.arange(20 * 30 * 5, dtype=np.uint16).reshape(20, 30, 5)
    assert np.array_equal(
        load(values, ReadOptions(bands=(3, 2, 1, 4), own_units=True)).data, values[..., [2, 1, 0, 3]]
    )
    with pytest.raises(InputError, match="names 4 bands, but a picture has one or three"):
        load(values, ReadOptions(bands=(3, 2, 1, 4)))
