"""Numba's side of `jit`. There is no fastmath: the order of operations, and so every bit, is NumPy's."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, Literal

import numba
import numpy as np
from numba import types
from numba.core.registry import cpu_target

from fusebench.core.version import VERSION
from fusebench.kernels.compiled import loops
from fusebench.kernels.compiled.machine_code import loop_over
from fusebench.kernels.primitives import Loop
from fusebench.kernels.rows import spacing
from fusebench.kernels.tracing import Trace

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise ImportError("NUMBA_DISABLE_JIT is set")

_SOURCES = hashlib.sha256(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))
).digest()

# Numba would do this before its first function. It is most of the time that loading takes.
cpu_target.target_context.refresh()


def compile_loop(name: str, arguments: Sequence[Any], formula: Trace | None) -> Loop:
    """One of `loops`, for arguments like these. Its arrays are contiguous; it writes only to the first."""
    out, *inputs = arguments
    signature = numba.typeof(out), *(_kind(x, "C") for x in inputs)
    return _compiled(getattr(loops, name), name, signature, formula, [1] * (formula.inputs if formula else 0))


def compile_formula(name: str, formula: Trace, inputs: tuple[Any, ...]) -> Loop:
    """A loop that fills a tuple of arrays with the formula's results, from a tuple of inputs like these."""
    signature = types.UniTuple(types.float64[:, ::1], len(formula.results)), _kind(inputs, "A")
    spacings = [1 if isinstance(x, float) else int(spacing(x)) for x in inputs]
    return _compiled(loops.each_element, name, signature, formula, spacings)


def _kind(value: Any, layout: Literal["A", "C"]) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, layout, readonly=True)
    if isinstance(value, tuple):
        return types.Tuple([_kind(part, layout) for part in value])
    return numba.typeof(value)


def _compiled(loop: Loop, name: str, signature: Any, formula: Trace | None, spacings: list[int]) -> Loop:
    """Compiled, with a cache on disk wherever one can be kept.

    Numba names a cache after the function, and watches only that function's own file. So the name carries
    all else that decides the code. One signature to a name also keeps two processes from mixing theirs up.
    """
    facts = VERSION, _SOURCES, loop.__code__.co_code, str(signature), formula, spacings
    named = FunctionType(
        loop.__code__, loop.__globals__ | {"formula": formula and loop_over(formula, spacings)}
    )
    named.__qualname__ = f"{name.strip('<>')}_{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    with suppress(Exception):  # no folder to write in, a full disk or a damaged cache
        return numba.njit([signature], cache=True, **options)(named)
    return numba.njit([signature], **options)(named)
