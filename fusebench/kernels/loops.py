"""The loops that are written for Numba. Their twins are in `window_sums` and `tallies`."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from fusebench.kernels.machine_code import intrinsic, picked, repeated, vector_at
from fusebench.kernels.plane import Array
from fusebench.kernels.primitives import Window

SIDE = 4  # of the square of sums that is taken at a time


def tally_pairs(counts: NDArray[np.intp], x: NDArray[np.uint8], y: NDArray[np.uint8]) -> None:
    for index in range(len(x)):
        counts[np.uint16(x[index] << 8 | y[index])] += 1


def tally_levels(counts: NDArray[np.intp], x: NDArray[np.uint8]) -> None:
    """Neighbours are often equal, and would wait for one another's count; so they take turns at four."""
    turns = np.zeros(4 * 256, np.intp)
    for index in range(len(x)):
        turns[(index & 3) << 8 | x[index]] += 1
    for index in range(len(turns)):
        counts[index & 255] += turns[index]


def window_sums(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> None:
    """Four rows at a time. `work` holds a ring of the last rows of x or x·y, then the sums of both passes."""
    (height, width), size = x.shape, len(window)
    ring, pitch = size + SIDE - 1, width // 16 * 16 + 24  # with room for the last squares to run over
    columns, lines, read = ring * pitch, (ring + SIDE) * pitch, 0
    work = np.zeros(lines + SIDE * pitch)  # Numba aligns it for vectors
    for top in range(0, (len(out) - 1) * step + 1, SIDE):
        while read < min(top + ring, height):
            newest = work[read % ring * pitch :]
            for j in range(width):
                newest[j] = float(x[read, j]) * y[read, j] if len(y) else x[read, j]
            read += 1
        for j in range(0, width, SIDE):
            _turned_sums(work, window, j, top, pitch, columns + SIDE * j, SIDE)
        for j in range(0, width - size + 1, SIDE):
            _turned_sums(work, window, columns + SIDE * j, 0, SIDE, lines + j, pitch)
        for row in range((top + step - 1) // step, min((top + SIDE - 1) // step + 1, len(out))):
            sums = work[lines + (row * step - top) * pitch :]
            if len(y):
                for j in range(out.shape[1]):
                    out[row, j] = sums[j] - mean_x[row, j] * mean_y[row, j]
            else:
                for j in range(out.shape[1]):
                    out[row, j] = sums[j] if step == 1 else sums[j * step]


@intrinsic
def _turned_sums(
    _: Any, work: Any, window: Any, source: Any, first: Any, pitch: Any, target: Any, target_pitch: Any
) -> Any:
    """4×4 weighted sums down a ring of rows, from row `first`, stored transposed.

    The four sums of a column share their loads, and the transpose lets the same code then sum along rows.
    """

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array, packed, source, first, pitch, target, target_pitch = arguments
        data, number, size = context.make_array(work)(context, builder, array).data, first.type, len(window)
        weights = [repeated(builder, weight, SIDE) for weight in cgutils.unpack_tuple(builder, packed)]

        def row(start: Any, index: Any, pitch: Any) -> Any:
            return vector_at(builder, data, builder.add(start, builder.mul(index, pitch)), SIDE)

        taps: dict[int, Any] = {}

        def tap(k: int) -> Any:
            if k not in taps:
                slot = builder.urem(builder.add(first, number(k)), number(size + SIDE - 1))
                taps[k] = builder.load(row(source, slot, pitch), align=8)
            return taps[k]

        half = size // 2
        centre = weights[half] if size % 2 else weights[0].type([0.0] * SIDE)
        sums = [builder.fmul(centre, tap(top + half)) for top in range(SIDE)]
        for k in range(half):
            for top in range(SIDE):
                pair = builder.fadd(tap(top + k), tap(top + size - 1 - k))
                sums[top] = builder.fadd(sums[top], builder.fmul(weights[k], pair))
        for index, turned in enumerate(_transposed(builder, *sums)):
            builder.store(turned, row(target, number(index), target_pitch), align=8)
        return context.get_dummy_value()

    return types.none(work, window, *[types.intp] * 5), generate


def _transposed(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    pairs = [
        (picked(builder, a, b, lanes), picked(builder, c, d, lanes)) for lanes in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]
    return [picked(builder, *pair, lanes) for lanes in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in pairs]
