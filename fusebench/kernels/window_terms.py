"""A formula of the windowed moments of a source and the result, in one pass over them."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.jit import pointwise, run_loop, traced
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.primitives import FOLDED_ROWS, Window
from fusebench.kernels.window_sums import LONGEST_COMPILED, filter_valid

Formula = Callable[..., Array]


def window_terms(
    formula: Formula,
    sources: Sequence[Plane],
    moments: Sequence[tuple[Array, Array]],
    fused: Plane,
    window: Window,
    *constants: float,
    join: np.ufunc = np.add,
) -> list[Array]:
    """For each source, `formula(mean_s, var_s, mean_f, var_f, cov, *constants)` in each whole window.

    `moments` are each source's means and variances. The terms of every FOLDED_ROWS rows come joined into one
    row, by np.add or np.multiply.
    """
    height, width = (max(side - len(window) + 1, 0) for side in fused.shape)
    shapes = [(source.shape, *map(np.shape, own)) for source, own in zip(sources, moments, strict=True)]
    if set(shapes) != {(fused.shape, (height, width), (height, width))}:  # or the loop would read past an end
        raise ValueError(
            "the sources must be of one size with the result, and have the moments of each window"
        )
    kind = np.uint8 if all(plane.is_whole for plane in (fused, *sources)) else np.float64
    out = np.full((len(sources), -(-height // FOLDED_ROWS), width), float(join.identity))
    of_sums, result = _of_sums(formula), np.ascontiguousarray(fused.levels, kind)
    twin, steps = partial(_with_arrays, of_sums), traced(of_sums, 5 + len(constants))
    # Two sources at a time, so that one compiled loop serves any number. A last one alone is given twice.
    for first in range(0, len(sources), 2):
        pair = first, min(first + 1, len(sources) - 1)
        levels = tuple(np.ascontiguousarray(sources[index].levels, kind) for index in pair)
        means, variances = zip(*(moments[index] for index in pair), strict=True)
        numbers = tuple(map(float, window)), tuple(map(float, constants)), join is np.multiply
        arguments: tuple[Any, ...] = out[first : first + 2], result, levels, means, variances, *numbers
        if len(window) > LONGEST_COMPILED or width < steps.lanes:
            twin(*arguments)
        else:
            run_loop("window_terms", twin, *arguments, operations=0, formula=steps)  # the twin counts its own
    return list(out)


@cache
def _of_sums(formula: Formula) -> Formula:
    """The formula in terms of the weighted sums of F, F² and S·F."""

    def of_sums(
        mean_s: Array, var_s: Array, mean_f: Array, square: Array, product: Array, *more: float
    ) -> Array:
        return formula(mean_s, var_s, mean_f, square - mean_f * mean_f, product - mean_s * mean_f, *more)

    return pointwise(of_sums)


def _with_arrays(
    of_sums: Formula,
    out: Array,
    fused: NDArray[Any],
    sources: Sequence[NDArray[Any]],
    means: Sequence[Array],
    variances: Sequence[Array],
    window: Window,
    constants: Sequence[float],
    multiply: bool,
) -> None:
    result = fused.astype(np.float64)
    mean, square = filter_valid(result, window), filter_valid(result * result, window)
    for joined, source, *moments in zip(out, sources, means, variances, strict=False):
        terms = of_sums(*moments, mean, square, filter_valid(source * result, window), *constants)
        for row in range(FOLDED_ROWS):
            rows = terms[row::FOLDED_ROWS]
            (np.multiply if multiply else np.add)(joined[: len(rows)], rows, out=joined[: len(rows)])
