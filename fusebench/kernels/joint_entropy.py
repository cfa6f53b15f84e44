"""These are the tuned steps of feature mutual information, which `metrics/feature_information.py` defines.

A distribution is a tuple of nine masses. The steps have no loops and no branches, so that compiled code can
take several windows at a time. That makes them several times faster than a loop over 9×9 cells.
"""

import math
from typing import Any

import numpy as np

from fusebench.kernels.formulas import jitable, maximum, minimum, where
from fusebench.kernels.plane import Array

Masses = tuple[Array, ...]
Rise = tuple[Array, Array]  # A cumulative sum reaches a place at this height, and the place has this mass.

# This is Chebyshev's interpolation of log₂((1 + r)/(1 − r))/r, in powers of r², for |r| up to 3 − 2√2.
_SERIES = (2.885390081789985, 0.9617966734528525, 0.577083565813744, 0.41167377631843816, 0.3407118693981226)
_ONE, _ROOT_HALF, _TWO_TO_52 = np.array([1, math.sqrt(0.5), 2**52]).view(np.int64).tolist()


@jitable
def distribution(window: Masses) -> Masses:
    """Read a window column by column, less its minimum and scaled to sum to 1. A flat one gives NaN."""
    a, d, g, b, e, h, c, f, i = window
    low = minimum(minimum(minimum(minimum(a, b), minimum(c, d)), minimum(minimum(e, f), minimum(g, h))), i)
    a, b, c, d, e, f, g, h, i = (
        a - low,
        b - low,
        c - low,
        d - low,
        e - low,
        f - low,
        g - low,
        h - low,
        i - low,
    )
    n = a + b + c + d + e + f + g + h + i
    return a / n, b / n, c / n, d / n, e / n, f / n, g / n, h / n, i / n


@jitable
def entropy(p: Masses) -> Array:
    """Return −Σ p·log₂ p."""
    first = (_x_log_x(p[0]) + _x_log_x(p[1])) + (_x_log_x(p[2]) + _x_log_x(p[3]))
    return -(
        first + ((_x_log_x(p[4]) + _x_log_x(p[5])) + (_x_log_x(p[6]) + (_x_log_x(p[7]) + _x_log_x(p[8]))))
    )


@jitable
def variance(p: Masses) -> Array:
    """Return the variance of the places 0 to 8 under p."""
    m = _sum_of_eight((p[1], 2 * p[2], 3 * p[3], 4 * p[4], 5 * p[5], 6 * p[6], 7 * p[7], 8 * p[8]))
    a, b, c, d, e, f, g, h, i = m, 1 - m, 2 - m, 3 - m, 4 - m, 5 - m, 6 - m, 7 - m, 8 - m
    return dot((a * a, b * b, c * c, d * d, e * e, f * f, g * g, h * h, i * i), p)


@jitable
def dot(p: Masses, q: Masses) -> Array:
    """Return Σ p·q. The terms are added in pairs, so that the additions need not wait for one another."""
    first = (p[0] * q[0] + p[1] * q[1]) + (p[2] * q[2] + p[3] * q[3])
    return first + ((p[4] * q[4] + p[5] * q[5]) + (p[6] * q[6] + (p[7] * q[7] + p[8] * q[8])))


@jitable
def are_equal(x: Masses, y: Masses) -> Any:
    first = (x[0] == y[0]) & (x[1] == y[1]) & (x[2] == y[2]) & (x[3] == y[3])
    return first & (x[4] == y[4]) & (x[5] == y[5]) & (x[6] == y[6]) & (x[7] == y[7]) & (x[8] == y[8])


@jitable
def reversed_if(condition: Any, q: Masses) -> Masses:
    a, b, c, d, e, f, g, h, i = q
    (a, i), (b, h) = _swapped_if(condition, a, i), _swapped_if(condition, b, h)
    (c, g), (d, f) = _swapped_if(condition, c, g), _swapped_if(condition, d, f)
    return a, b, c, d, e, f, g, h, i


@jitable
def covariance_of_bound(p: Masses, q: Masses) -> Array:
    """Return the covariance of the upper Fréchet bound, in Hoeffding's form: Σ min(U, V) − U·V."""
    (a, b, c, d, e, f, g, h), v = _cumulative(p), _cumulative(q)
    first = (_hoeffding(a, v) + _hoeffding(b, v)) + (_hoeffding(c, v) + _hoeffding(d, v))
    return first + ((_hoeffding(e, v) + _hoeffding(f, v)) + (_hoeffding(g, v) + _hoeffding(h, v)))


@jitable
def mixture_entropy(p: Masses, q: Masses, phi: Array, marginal: Array) -> Array:
    """Return the entropy of φ·bound + (1 − φ)·p·q, where `marginal` is H(p) + H(q).

    The upper Fréchet bound has its mass on a staircase of 15 cells. Off the staircase the mixture is a
    product, whose entropy follows from the marginals. Each cell is the stretch from one cumulative sum, of
    either variable, to the next. The masses of q are carried as negative numbers, to tell them from p's.
    """
    u, v = _cumulative(_without_a_zero(p)), _cumulative(_without_a_zero(q))
    rises = _merged(_rises(u, 1.0), _rises(v, -1.0))
    state: Masses = (1 - phi) * marginal - _x_log_x(1 - phi), 0 * phi, u[0], -v[0]
    state = _climb_seven(_climb_seven(state, rises[:7], phi), rises[7:], phi)
    return _climb(state, (1.0, 0.0), phi)[0]


@jitable
def _climb(state: Masses, rise: Any, phi: Array) -> Masses:
    """Correct the entropy for one cell of the staircase, and step on to the next cell."""
    (total, start, p_here, minus_q), (end, mass) = state, rise
    independent = (1 - phi) * (-p_here * minus_q)
    total = total + (_x_log_x(independent) - _x_log_x(independent + phi * (end - start)))
    return total, end, where(mass > 0, mass, p_here), where(mass < 0, mass, minus_q)


@jitable
def _climb_seven(state: Masses, rises: tuple[Rise, ...], phi: Array) -> Masses:
    state = _climb(_climb(_climb(state, rises[0], phi), rises[1], phi), rises[2], phi)
    return _climb(_climb(_climb(_climb(state, rises[3], phi), rises[4], phi), rises[5], phi), rises[6], phi)


@jitable
def _without_a_zero(p: Masses) -> Masses:
    """Drop the first mass of 0. The window's minimum has none, and so needs no cell."""
    a, passed = _unless_passed(p[0], p[1], p[0] == 0)
    b, passed = _unless_passed(p[1], p[2], passed)
    c, passed = _unless_passed(p[2], p[3], passed)
    d, passed = _unless_passed(p[3], p[4], passed)
    e, passed = _unless_passed(p[4], p[5], passed)
    f, passed = _unless_passed(p[5], p[6], passed)
    g, passed = _unless_passed(p[6], p[7], passed)
    return a, b, c, d, e, f, g, where(passed, p[8], p[7]), p[8]


@jitable
def _unless_passed(here: Array, after: Array, passed: Any) -> tuple[Array, Any]:
    return where(passed, after, here), passed | (after == 0)


@jitable
def _rises(u: Masses, sign: float) -> tuple[Rise, ...]:
    a, b, c, d, e, f, g, h = u
    first = (a, sign * (b - a)), (b, sign * (c - b)), (c, sign * (d - c)), (d, sign * (e - d))
    return first + ((e, sign * (f - e)), (f, sign * (g - f)), (g, sign * (h - g)))  # noqa: RUF005


@jitable
def _merged(u: tuple[Rise, ...], v: tuple[Rise, ...]) -> tuple[Rise, ...]:
    """Merge two sorted lists of seven by Batcher's odd–even network, whose steps ignore the values."""
    a0, a1, a2, a3, a4, a5, a6 = u
    b0, b1, b2, b3, b4, b5, b6 = v
    (a0, b0), (a4, b4), (a2, b2) = _ordered(a0, b0), _ordered(a4, b4), _ordered(a2, b2)
    (a6, b6), (a1, b1), (a5, b5) = _ordered(a6, b6), _ordered(a1, b1), _ordered(a5, b5)
    (a3, b3), (a4, b0), (a6, b2) = _ordered(a3, b3), _ordered(a4, b0), _ordered(a6, b2)
    (a5, b1), (a2, a4), (a6, b0) = _ordered(a5, b1), _ordered(a2, a4), _ordered(a6, b0)
    (b2, b4), (a3, a5), (b3, b1) = _ordered(b2, b4), _ordered(a3, a5), _ordered(b3, b1)
    (a1, a2), (a3, a4), (a5, a6) = _ordered(a1, a2), _ordered(a3, a4), _ordered(a5, a6)
    (b3, b0), (b1, b2), (b5, b4) = _ordered(b3, b0), _ordered(b1, b2), _ordered(b5, b4)
    return a0, a1, a2, a3, a4, a5, a6, b3, b0, b1, b2, b5, b4, b6


@jitable
def _ordered(a: Rise, b: Rise) -> tuple[Rise, Rise]:
    first, second = _swapped_if(b[0] < a[0], a[1], b[1])
    return (minimum(a[0], b[0]), first), (maximum(a[0], b[0]), second)


@jitable
def _swapped_if(condition: Any, a: Array, b: Array) -> tuple[Array, Array]:
    return where(condition, b, a), where(condition, a, b)


@jitable
def _cumulative(p: Masses) -> Masses:
    """Return the first eight cumulative sums. The ninth is always 1."""
    b = p[0] + p[1]
    d = b + p[2] + p[3]
    f = d + p[4] + p[5]
    return p[0], b, b + p[2], d, d + p[4], f, f + p[6], f + p[6] + p[7]


@jitable
def _hoeffding(u: Array, v: Masses) -> Array:
    first = (minimum(u, v[0]) + minimum(u, v[1])) + (minimum(u, v[2]) + minimum(u, v[3]))
    second = (minimum(u, v[4]) + minimum(u, v[5])) + (minimum(u, v[6]) + minimum(u, v[7]))
    return first + second - u * _sum_of_eight(v)


@jitable
def _sum_of_eight(x: Masses) -> Array:
    return ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]))


@jitable
def _x_log_x(x: Any) -> Array:
    """Return x·log₂|x| to 5e-12 of its value, and 0 at 0. The C library would take one number at a time."""
    bits: Any = np.float64(abs(x)).view(np.int64) + (_ONE - _ROOT_HALF)
    exponent = np.int64((bits >> 52) & 4095 | _TWO_TO_52).view(np.float64) - (2.0**52 + 1023)
    mantissa = np.int64((bits & (2**52 - 1)) + _ROOT_HALF).view(np.float64)  # It lies between √½ and √2.
    r = (mantissa - 1) / (mantissa + 1)
    r2, c = r * r, _SERIES
    return x * (exponent + r * (c[0] + r2 * (c[1] + r2 * (c[2] + r2 * (c[3] + r2 * c[4])))))
