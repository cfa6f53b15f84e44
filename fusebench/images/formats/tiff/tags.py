"""This module reads a TIFF page's metadata. A malformed tag does not spoil the pixels, so it is skipped."""

from contextlib import suppress
from typing import Any

import numpy as np
from tifffile import PHOTOMETRIC, TiffPage

from fusebench.images.metadata import (
    CAMERA_TAGS,
    FUSED_MARK,
    GEO_TAGS,
    ORIENTATION_TAG,
    PIXEL_SCALE,
    TIE_POINTS,
    TRANSFORMATION,
    Metadata,
)

_GDAL_NODATA = 42113
_UNITS_PER_INCH = {2: 1, 3: 2.54}
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


def metadata_of(page: TiffPage) -> Metadata:
    profile = page.tags.valueof("InterColorProfile")
    return Metadata(
        profile if isinstance(profile, bytes) else b"",
        _resolution(page),
        _exif(page),
        _georeference(page),
        is_fused=page.software == FUSED_MARK,
    )


def nodata_of(page: TiffPage) -> float | None:
    """Return GDAL's no-data value, unless a palette or an inversion has changed the values."""
    if page.photometric not in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.MINISWHITE):
        with suppress(*_MALFORMED):
            return float(page.tags[_GDAL_NODATA].value.replace(",", "."))
    return None


def _resolution(page: TiffPage) -> tuple[float, float] | None:
    with suppress(*_MALFORMED):
        unit = _UNITS_PER_INCH[page.tags.valueof("ResolutionUnit", 2)]
        across, down = page.tags["XResolution"].value, page.tags["YResolution"].value
        return unit * across[0] / across[1], unit * down[0] / down[1]
    return None


def _exif(page: TiffPage) -> bytes:
    tags: dict[int, str | int] = {
        tag: value for tag in CAMERA_TAGS if isinstance(value := page.tags.valueof(tag), str)
    }
    if page.tags.valueof(ORIENTATION_TAG) in range(2, 9):
        tags[ORIENTATION_TAG] = int(page.tags.valueof(ORIENTATION_TAG))
    if not tags:
        return b""
    from PIL.Image import Exif

    exif = Exif()
    exif.update(tags)
    return bytes(exif.tobytes())


def _georeference(page: TiffPage) -> tuple[tuple[int, Any], ...]:
    tags = {}
    with suppress(*_MALFORMED):
        for tag, kind in GEO_TAGS.items():
            if (value := page.tags.valueof(tag)) is not None:
                tags[tag] = str(value) if kind == "s" else tuple(np.ravel(value).astype(kind).tolist())
        lengths = {PIXEL_SCALE: 3, TIE_POINTS: 6, TRANSFORMATION: 16}
        if all(len(tags.get(tag, ())) % length == 0 for tag, length in lengths.items()):
            return tuple(tags.items())
    return ()
