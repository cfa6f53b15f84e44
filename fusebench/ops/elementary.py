"""This module holds the exponential, the arctangent and their kin, for use in `pointwise` formulas.

On most processors NumPy computes `exp` and `arctan` one number at a time, and its last bits are not
compiled code's. These, made of + − × ÷ and sqrt alone, run several numbers at a time, and give the same bits
everywhere.
"""

import math
from typing import Any

import numpy as np

from fusebench.kernels.formulas import jitable, maximum, minimum, pointwise, where
from fusebench.kernels.plane import Array

# This is Chebyshev's interpolation of 2^r, in powers of r, for |r| up to 1/2.
_POWER_OF_TWO = (
    1.000000000000014,
    0.6931471805599526,
    0.24022650695631514,
    0.05550410866428854,
    0.009618129195951041,
    0.001333355825801874,
    0.00015403432339553542,
    1.5252640059770786e-05,
    1.3259945262689143e-06,
    1.0212097549811005e-07,
)
_ROUNDER = 1.5 * 2**52 + 1023  # Added to a number, this leaves its rounded value + 1023 in the lowest bits.


@pointwise
def logistic(x: Array) -> Array:
    """Return 1/(1 + e^−x), to 1e-13 of its value. It is level beyond ±40, within 5e-18 of 0 or 1."""
    return 1 / (1 + exp_neg(x))


@pointwise
def exp_neg(x: Array) -> Array:
    """Return e^−x between ±40. It is level beyond."""
    # e^−x = 2^t = 2^k·2^r, where the whole number k goes straight into the bits of a float's exponent.
    t = minimum(maximum(x, -40.0), 40.0) * (-1 / math.log(2))
    rounded: Any = np.float64(t + _ROUNDER)
    r, c = t - (rounded - _ROUNDER), _POWER_OF_TWO
    r2 = r * r
    low, high = (c[0] + r * c[1]) + r2 * (c[2] + r * c[3]), (c[4] + r * c[5]) + r2 * (c[6] + r * c[7])
    scale: Any = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return scale * (low + r2 * r2 * (high + r2 * r2 * (c[8] + r * c[9])))


@pointwise
def arctan(x: Array) -> Array:
    """Return atan(x) in −π/2..π/2, to 1e-15."""
    return arctan_of_ratio(x, 1.0)


@jitable
def arctan_of_ratio(y: Array, x: Any) -> Array:
    """Return atan(y/x), and spare that division."""
    rise, run = np.abs(y), np.abs(x)
    steep, middle = rise > (1 + math.sqrt(2)) * run, rise > (math.sqrt(2) - 1) * run
    # Turn by π/2 or π/4 to within π/8 of 0, where 11 terms of Gauss's continued fraction are enough.
    turn = where(steep, math.pi / 2, where(middle, math.pi / 4, 0.0))
    t = where(steep, -run, where(middle, rise - run, rise)) / where(
        steep, rise, where(middle, rise + run, run)
    )
    z = t * t
    above = 305540235 + z * (698377680 + z * (552473922 + z * (175855680 + z * (19225635 + z * 327680))))
    below = 305540235 + z * (800224425 + z * (758107350 + z * (312161850 + z * (52026975 + z * 2401245))))
    turned = turn + t * above / below
    return where((x < 0) != (y < 0), -turned, turned)


@pointwise
def magnitude(x: Array, y: Array) -> Array:
    return np.sqrt(x * x + y * y)


@pointwise
def squared_difference(x: Array, y: Array) -> Array:
    return (x - y) * (x - y)


@pointwise
def angle(x: Array, y: Array) -> Array:
    """Return the angle of (x, y) in −π..π, or 0 for the zero vector. A zero's sign does not count."""
    half_turn = where(x < 0, where(y < 0, -math.pi, math.pi), 0.0)
    return where(y == 0, 0.0, arctan(y / np.abs(x)) * where(x < 0, -1.0, 1.0)) + half_turn
