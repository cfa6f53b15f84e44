"""This module compares two images' spectra, pixel by pixel."""

import numpy as np

from fusebench.kernels.plane import Array
from fusebench.ops.bands.cube import Cube, strips


def spectral_angles(one: Cube, other: Cube) -> Array:
    """Return the angles in degrees, and NaN where either spectrum is 0."""
    angles = np.empty(one.size)
    for rows in strips(one.size, 2 * len(one)):
        x, y = (cube.values[rows].astype(np.float64) for cube in (one, other))
        with np.errstate(invalid="ignore"):
            cosines = _dot(x, y) / np.sqrt(_dot(x, x) * _dot(y, y))
        angles[rows] = np.degrees(np.arccos(cosines.clip(-1, 1)))
    return angles


def _dot(x: Array, y: Array) -> Array:
    return np.einsum("ijk,ijk->ij", x, y)
