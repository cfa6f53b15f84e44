"""The loops that are written for Numba. Their twins are in the modules that run them."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from fusebench.kernels.compiled.fourier import store_turned, transform_panel
from fusebench.kernels.compiled.machine_code import inner, intrinsic, repeated, transposed, vector_at
from fusebench.kernels.plane import Array
from fusebench.kernels.primitives import FOLDED_ROWS, Window

SIDE = 4  # of the square of sums that is taken at a time
SPARE_ROWS = 3 * SIDE - 1  # of work, beyond the length of the window

formula: Any = None  # `compiling` gives each copy of a loop its own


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


def unfilter_png(out: NDArray[Any], rows: NDArray[Any]) -> None:
    """A row names its predictor, then holds the pixels' differences from it. Row 0 of `out` is zeros."""
    for i in range(len(rows)):
        kind, left, corner = rows[i, 0], 0, 0
        for j in range(out.shape[1]):
            above: Any = np.intp(out[i, j])
            if kind == 4:  # Paeth's: whichever of the three is nearest to left + above − corner
                low, high, limit = min(left, above), max(left, above), 3 * corner - above - left
                guess = corner if high > limit else low
                guess = guess if limit > low else high
            else:
                guess = 0 if kind == 0 else left if kind == 1 else above if kind == 2 else (left + above) >> 1
            left, corner = (guess + rows[i, j + 1]) & 255, above
            out[i + 1, j] = left


def window_sums(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> None:
    work = np.zeros((len(window) + SPARE_ROWS, _pitch(x)))
    for top in range(0, (len(out) - 1) * step + 1, SIDE):
        sums = _next_sums(work, x, y, len(y) > 0, window, top)
        for row in range((top + step - 1) // step, min((top + SIDE - 1) // step + 1, len(out))):
            line = row * step - top
            if len(y):
                for j in range(out.shape[1]):
                    out[row, j] = sums[line, j] - mean_x[row, j] * mean_y[row, j]
            else:
                for j in range(out.shape[1]):
                    out[row, j] = sums[line, j] if step == 1 else sums[line, j * step]


def window_terms(
    out: Array,
    fused: NDArray[Any],
    sources: tuple[NDArray[Any], ...],
    means: tuple[Array, ...],
    variances: tuple[Array, ...],
    window: Window,
    constants: Any,
    multiply: bool,
) -> None:
    """The result's moments and the formula's terms never leave the processor's cache."""
    height, width = means[0].shape
    work, terms = np.zeros((2 + len(out), len(window) + SPARE_ROWS, _pitch(fused))), np.zeros((SIDE, width))
    for top in range(0, height, SIDE):
        rows = min(SIDE, height - top)
        mean = _next_sums(work[0], fused, fused, np.bool_(False), window, top)
        square = _next_sums(work[1], fused, fused, np.bool_(True), window, top)
        for s in range(len(out)):
            product = _next_sums(work[2 + s], sources[s], fused, np.bool_(True), window, top)
            formula((terms[:rows],), (means[s][top:], variances[s][top:], mean, square, product) + constants)  # noqa: RUF005
            run = top // FOLDED_ROWS
            for row in range(rows):
                for j in range(width):
                    out[s, run, j] = (
                        out[s, run, j] * terms[row, j] if multiply else out[s, run, j] + terms[row, j]
                    )


def inverse_fft(
    outputs: tuple[Array, Array],
    spectrum: Array,
    first: Array,
    second: Array,
    radices_down: NDArray[np.intp],
    twiddles_down: Array,
    order_down: NDArray[np.intp],
    radices_along: NDArray[np.intp],
    twiddles_along: Array,
    order_along: NDArray[np.intp],
) -> None:
    """Panels of columns become panels of rows, in the second output, and those the first output."""
    height, width = len(order_down), len(order_along)
    (out, between), panel = outputs, np.zeros((2, 4 * height))
    for index in range(width // 4):
        for j in range(4 * height):
            gain = first[index, j] * second[index, j]
            panel[0, j], panel[1, j] = spectrum[index, 0, j] * gain, spectrum[index, 1, j] * gain
        transform_panel(panel, radices_down, twiddles_down)
        for top in range(0, height, 4):
            for part in range(2):
                store_turned(
                    between, panel, order_down, part, top, (2 * top + 4 * part) * width + 16 * index, 4
                )
    for top in range(0, height, 4):
        panel = between[top // 4]
        transform_panel(panel, radices_along, twiddles_along)
        for part in range(2):
            for left in range(0, width, 4):
                store_turned(out, panel, order_along, part, left, (part * height + top) * width + left, width)


def each_element(outputs: Any, inputs: Any) -> None:
    formula(outputs, inputs)


@inner
def _pitch(x: NDArray[Any]) -> int:
    """The length of a row of work, with room for the last squares to run over."""
    return x.shape[1] // 16 * 16 + 24


@inner
def _next_sums(work: Array, x: NDArray[Any], y: NDArray[Any], by_y: bool, window: Window, top: int) -> Array:
    """Four rows of the window sums of x or x·y, from `top`, which goes up in fours from 0.

    `work` holds a ring of the last rows as floats, then the sums down the columns, then those along the rows.
    """
    (height, width), size, pitch = x.shape, len(window), work.shape[1]
    ring = size + SIDE - 1
    for row in range(top + size - 1 if top else 0, min(top + ring, height)):
        slot = row % ring
        for j in range(width):
            work[slot, j] = float(x[row, j]) * y[row, j] if by_y else x[row, j]
    columns, lines = ring * pitch, (ring + SIDE) * pitch
    for j in range(0, width, SIDE):
        _turned_sums(work, window, j, top, pitch, columns + SIDE * j, SIDE)
    for j in range(0, width - size + 1, SIDE):
        _turned_sums(work, window, columns + SIDE * j, 0, SIDE, lines + j, pitch)
    return work[ring + SIDE :]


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
        for index, turned in enumerate(transposed(builder, *sums)):
            builder.store(turned, row(target, number(index), target_pitch), align=8)
        return context.get_dummy_value()

    return types.none(work, window, *[types.intp] * 5), generate
