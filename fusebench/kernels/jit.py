"""When to use compiled code. All of it has a NumPy twin that gives the same bits, so only time is at stake.

Loading Numba takes about half a second. The twins run until they have cost about twice that, or until
`expect` says that enough work is coming. The very first use also compiles for some seconds, so it waits
for more work.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numpy as np

from fusebench.kernels.plane import Array
from fusebench.kernels.primitives import Loop

WORTH_PIXELS = 3_000_000  # of results to score
WORTH_VALUES = 150_000_000  # computed by the twins
UNCACHED_FACTOR = 2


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
            work = max(heavy * self.expected_pixels / WORTH_PIXELS, self.twin_values / WORTH_VALUES)
            self.compiled = work >= (1 if _is_cached() else UNCACHED_FACTOR) and _numba_loads()
        return self.compiled


_WORK = _Work()


def expect(pixels: int) -> None:
    """A hint of the total pixels that this process is about to score."""
    _WORK.expected_pixels = max(_WORK.expected_pixels, pixels)


def expect_more() -> None:
    """A hint that a program has had its scores, and may well ask again, as a training loop does."""
    _WORK.twin_values *= 10


def load() -> None:
    """Load Numba now if the work that is expected will repay it: a task to run beside reading the images."""
    _WORK.wants_compiled(0, heavy=True)


@contextmanager
def forced(*, compiled: bool) -> Iterator[None]:
    """Use the compiled code, or the twins, whatever the amount of work."""
    before, _WORK.forced = _WORK.forced, compiled
    try:
        yield
    finally:
        _WORK.forced = before


def kernel(*, twin: Loop, heavy: bool = True) -> Callable[[Loop], Loop]:
    """A loop for Numba and its NumPy twin. Both fill their first argument.

    A kernel that is not `heavy` saves too little to load Numba for, and only joins in once it is loaded.
    """

    def pair(loop: Loop) -> Loop:
        @cache
        def compiled() -> Loop:
            from fusebench.kernels.compiling import compile_loop

            return compile_loop(loop)

        @wraps(loop)
        def run(out: Any, *inputs: Any) -> None:
            (compiled() if _WORK.wants_compiled(out.size, heavy=heavy) else twin)(out, *inputs)

        return run

    return pair


def pointwise(formula: Callable[..., Array]) -> Callable[..., Array]:
    """A formula that is its own twin: NumPy runs it on whole arrays, and Numba in one pass over them.

    Its arguments are float64 arrays of one shape, one of them first, and floats. It may use other such
    formulas, and what IEEE 754 rounds exactly: + − × ÷, comparisons, sqrt, abs, minimum, maximum, `where`.
    """

    @cache
    def compiled() -> Loop:
        from fusebench.kernels.compiling import compile_formula

        return compile_formula(formula)

    @wraps(formula)
    def run(*inputs: Any) -> Array:
        first = inputs[0]
        flat = [_flat(x, first.shape) if isinstance(x, np.ndarray) else float(x) for x in inputs]
        if not _WORK.wants_compiled(first.size, heavy=False):
            with np.errstate(all="ignore"):  # `where` computes the branch that it drops, too
                return formula(*flat).reshape(first.shape)
        out = np.empty(first.size)
        compiled()(out, *flat)
        return out.reshape(first.shape)

    return run


def _flat(values: Array, shape: tuple[int, ...]) -> Array:
    if values.shape != shape:  # the compiled loop would read past the end
        raise ValueError(f"a pointwise formula needs arrays of one shape, not {shape} and {values.shape}")
    return values.ravel()


@cache
def _is_cached() -> bool:
    """Whether kernels lie compiled in Numba's usual place. One kept elsewhere is merely loaded later."""
    return any(Path(__file__).with_name("__pycache__").glob("window_sums.*.nbi"))


@cache
def _numba_loads() -> bool:
    """Numba refuses to load beside a NumPy that is newer than it knows; the twins then do all the work."""
    try:
        import fusebench.kernels.compiling  # noqa: F401
    except ImportError:
        return False
    return True
