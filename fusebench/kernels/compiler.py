"""This is the only module that imports Numba, and `jit` imports it only when the work repays that.

There is no fastmath, so the order of operations, and with it every bit, is NumPy's.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache as once
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from fusebench.kernels import cache, scalars

Function = Callable[..., Any]

_OPTIONS: Any = {"error_model": "numpy", "nogil": True}
_INLINED = _OPTIONS | {"forceinline": True}  # A loop is vectorised only if it calls nothing.
_REGISTERED: set[Function] = set()

cache.remove_unused()


@once
def start() -> None:
    """Make Numba set itself up, which it otherwise does for the first loop."""
    nothing: Function = numba.njit(lambda: None)
    nothing()


def register(functions: list[tuple[Function, Function, bool]]) -> None:
    """Let compiled code call these functions."""
    for called, body, inline in functions.copy():
        if called not in _REGISTERED:
            _overload(called, body, _INLINED if inline else _OPTIONS)
            _REGISTERED.add(called)


def compile_loop(loop: Function, formula: Function | None, arguments: tuple[Any, ...], name: str) -> Function:
    """Compile a loop for arguments like these, or load it from the cache. It writes only to the first."""
    if formula:
        register([(formula, getattr(formula, "__wrapped__", formula), True)])
    signature = numba.typeof(arguments[0]), *map(_read_only_type, arguments[1:])

    def build(file: str, *, cached: bool) -> Function:
        # Numba names a cache after the function, so each formula and signature gets a copy of the loop.
        copy = FunctionType(loop.__code__.replace(co_filename=file), loop.__globals__ | {"formula": formula})
        copy.__qualname__ = name
        return numba.njit([signature], cache=cached, **_OPTIONS)(copy)

    # The cache's name covers only the package's own source code.
    if (formula or loop).__module__.startswith("fusebench."):
        with suppress(Exception):  # The folder may be read-only, the disk full or a file damaged.
            return build(str(cache.anchor()), cached=True)
        with suppress(OSError):
            cache.discard(name)
    return build(loop.__code__.co_filename, cached=False)


def _overload(called: Function, body: Function, options: Any) -> None:
    overload(called, jit_options=options, strict=False)(lambda *_: body)


def _read_only_type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C", readonly=True)
    if isinstance(value, tuple):
        return types.Tuple([_read_only_type(part) for part in value])
    return numba.typeof(value)


_overload(scalars.where, lambda condition, chosen, other: chosen if condition else other, _INLINED)
_overload(scalars.minimum, lambda a, b: b if b < a else a, _INLINED)
_overload(scalars.maximum, lambda a, b: b if b > a else a, _INLINED)


@overload(scalars.values_at, jit_options=_INLINED, strict=False)
def _values_at(inputs: Any, *_: Any) -> Function:
    """Choose, by the type of the first input, how it is read. The rest are read by recursion."""
    if not len(inputs):
        return lambda inputs, i, j: ()
    if isinstance(inputs[0], types.BaseTuple):
        return lambda inputs, i, j: (
            (scalars.window_at(inputs[0][0], i, j),) + scalars.values_at(inputs[1:], i, j)  # noqa: RUF005
        )
    if isinstance(inputs[0], types.Array):
        return lambda inputs, i, j: (1.0 * inputs[0][i, j],) + scalars.values_at(inputs[1:], i, j)  # noqa: RUF005
    return lambda inputs, i, j: inputs[:1] + scalars.values_at(inputs[1:], i, j)


register([(scalars.window_at, scalars.window_at, True)])
