"""A simulated satellite takes a colour photograph, which is then the scene's reference."""

from dataclasses import replace

import numpy as np

from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.ops.bands.mtf import mtf_filter
from fusebench.ops.bands.resampling import decimate
from fusebench.ops.bands.sensors import Sensor
from fusebench.scenes.bands.checks import band_count

RATIO = 4
BLOCK = 32  # the toolbox scores only whole blocks
DARKEST, BRIGHTEST = 600, 2047  # counts; haze keeps a real scene from being black
PAN_SHARES = (0.2, 0.4, 0.4)  # of blue, green and red

SIMULATED = f"The sensor is simulated from colour photographs: three bands, at a ratio of {RATIO}."


def simulated(photo: Image, sensor: Sensor | None) -> list[Image]:
    """Return the panchromatic image, the degraded bands and the sharp bands, in 11-bit counts."""
    if sensor is None or len(sensor.gains) not in (1, 3):
        raise InputError("a simulated scene has three bands; give the sensor generic, or three gains")
    height, width = (side // BLOCK * BLOCK for side in photo.size)
    if band_count(photo) not in (3, 4) or photo.data.min() == photo.data.max() or not height * width:
        raise InputError(f"{photo.name}: a sensor is simulated from a colour photograph of at least 32×32")
    colours = photo.data[:height, :width, 2::-1].astype(np.float64)
    truth = np.interp(colours, (colours.min(), colours.max()), (DARKEST, BRIGHTEST)).round()
    gains = enumerate(sensor.gains_for(3))
    ms = np.dstack([decimate(mtf_filter(truth[..., band], gain, RATIO), RATIO) for band, gain in gains])
    photo = replace(photo, depth=16, valid=None, metadata=Metadata())
    return [replace(photo, data=x.round().astype(np.uint16)) for x in (truth @ PAN_SHARES, ms, truth)]
