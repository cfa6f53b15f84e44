"""The arguments of a `pointwise` formula, in the form that both its compiled loop and its twin take."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fusebench.kernels.plane import Array

_STRIP_PIXELS = 12_000  # the twin's many arrays then stay in the processor's cache
_READ_AS_THEY_ARE = {np.dtype(np.float64), np.dtype(np.uint8), np.dtype(np.int16)}


def as_rows(arguments: Sequence[Any]) -> tuple[Any, ...]:
    """Numbers as floats, and arrays in two dimensions. A crop, or every second column, is not copied."""
    shape = arguments[0].shape
    return tuple([_rows(x, shape) if isinstance(x, np.ndarray) else float(x) for x in arguments])


def spacing(rows: Any) -> float:
    """From one element of a row to the next, in elements. It is 2 for the real part of a complex array."""
    return rows.strides[1] / rows.itemsize


def by_strips(formula: Callable[..., Any], outputs: Sequence[Array], inputs: Sequence[Any]) -> None:
    height, width = outputs[0].shape
    step = max(1, _STRIP_PIXELS // max(width, 1))
    with np.errstate(all="ignore"):  # `where` computes the branch that it drops, too
        for top in range(0, height, step):
            rows = slice(top, top + step)
            strip = [x if isinstance(x, float) else np.ascontiguousarray(x[rows], np.float64) for x in inputs]
            results = formula(*strip)
            for output, result in zip(
                outputs, results if isinstance(results, tuple) else [results], strict=True
            ):
                output[rows] = result


def _rows(values: Any, shape: tuple[int, ...]) -> Any:
    if values.shape != shape:  # the compiled loop would read past the end
        raise ValueError(f"a pointwise formula needs arrays of one shape, not {shape} and {values.shape}")
    if values.ndim != 2:
        values = values.reshape(len(values) if values.ndim > 2 and values.size else 1, -1)
    if values.dtype not in _READ_AS_THEY_ARE:
        return values.astype(np.float64, order="C")
    return values if spacing(values) in (1, 2) else values.copy()
