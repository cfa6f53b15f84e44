"""The logistic function, the arctangent, and a vector's length and angle, for use in `pointwise` formulas.

On most processors NumPy computes `exp` and `arctan` one number at a time, and its last bits are not
compiled code's. These, made of + − × ÷ and sqrt alone, run several numbers at a time, and give the same bits
everywhere.
"""

import math

import numpy as np

from fusebench.kernels.formulas import pointwise, where
from fusebench.kernels.plane import Array


@pointwise
def logistic(x: Array) -> Array:
    """1/(1 + e^−x), to 1e-13 of its value. Beyond ±40, where it is within 5e-18 of 0 or 1, it is level."""
    return 1 / (1 + exp_neg(x))


@pointwise
def exp_neg(x: Array) -> Array:
    """e^−x between ±40, and level beyond."""
    # e^y is Padé's approximant of degree 6, and six squarings undo the division by 64.
    y = np.minimum(np.maximum(x, -40.0), 40.0) * (1 / 64)
    z = y * y
    even, odd = 665280 + z * (75600 + z * (840 + z)), y * (332640 + z * (10080 + z * 42))
    power = (even - odd) / (even + odd)
    for _ in range(6):
        power = power * power
    return power


@pointwise
def arctan(x: Array) -> Array:
    """In −π/2..π/2, to 1e-15."""
    size = np.abs(x)
    steep, middle = size > 1 + math.sqrt(2), size > math.sqrt(2) - 1
    # Turn by π/2 or π/4 to within π/8 of 0, where 11 terms of Gauss's continued fraction are enough.
    turn = where(steep, math.pi / 2, where(middle, math.pi / 4, 0.0))
    t = where(steep, -1.0, where(middle, size - 1, size)) / where(steep, size, where(middle, size + 1, 1.0))
    z = t * t
    above = 305540235 + z * (698377680 + z * (552473922 + z * (175855680 + z * (19225635 + z * 327680))))
    below = 305540235 + z * (800224425 + z * (758107350 + z * (312161850 + z * (52026975 + z * 2401245))))
    turned = turn + t * above / below
    return where(x < 0, -turned, turned)


@pointwise
def magnitude(x: Array, y: Array) -> Array:
    return np.sqrt(x * x + y * y)


@pointwise
def squared_difference(x: Array, y: Array) -> Array:
    return (x - y) * (x - y)


@pointwise
def angle(x: Array, y: Array) -> Array:
    """Of the vector (x, y), in −π..π; 0 for the zero vector. A zero's sign does not count."""
    half_turn = where(x < 0, where(y < 0, -math.pi, math.pi), 0.0)
    return where(y == 0, 0.0, arctan(y / np.abs(x)) * where(x < 0, -1.0, 1.0)) + half_turn
