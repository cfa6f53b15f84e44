"""A formula is written once. NumPy runs it on arrays, and a compiled loop runs it on each pixel.

Both give the same bits, as long as the formula keeps to what IEEE 754 rounds exactly: + − × ÷, comparisons,
& and |, sqrt, abs, floor, minimum, maximum and `where`. It may call other `pointwise` or `jitable` functions.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, partial, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fusebench.core.strips import strips
from fusebench.kernels import jit
from fusebench.kernels.plane import Array
from fusebench.kernels.scalars import Pixels3x3 as Pixels3x3
from fusebench.kernels.scalars import maximum as maximum
from fusebench.kernels.scalars import minimum as minimum
from fusebench.kernels.scalars import values_at
from fusebench.kernels.scalars import where as where

Result = TypeVar("Result")
Plain = TypeVar("Plain", bound=Callable[..., Any])

_STRIP_PIXELS = 12_000  # NumPy's temporary arrays then stay in the processor's cache.
_READ_AS_THEY_ARE = {np.dtype(kind) for kind in (np.float64, np.complex128, np.uint8)}
_IN_FORMULA = ContextVar("in_formula", default=False)

formula: Any = None  # Each compiled copy of a loop finds its own formula under this name.


class Windows3x3(NamedTuple):
    """Given this argument, a formula gets the `Pixels3x3` of each whole 3×3 window of the image."""

    image: NDArray[Any]


def jitable(function: Plain, *, inline: bool = True) -> Plain:
    """Let formulas and loops call a plain function."""
    jit.JITABLE.append((function, function, inline))
    return function


def pointwise(
    function: Callable[..., Result], *, compile_seconds: float = jit.COMPILE_SECONDS
) -> Callable[..., Result]:
    """Apply a formula to each pixel, in one pass if it is compiled.

    The arguments are arrays of one shape, one of which comes first, and numbers. The formula sees them in
    double precision, and returns one array or a tuple of arrays.
    """

    @wraps(function)
    def apply(*arguments: Any) -> Any:
        if _IN_FORMULA.get():
            return function(*arguments)
        shape = _shape(arguments[0])
        inputs = tuple([_as_input(argument, shape) for argument in arguments])
        count = _result_count(function, tuple([isinstance(x, tuple) for x in inputs]))
        outputs = tuple([np.empty(_shape(inputs[0])) for _ in range(count or 1)])
        loop, fallback = _fill_several if count else _fill_one, partial(_fill_with_numpy, function)
        pixels = outputs[0].size
        jit.run(
            loop, fallback, outputs, inputs, pixels=pixels, formula=apply, compile_seconds=compile_seconds
        )
        results = tuple([output.reshape(shape) for output in outputs])
        return results if count else results[0]

    jit.JITABLE.append((apply, function, True))
    return apply


def on_arrays(function: Callable[..., Result], *arguments: Any) -> Result:
    """Run a formula with NumPy alone."""
    token = _IN_FORMULA.set(True)
    try:
        with np.errstate(all="ignore"):  # `where` also computes the branch that it drops.
            return function(*arguments)
    finally:
        _IN_FORMULA.reset(token)


def _fill_one(outputs: tuple[Array], inputs: tuple[Any, ...]) -> None:
    out = outputs[0]
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = formula(*values_at(inputs, i, j))


def _fill_several(outputs: tuple[Array, ...], inputs: tuple[Any, ...]) -> None:
    for i in range(outputs[0].shape[0]):
        for j in range(outputs[0].shape[1]):
            results = formula(*values_at(inputs, i, j))
            for k in range(len(results)):
                outputs[k][i, j] = results[k]


def _fill_with_numpy(
    function: Callable[..., Any], outputs: tuple[Array, ...], inputs: tuple[Any, ...]
) -> None:
    height, width = outputs[0].shape
    for rows in strips(height, width, _STRIP_PIXELS):
        results = on_arrays(function, *values_at(inputs, rows, slice(None)))
        for output, result in zip(outputs, results if isinstance(results, tuple) else [results], strict=True):
            output[rows] = result


@cache
def _result_count(function: Callable[..., Any], are_windows: tuple[bool, ...]) -> int:
    """Find the length of the tuple that a formula returns, or 0 if it returns one array."""
    results = on_arrays(function, *[(np.empty(0),) * 9 if window else np.empty(0) for window in are_windows])
    return len(results) if isinstance(results, tuple) else 0


def _shape(argument: Any) -> tuple[int, ...]:
    if isinstance(argument, tuple):
        return tuple([max(side - 2, 0) for side in argument[0].shape])
    return argument.shape


def _as_input(argument: Any, shape: tuple[int, ...]) -> Any:
    """Turn a number into a float, and an array into a contiguous one with two axes."""
    if not isinstance(argument, np.ndarray | Windows3x3):
        return float(argument)
    if _shape(argument) != shape:  # The compiled loop would read past the end.
        raise ValueError(f"a pointwise formula needs arrays of one shape, not {shape} and {_shape(argument)}")
    if isinstance(argument, Windows3x3):
        return (_as_input(argument.image, argument.image.shape),)
    if argument.ndim != 2:
        argument = argument.reshape(len(argument) if argument.ndim > 2 and argument.size else 1, -1)
    return np.ascontiguousarray(argument, None if argument.dtype in _READ_AS_THEY_ARE else np.float64)
