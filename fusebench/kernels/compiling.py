"""Numba's side of `jit`. There is no fastmath: the order of operations, and so every bit, is NumPy's."""

import hashlib
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from numba import extending, njit, types
from numba.core import cgutils
from numba.extending import overload

from fusebench.kernels.primitives import Loop, ring_sum, where

Formula = Callable[..., Any]

# An intrinsic is called without its first argument, which Numba's annotations do not say.
intrinsic: Callable[[Formula], Formula] = extending.intrinsic


def compile_loop(loop: Loop) -> Loop:
    """Compile on first call, with a cache on disk wherever one can be kept."""
    plain = njit(error_model="numpy", nogil=True)(loop)
    try:
        current = njit(error_model="numpy", nogil=True, cache=True)(loop)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return plain

    def run(*arguments: Any) -> None:
        nonlocal current
        try:
            current(*arguments)
        except Exception:  # a full disk or a damaged cache; any other fault comes again
            current = plain
            current(*arguments)

    return run


def compile_formula(formula: Formula) -> Loop:
    """A loop that applies a formula of numbers to each element of flat arrays."""
    loop = FunctionType(_apply.__code__, globals() | {"_formula": _scalar(formula)})
    # Numba names the cache's files after the function, and watches only this file for changes.
    loop.__qualname__ = f"{formula.__name__}_{_fingerprint(formula)}"
    return compile_loop(loop)


_formula: Any = None  # each copy of `_apply` has its own


def _apply(out: Any, *inputs: Any) -> None:
    for index in range(len(out)):
        out[index] = _formula(*_elements(inputs, index))


@cache
def _scalar(formula: Formula) -> Any:
    """The formula for single numbers, with the formulas that it calls built in."""
    inner = {name: _scalar(called) for name, called in _called(formula).items()}
    copy = FunctionType(formula.__code__, formula.__globals__ | inner)
    return njit(error_model="numpy", forceinline=True)(copy)


def _called(formula: Formula) -> dict[str, Formula]:
    return {
        name: value.__wrapped__ for name, value in _named(formula).items() if hasattr(value, "__wrapped__")
    }


def _named(formula: Formula) -> dict[str, Any]:
    return {name: formula.__globals__.get(name) for name in formula.__code__.co_names}


def _fingerprint(formula: Formula) -> str:
    code = formula.__code__
    constants = [value for value in _named(formula).values() if isinstance(value, int | float | tuple)]
    inner = [_fingerprint(called) for called in _called(formula).values()]
    facts = code.co_code, code.co_consts, code.co_names, constants, inner
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


@intrinsic
def _elements(_: Any, inputs: Any, index: Any) -> Any:
    """The tuple of each array's element at `index`, and of each number as it is."""
    result = types.UniTuple(types.float64, len(inputs))

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        values = []
        for kind, value in zip(inputs, cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, value).data
                kind, value = kind.dtype, builder.load(builder.gep(data, [arguments[1]]))
            values.append(context.cast(builder, value, kind, types.float64))
        return context.make_tuple(builder, result, values)

    return result(inputs, index), generate


@overload(where)
def _scalar_where(condition, chosen, other):  # type: ignore[no-untyped-def]  # Numba compares the signatures
    return lambda condition, chosen, other: chosen if condition else other


@overload(ring_sum, inline="always")
def _compiled_ring_sum(values, window, first, stride, column):  # type: ignore[no-untyped-def]
    return lambda values, window, first, stride, column: _unrolled(values, window, first, stride, column)


@intrinsic
def _unrolled(_: Any, values: Any, window: Any, first: Any, stride: Any, column: Any) -> Any:
    """`ring_sum` with every tap written out. LLVM vectorises the loop around it only in that form."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array, packed, first, stride, column = arguments
        data = context.make_array(values)(context, builder, array).data
        weights, size, number = cgutils.unpack_tuple(builder, packed), len(window), first.type

        def tap(k: int) -> Any:
            row = builder.urem(builder.add(first, number(k)), number(size))
            return builder.load(builder.gep(data, [builder.add(builder.mul(row, stride), column)]))

        half = size // 2
        total = builder.fmul(weights[half] if size % 2 else weights[0].type(0.0), tap(half))
        for k in range(half):
            total = builder.fadd(total, builder.fmul(weights[k], builder.fadd(tap(k), tap(size - 1 - k))))
        return total

    return types.float64(values, window, types.intp, types.intp, types.intp), generate
