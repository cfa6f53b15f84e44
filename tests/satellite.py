"""A small scene of many bands, with its truth."""

import numpy as np

from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.ops.bands.cube import Cube, Pair
from fusebench.ops.bands.mtf import mtf_filter
from fusebench.ops.bands.resampling import decimate
from fusebench.ops.bands.sensors import parse_sensor

PHOTO = load(sample_path("astronaut")).data / 255


def truth_of(bands=4, size=(64, 96), top=40):
    """11-bit counts: each band is its own mix of a photograph's colours and of their squares."""
    colours = PHOTO[top : top + size[0], 100 : 100 + size[1]]
    mix = np.random.default_rng(bands).dirichlet([0.5] * 6, bands)
    return (200 + 1800 * np.dstack([colours, colours**2]) @ mix.T).round().astype(np.uint16)


def seen(truth, ratio=4):
    """The panchromatic and the multispectral image that a generic sensor would take."""
    ms = [decimate(mtf_filter(band, 0.3, ratio), ratio) for band in np.moveaxis(truth, 2, 0)]
    return truth.mean(axis=2).round().astype(np.uint16), np.dstack(ms).round().astype(np.uint16)


def pair_of(pan, ms, sensor="generic"):
    return Pair(Cube(pan), Cube(ms), parse_sensor(sensor))
