"""This module interprets a TIFF page's samples as grey, colours or bands."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from fusebench.images.bands import TAKEN_FOR_RGB
from fusebench.images.raster import Model, Raster, Unsupported

_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def check_colours(page: TiffPage) -> None:
    if "PhotometricInterpretation" not in page.tags:  # tifffile would take 0 for white
        page.photometric = PHOTOMETRIC.RGB if page.samplesperpixel >= 3 else PHOTOMETRIC.MINISBLACK
    space = page.photometric
    # YCbCr becomes RGB only as a part of decoding JPEG, and only if there is no further sample.
    is_decoded = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG) and page.samplesperpixel == 3
    if space not in _COLOUR_SAMPLES or (space == PHOTOMETRIC.YCBCR and not is_decoded):
        raise Unsupported(f"its colour space is {getattr(space, 'name', space)}; save it as grey or RGB")
    space = PHOTOMETRIC(space)
    if page.samplesperpixel < _COLOUR_SAMPLES[space]:
        raise Unsupported(f"it has too few bands for its colour space, {space.name}; save it as grey or RGB")
    if space == PHOTOMETRIC.PALETTE and page.colormap is None:
        raise Unsupported("its values are indices into a palette that it lacks; save it as grey or RGB")
    needs_levels = space in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
    if page.dtype is None or page.dtype.kind not in ("bu" if needs_levels else "buif"):
        raise Unsupported("its type of sample is not supported; save it with 8 or 16 bits, or as floats")


def interpreted(values: NDArray[Any], page: TiffPage) -> Raster:
    """Apply the page's palette or inversion to `values`, which is H×W×samples."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        return Raster(_palette(page)[values[..., 0].astype(np.uint16, copy=False)])
    model = _model(page)
    is_unlabelled = page.photometric == PHOTOMETRIC.MINISBLACK and values.shape[2] == 3
    notes = (TAKEN_FOR_RGB,) * is_unlabelled
    if values.dtype.kind not in "bu" or isinstance(page.bitspersample, tuple):
        return Raster(values, None, notes, model)
    white = 2**page.bitspersample - 1
    if white == 1:
        values = values.astype(np.uint8)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        shades = slice(1 if model == "picture" else None)
        values = values.copy()
        values[..., shades] = white - values[..., shades]
    return Raster(values, white if page.bitspersample <= 16 else None, notes, model)


def _model(page: TiffPage) -> Model:
    colours = _COLOUR_SAMPLES[PHOTOMETRIC(page.photometric)]
    extra, is_labelled_data = page.samplesperpixel - colours, EXTRASAMPLE.UNSPECIFIED in page.extrasamples
    if extra == 0 or (extra == 1 and not is_labelled_data):
        return "cmyk" if colours == 4 else "picture"
    return "rgb+" if (colours, extra) == (3, 1) else "bands"


def _palette(page: TiffPage) -> NDArray[Any]:
    """Entries have 16 bits. Writers store 8 times 256, times 257, or (against the standard) as they are."""
    colours = np.asarray(page.colormap).T
    high, low = colours >> 8, colours & 255
    if not high.any():
        return low.astype(np.uint8)
    used = colours.any(axis=1)
    has_8_bits = (low == high).all() or (low[used] == low[used].flat[0]).all()
    return high.astype(np.uint8) if has_8_bits else colours.astype(np.uint16)
