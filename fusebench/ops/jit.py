"""When to use compiled code. All of it has a NumPy twin that gives the same bits, so only time is at stake.

Loading Numba takes about half a second. The twins run until they have cost about twice that, or until
`expect` says that enough work is coming.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any

import numpy as np

from fusebench.ops.plane import Array

WORTH_PIXELS = 2_000_000  # of results to score
WORTH_VALUES = 150_000_000  # computed by the twins

Loop = Callable[..., None]


@dataclass
class _Work:
    expected_pixels: int = 0
    twin_values: int = 0
    compiled: bool = False
    forced: bool | None = None

    def wants_compiled(self, values: int, *, heavy: bool) -> bool:
        if self.forced is not None:
            return self.forced
        if not self.compiled:
            self.twin_values += values
            foreseen = heavy and self.expected_pixels >= WORTH_PIXELS
            self.compiled = (foreseen or self.twin_values >= WORTH_VALUES) and _numba_loads()
        return self.compiled


_WORK = _Work()


def expect(pixels: int) -> None:
    """A hint of the total pixels that this process is about to score."""
    _WORK.expected_pixels = max(_WORK.expected_pixels, pixels)


@contextmanager
def forced(*, compiled: bool) -> Iterator[None]:
    """Use the compiled code, or the twins, whatever the amount of work."""
    before, _WORK.forced = _WORK.forced, compiled
    try:
        yield
    finally:
        _WORK.forced = before


def kernel(*, twin: Loop) -> Callable[[Loop], Loop]:
    """A loop for Numba and its NumPy twin. Both fill their first argument."""

    def pair(loop: Loop) -> Loop:
        @cache
        def compiled() -> Loop:
            from fusebench.ops.compiling import compile_loop

            return compile_loop(loop)

        @wraps(loop)
        def run(out: Any, *inputs: Any) -> None:
            (compiled() if _WORK.wants_compiled(out.size, heavy=True) else twin)(out, *inputs)

        return run

    return pair


def pointwise(formula: Callable[..., Array]) -> Callable[..., Array]:
    """A formula that is its own twin: NumPy runs it on whole arrays, and Numba in one pass over them.

    Its arguments are annotated `Array` (float64, all of one shape, one of them first) or `float`. It may
    use only what IEEE 754 rounds exactly: + − × ÷, comparisons, sqrt, abs, minimum, maximum and `where`.
    """
    is_array = tuple(hint is not float for name, hint in formula.__annotations__.items() if name != "return")

    @cache
    def compiled() -> Loop:
        from fusebench.ops.compiling import compile_formula

        return compile_formula(formula)

    @wraps(formula)
    def run(*inputs: Any) -> Array:
        shape = inputs[0].shape
        if any(array and x.shape != shape for x, array in zip(inputs, is_array, strict=True)):
            raise ValueError(f"{formula.__name__} needs arrays of one shape")
        if not _WORK.wants_compiled(inputs[0].size, heavy=False):
            with np.errstate(all="ignore"):  # `where` computes the branch that it drops, too
                return formula(*inputs)
        out = np.empty(shape)
        compiled()(
            out.ravel(), *[x.ravel() if array else x for x, array in zip(inputs, is_array, strict=True)]
        )
        return out

    return run


def where(condition: Any, chosen: Any, other: Any) -> Array:
    """`np.where`, for use in a `pointwise` formula."""
    return np.where(condition, chosen, other)


@cache
def _numba_loads() -> bool:
    """Numba refuses to load beside a NumPy that is newer than it knows; the twins then do all the work."""
    try:
        import fusebench.ops.compiling  # noqa: F401
    except ImportError:
        return False
    return True
