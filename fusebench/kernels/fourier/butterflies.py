"""The steps of an inverse FFT by decimation in frequency. A complex number is a pair of real arrays."""

import math
from collections.abc import Sequence
from functools import cache, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array

RADICES = (8, 5, 4, 3, 2)

Complex = tuple[Any, Any]


class Plan(NamedTuple):
    radices: NDArray[np.intp]
    twiddles: (
        Array  # for each stage and each place in its blocks, the cosines and sines that `butterfly` takes
    )
    order: NDArray[np.intp]  # where each output lies after the last stage


@cache
def plan(length: int) -> Plan | None:
    """None where the length has a prime factor above 5."""
    radices, twiddles, order, done = [], [], np.zeros(1, np.intp), 1
    while (block := length // done) > 1:
        if not (radix := next((r for r in RADICES if block % r == 0 and (r, block) != (8, 16)), 0)):
            return None
        angles = 2 * np.pi / block * np.outer(range(block // radix), range(1, radix))
        twiddles.append(np.stack([np.cos(angles), np.sin(angles)], axis=-1).ravel())
        order = np.add.outer(np.arange(radix) * (block // radix), order).ravel()
        radices.append(radix)
        done *= radix
    return Plan(np.array(radices, np.intp), np.concatenate(twiddles), order)


def butterfly(*parts: Any) -> tuple[Any, ...]:
    """The inverse DFT of r numbers, all but its first turned by the r − 1 twiddles that follow them."""
    numbers = list(zip(parts[::2], parts[1::2], strict=True))
    radix = (len(numbers) + 1) // 2
    first, *others = _transformed(numbers[:radix])
    return tuple(part for number in (first, *map(_times, others, numbers[radix:])) for part in number)


def _transformed(z: Sequence[Complex]) -> list[Complex]:
    n = len(z)
    if n % 2:
        return _of_odd_length(z)
    odd = [_turned(number, k / n) for k, number in enumerate(_transformed(z[1::2]))]
    even = _transformed(z[::2])
    return [*map(_plus, even, odd), *map(_minus, even, odd)]


def _of_odd_length(z: Sequence[Complex]) -> list[Complex]:
    """Inputs k and −k share a cosine and a sine, and so do the outputs."""
    n, places = len(z), range(1, len(z) // 2 + 1)
    sums, differences = ({k: join(z[k], z[-k]) for k in places} for join in (_plus, _minus))
    out = [reduce(_plus, sums.values(), z[0])] * n
    for j in places:
        angle = 2 * math.pi * j / n
        x, y = (
            reduce(add, [math.cos(angle * k) * sums[k][part] for k in places], z[0][part]) for part in (0, 1)
        )
        u, v = (reduce(add, [math.sin(angle * k) * differences[k][part] for k in places]) for part in (0, 1))
        out[j], out[-j] = (x - v, y + u), (x + v, y - u)
    return out


def _turned(z: Complex, turns: float) -> Complex:
    if turns == 0:
        return z
    if turns == 1 / 4:
        return -z[1], z[0]
    return _times(z, (math.cos(2 * math.pi * turns), math.sin(2 * math.pi * turns)))


def _times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _plus(a: Complex, b: Complex) -> Complex:
    return a[0] + b[0], a[1] + b[1]


def _minus(a: Complex, b: Complex) -> Complex:
    return a[0] - b[0], a[1] - b[1]
