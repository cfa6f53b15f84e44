"""TIFF, through tifffile, which returns the stored values and leaves their meaning to us."""

import math
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from fusebench.images.raster import Header, Raster, Unsupported

_MOST_PREVIEWS = 32
_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    tiff = TiffFile(file, name="image", is_lsm=False, is_ndpi=False, is_scanimage=False)
    pages = [page.aspage() for page in tiff.pages[: _MOST_PREVIEWS + 1]]
    main = max(pages, key=lambda page: (not page.is_reduced, page.imagelength * page.imagewidth))
    previews = sum(_is_preview(page, main) for page in pages if page is not main)
    count = len(tiff.pages) - previews
    if count == 1:  # one page may stand for a whole stack
        count = max(main.imagedepth, int((tiff.imagej_metadata or {}).get("images", 1)))
    if main.is_reduced and main.subifds:
        raise Unsupported("it is a camera's raw file, of which only the preview is readable; export a TIFF")
    if "PhotometricInterpretation" not in main.tags:  # tifffile would take 0 for white
        main.photometric = PHOTOMETRIC.RGB if main.samplesperpixel >= 3 else PHOTOMETRIC.MINISBLACK
    _check_colours(main)
    notes = ("its smaller preview pages were ignored",) if previews else ()
    return Header(
        (int(main.imagelength), int(main.imagewidth)),
        lambda _: _decode(main, notes),
        count,
        int(main.tags.valueof("Orientation", 1)),
    )


def _is_preview(page: TiffPage, main: TiffPage) -> bool:
    """Not every writer marks its thumbnails."""
    is_small = 2 * page.imagewidth <= main.imagewidth and 2 * page.imagelength <= main.imagelength
    return page.is_reduced or page.is_mask or is_small


def _check_colours(page: TiffPage) -> None:
    space, samples = page.photometric, page.samplesperpixel
    # tifffile turns YCbCr into RGB only as part of decoding JPEG.
    is_raw_ycbcr = space == PHOTOMETRIC.YCBCR and page.compression not in (
        COMPRESSION.JPEG,
        COMPRESSION.OJPEG,
    )
    if space not in _COLOUR_SAMPLES or is_raw_ycbcr:
        raise Unsupported(f"its colour space is {getattr(space, 'name', space)}; save it as grey or RGB")
    extra = samples - _COLOUR_SAMPLES[PHOTOMETRIC(space)]
    has_alpha = extra == 1 and (samples > 2 or EXTRASAMPLE.UNSPECIFIED not in page.extrasamples)
    if extra and not has_alpha and not (space == PHOTOMETRIC.MINISBLACK and samples == 3):
        raise Unsupported(f"it has {samples} bands; save one band, or three as RGB")
    is_inverted = space in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED)
    if page.dtype is None or page.dtype.kind not in ("bu" if is_inverted else "buif"):
        raise Unsupported("its type of sample is not supported; save it with 8 or 16 bits, or as floats")


def _decode(page: TiffPage, notes: tuple[str, ...]) -> Raster:
    _check_complete(page)
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # planes × H × W × samples
    values = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    if page.photometric == PHOTOMETRIC.PALETTE:
        return Raster(_palette(page)[values[..., 0].astype(np.uint16, copy=False)], notes=notes)
    if page.photometric == PHOTOMETRIC.MINISBLACK and values.shape[2] == 3:
        notes += ("its three bands were read as R, G and B",)
    if values.dtype.kind not in "bu" or isinstance(page.bitspersample, tuple):
        return Raster(values, notes=notes)
    white = 2**page.bitspersample - 1
    if white == 1:
        values = values.astype(np.uint8)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        values[..., 0] = white - values[..., 0]
    if page.photometric == PHOTOMETRIC.SEPARATED:
        light = (white - values[..., :3]) * ((white - values[..., 3:4]) / white)
        values, notes = np.rint(light).astype(values.dtype), (*notes, "converted from CMYK to RGB")
    return Raster(values, white if page.bitspersample <= 16 else None, notes)


def _check_complete(page: TiffPage) -> None:
    """tifffile fills the strips or tiles that a file lacks with black."""
    end = page.parent.filehandle.size
    pieces = zip(page.dataoffsets, page.databytecounts, strict=True)
    if sum(0 < start < start + length <= end for start, length in pieces) < math.prod(page.chunked):
        raise ValueError("a part of the pixels is missing")


def _palette(page: TiffPage) -> NDArray[Any]:
    """8-bit colours. Writers store them times 256, times 257, or (against the standard) as they are."""
    colours = np.asarray(page.colormap).T
    return (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
