"""Mutual information between the 3×3 windows of two images, after Haghighat and Razian (2014).

A window is a list of nine arrays, one for each of its places, so each step serves all windows at once.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate, pairwise
from operator import add, and_, or_
from typing import Any

import numpy as np

from fusebench.kernels.jit import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.primitives import where

Places = Sequence[Array]
Rise = tuple[Array, Array]  # where a cumulative sum reaches a place, and the mass of that place

_NEGLIGIBLE = 1e-12  # a covariance, or an entropy in nats, under this is rounding noise around 0

# Chebyshev's interpolation of log₂((1 + r)/(1 − r))/r, in powers of r², for |r| up to 3 − 2√2.
_SERIES = (2.885390081789985, 0.9617966734528525, 0.577083565813744, 0.41167377631843816, 0.3407118693981226)
_ONE, _ROOT_HALF, _TWO_TO_52 = np.array([1, math.sqrt(0.5), 2**52]).view(np.uint64).tolist()


def window_information(first: Plane, second: Plane) -> Array:
    """The normalised mutual information of each whole 3×3 window: (H − 2)×(W − 2) values."""
    return _information(*_marginal(first), *_marginal(second), *_places(first), *_places(second))


def _places(plane: Plane) -> Places:
    """Each window is read column by column."""
    height, width = (side - 2 for side in plane.shape)
    pixels = plane.pixels if plane.is_whole else plane.levels  # floats either way, to be compiled once
    return [pixels[i : i + height, j : j + width] for j in range(3) for i in range(3)]


@feature
def _marginal(plane: Plane) -> tuple[Array, Array]:
    return _entropy_and_spread(*_places(plane))


@pointwise
def _entropy_and_spread(*window: Array) -> tuple[Array, Array]:
    """Its entropy, and the standard deviation of the places 0 to 8 over the length of p − 1/9."""
    p = _distribution(window)
    mean = _sum([i * p[i] for i in range(1, 9)])
    variance = _sum([(i - mean) * (i - mean) * p[i] for i in range(9)])
    return -_sum([*map(_x_log_x, p)]), np.sqrt(variance / _centred_product(p, p))


@pointwise
def _information(h_p: Array, spread_p: Array, h_q: Array, spread_q: Array, *windows: Array) -> Array:
    """2·(H(p) + H(q) − H(joint)) / (H(p) + H(q)), for joint = φ·bound + (1 − φ)·p·q; 1 for equal windows."""
    x, y = windows[:9], windows[9:]
    equal = reduce(and_, [a == b for a, b in zip(x, y, strict=True)])
    p, q = _distribution(x), _distribution(y)
    covariance = _centred_product(p, q) * spread_p * spread_q  # Pearson's r of p and q, times both deviations
    # The lower bound of a joint distribution is the upper bound, min(U, V), with one variable reversed.
    negative = covariance < 0
    q = [q[i] if i == 4 else where(negative, q[8 - i], q[i]) for i in range(9)]
    bound = _covariance_of_bound(list(accumulate(p[:8])), list(accumulate(q[:8])))
    phi = np.abs(covariance) / bound

    # Off the bound's staircase the joint is a product, whose entropy follows from the marginals'.
    rest, marginal = 1 - phi, h_p + h_q
    joint = rest * marginal - _x_log_x(rest)
    for mass, product in _staircase(p, q):
        independent = rest * product
        joint = joint + (_x_log_x(independent) - _x_log_x(independent + phi * mass))
    dependent = (bound > _NEGLIGIBLE) & (marginal > _NEGLIGIBLE / math.log(2))  # not so for a flat window
    return where(equal, 1.0, where(dependent, 2 * (marginal - joint) / marginal, 0.0))


def _distribution(window: Places) -> Places:
    """The window less its minimum, scaled to sum to 1; NaN if it is flat."""
    lowest = reduce(_lesser, window)
    above = [value - lowest for value in window]
    total = reduce(add, above)
    return [value / total for value in above]


def _centred_product(p: Places, q: Places) -> Array:
    """Σ (p − 1/9)(q − 1/9)."""
    return _sum([a * b for a, b in zip(p, q, strict=True)]) - 1 / 9


def _covariance_of_bound(u: Places, v: Places) -> Array:
    """Hoeffding's form: Σ min(U, V) − U·V."""
    total = _sum(v)
    return _sum([_sum([_lesser(a, b) for b in v]) - a * total for a in u])


def _staircase(p: Places, q: Places) -> Iterator[tuple[Array, Array]]:
    """The 15 cells that can hold the bound's mass: that mass, and p·q there.

    Each is the stretch from one cumulative sum, of either variable, to the next. The masses of q are carried
    as negative numbers, which tells them from those of p.
    """
    u, v = (list(accumulate(_without_a_zero(masses))) for masses in (p, q))
    rises = _merged([(a, b - a) for a, b in pairwise(u)], [(a, a - b) for a, b in pairwise(v)])
    start: Any = 0.0
    p_here, minus_q = u[0], -v[0]
    for end, mass in rises:
        yield end - start, -p_here * minus_q
        start, p_here, minus_q = end, where(mass > 0, mass, p_here), where(mass < 0, mass, minus_q)
    yield 1 - start, -p_here * minus_q


def _without_a_zero(p: Places) -> Places:
    """The window's minimum has no mass, and so needs no cell."""
    passed = accumulate([mass == 0 for mass in p[:8]], or_)
    return [where(shifted, after, here) for shifted, (here, after) in zip(passed, pairwise(p), strict=True)]


def _merged(first: list[Rise], second: list[Rise]) -> list[Rise]:
    """Batcher's odd–even merge of two sorted lists, which takes the same steps whatever their values."""
    if len(first) == 1:
        return _ordered(*first, *second)
    even, odd = _merged(first[::2], second[::2]), _merged(first[1::2], second[1::2])
    middle = [rise for pair in zip(odd, even[1:], strict=False) for rise in _ordered(*pair)]
    return [even[0], *middle, (even if len(first) % 2 else odd)[-1]]


def _ordered(a: Rise, b: Rise) -> list[Rise]:
    swap = b[0] < a[0]
    return [
        (where(swap, b[0], a[0]), where(swap, b[1], a[1])),
        (_greater(a[0], b[0]), where(swap, a[1], b[1])),
    ]


def _lesser(a: Array, b: Array) -> Array:
    """One instruction, where `np.minimum` takes three for the sake of NaN."""
    return where(a < b, a, b)


def _greater(a: Array, b: Array) -> Array:
    return where(a > b, a, b)


def _sum(terms: Places) -> Array:
    """By halves, so that the additions need not wait for one another."""
    half = len(terms) // 2
    return _sum(terms[:half]) + _sum(terms[half:]) if half else terms[0]


def _x_log_x(x: Array) -> Array:
    """x·log₂|x| to 5e-12 of its value, and 0 at 0. The C library's logarithm takes one number at a time."""
    bits = np.abs(x).view(np.uint64) + (_ONE - _ROOT_HALF)
    exponent = ((bits >> 52) | _TWO_TO_52).view(np.float64) - (2.0**52 + 1023)
    mantissa = ((bits & (2**52 - 1)) + _ROOT_HALF).view(np.float64)  # between √½ and √2
    r = (mantissa - 1) / (mantissa + 1)
    r2, c = r * r, _SERIES
    return x * (exponent + r * (c[0] + r2 * (c[1] + r2 * (c[2] + r2 * (c[3] + r2 * c[4])))))
