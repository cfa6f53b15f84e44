"""Checks on a sensor's pair, and on the bands of its results."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError, counted
from fusebench.images.aligning import shown, with_notes
from fusebench.images.image import Image
from fusebench.images.valid import NO_DATA
from fusebench.ops.bands.sensors import Sensor
from fusebench.scenes.alignment.world import position_doubts


def band_count(image: Image) -> int:
    return np.atleast_3d(image.data).shape[2]


def joined_bands(bands: Sequence[Image], name: str) -> Image:
    """Stack files of one band each, as Landsat's are delivered, in the order in which they were given."""
    first = bands[0]
    for band in bands:
        if band_count(band) > 1 or band.size != first.size:
            raise InputError(
                f"{band.name} is {shown(band.size)} with {counted(band_count(band), 'band')}; after the "
                "panchromatic image, --sensor takes one file of all bands, or one-band files of one size"
            )
    notes = [note("band files", "the files were stacked as its bands, in this order")]
    for band in bands:
        notes += [each.about(band.name) for each in (*band.notes, *position_doubts(band, first))]
    masks = [band.valid for band in bands if band.valid is not None]
    valid = np.all(masks, axis=0) if masks else None
    return replace(
        first, data=np.dstack([band.data for band in bands]), name=name, valid=valid, notes=tuple(notes)
    )


def check_pair(sources: Sequence[Image], sensor: Sensor) -> list[Image]:
    """Return the panchromatic image, as one band even if it was saved as RGB, and the multispectral one."""
    if len(sources) != 2:
        raise InputError(
            f"--sensor takes two sources, not {len(sources)}: the panchromatic image, "
            "and then the other bands, in one file or in a file each"
        )
    pan, ms = sources
    if band_count(pan) > 1 and (band_count(ms) == 1 or math.prod(pan.size) < math.prod(ms.size)):
        raise InputError(f"the sources are swapped: give the panchromatic {ms.name} first, then {pan.name}")
    if band_count(pan) == 3 and (pan.data == pan.data[..., :1]).all():
        pan = replace(pan, data=pan.data[..., 0])
    if band_count(pan) > 1:
        raise InputError(
            f"{pan.name} has {band_count(pan)} bands, but under --sensor the first source is panchromatic; "
            "to score other images of many bands, give --bands all instead"
        )
    if band_count(ms) == 1:
        raise InputError(
            f"{ms.name} has 1 band; give all the multispectral bands, in one file or in a file each"
        )
    try:
        sensor.gains_for(band_count(ms))
    except InputError as error:
        raise InputError(f"{ms.name}: {error}") from None
    if pan.size[0] < 1.5 * ms.size[0] and pan.size[1] < 1.5 * ms.size[1]:
        raise InputError(
            f"{pan.name} is not at least twice as fine as {ms.name}; "
            "give the multispectral image at its own size, not enlarged"
        )
    return [pan, ms]


def check_bands_like(model: Image, image: Image) -> Image:
    """Refuse an image with another number of bands than the model, and doubt one in other units."""
    if band_count(image) != band_count(model):
        raise InputError(
            f"{image.name} has {counted(band_count(image), 'band')}, but {model.name} has {band_count(model)}"
        )
    own, expected = _mean_level(image), _mean_level(model)
    if not expected or 1 / 3 < own / expected < 3:
        return image
    # A network's output is often left in 0..1, or saved on all 16 bits.
    text = "its values average {own:.4g}, and those of {name} {expected:.4g}; give the same units"
    found = doubt("units", text, own=own, name=model.name, expected=expected)
    return with_notes(image, [found])


def border_doubts(image: Image) -> list[Diagnostic]:
    """Satellite products fill what they did not see with one value, and often do not say so."""
    values = np.atleast_3d(image.data)
    for edge in (values[0], values[-1], values[:, 0], values[:, -1]) if image.valid is None else ():
        for fill in (min(float(edge.min()), 0), 65535):
            if (edge == np.float64(fill)).all(axis=1).mean() >= 0.2:
                text = "its border is filled with {fill:g}, which would sway every method and index; "
                remedy = "if that is no data, give --nodata {fill:g} --region valid"
                return [doubt(NO_DATA, text + remedy, fill=fill)]
    return []


def _mean_level(image: Image) -> float:
    step = 1 + max(image.size) // 256
    return float(np.abs(image.data[::step, ::step], dtype=np.float64).mean())
