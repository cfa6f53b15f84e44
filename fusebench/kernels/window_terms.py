"""This kernel applies a formula to the local moments of a source and the fused image, in one pass."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels import jit
from fusebench.kernels.formulas import on_arrays
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.window_sums import (
    STRIP_PIXELS,
    UNROLLED,
    Window,
    filter_valid,
    reach,
    sum_two_rows,
    sums_with_numpy,
    whole_windows,
    window_covariance,
    workspace,
)

Formula = Callable[..., Array]

FOLDED_ROWS = 16

formula: Any = None  # Each compiled copy of the loop finds its own formula under this name.


def window_terms(
    function: Formula,
    sources: Sequence[Plane],
    moments: Sequence[tuple[Array, Array]],
    fused: Plane,
    window: Window,
    *constants: float,
    join: np.ufunc = np.add,
) -> list[Array]:
    """For each source, compute `function(mean_s, var_s, mean_f, var_f, cov, *constants)` in each window.

    The function is `pointwise`, and `moments` holds each source's means and variances. Every FOLDED_ROWS
    rows of terms are joined into one row, by np.add or np.multiply.
    """
    height, width = whole_windows(fused.data, window)
    shapes = [(source.shape, *map(np.shape, own)) for source, own in zip(sources, moments, strict=True)]
    if set(shapes) != {(fused.shape, (height, width), (height, width))}:  # The loop would read past an end.
        raise ValueError(
            "the sources must be of one size with the result, and have the moments of each window"
        )
    kind = np.uint8 if all(plane.is_uint8 for plane in (fused, *sources)) else np.float64
    out = np.full((len(sources), -(-height // FOLDED_ROWS), width), float(join.identity))
    if len(window) not in UNROLLED:
        mean_f = filter_valid(fused.data, window)
        var_f = window_covariance(fused.data, fused.data, mean_f, mean_f, window)
        for joined, source, (mean_s, var_s) in zip(out, sources, moments, strict=True):
            cov = window_covariance(source.data, fused.data, mean_s, mean_f, window)
            _fold(joined, function(mean_s, var_s, mean_f, var_f, cov, *constants), join)
        return list(out)
    image, fallback = np.ascontiguousarray(fused.data, kind), partial(_fill_with_numpy, function)
    numbers = tuple(map(float, window)), tuple(map(float, constants)), join is np.multiply
    # Sources go two at a time, so that one compiled loop serves any number. A last one alone is given twice.
    for first in range(0, len(sources), 2):
        pair = first, min(first + 1, len(sources) - 1)
        images = tuple(np.ascontiguousarray(sources[index].data, kind) for index in pair)
        means, variances = zip(*(moments[index] for index in pair), strict=True)
        arguments: tuple[Any, ...] = out[first : first + 2], image, images, means, variances, *numbers
        jit.run(_fill, fallback, *arguments, pixels=image.size, formula=function, compile_seconds=1.3)
    return list(out)


def _fill(
    out: Array,
    fused: NDArray[Any],
    sources: Sequence[NDArray[Any]],
    means: Sequence[Array],
    variances: Sequence[Array],
    window: Window,
    constants: Sequence[float],
    multiply: bool,
) -> None:
    """The fused image's moments and the formula's terms never leave the processor's cache."""
    height, width = means[0].shape
    size = fused.shape[1], len(window)
    mean, square, products = workspace(*size), workspace(*size), (workspace(*size), workspace(*size))
    for top in range(0, height, 2):
        sum_two_rows(mean, fused, fused, np.bool_(False), window, top)
        sum_two_rows(square, fused, fused, np.bool_(True), window, top)
        for s in range(len(out)):
            product, mean_s, var_s, joined = products[s], means[s], variances[s], out[s, top // FOLDED_ROWS]
            sum_two_rows(product, sources[s], fused, np.bool_(True), window, top)
            for line in range(min(2, height - top)):
                i = top + line
                for j in range(width):
                    mean_f = mean[line, j]
                    var_f, cov = square[line, j] - mean_f * mean_f, product[line, j] - mean_s[i, j] * mean_f
                    term = formula(mean_s[i, j], var_s[i, j], mean_f, var_f, cov, *constants)
                    joined[j] = joined[j] * term if multiply else joined[j] + term


def _fill_with_numpy(
    function: Formula,
    out: Array,
    fused: NDArray[Any],
    sources: Sequence[NDArray[Any]],
    means: Sequence[Array],
    variances: Sequence[Array],
    window: Window,
    constants: Sequence[float],
    multiply: bool,
) -> None:
    join, step = (
        np.multiply if multiply else np.add,
        FOLDED_ROWS * max(STRIP_PIXELS // fused[:FOLDED_ROWS].size, 1),
    )
    for top in range(0, len(means[0]), step):
        rows = slice(top, top + step)
        f = fused[reach(rows, window)].astype(np.float64)
        mean_f = sums_with_numpy(f, window).copy()
        var_f = sums_with_numpy(f * f, window) - mean_f * mean_f
        for joined, source, mean_s, var_s in zip(out, sources, means, variances, strict=False):
            cov = sums_with_numpy(source[reach(rows, window)] * f, window) - mean_s[rows] * mean_f
            terms = on_arrays(function, mean_s[rows], var_s[rows], mean_f, var_f, cov, *constants)
            _fold(joined[top // FOLDED_ROWS :], terms, join)


def _fold(out: Array, terms: Array, join: np.ufunc) -> None:
    for line in range(FOLDED_ROWS):
        rows = terms[line::FOLDED_ROWS]
        join(out[: len(rows)], rows, out=out[: len(rows)])
