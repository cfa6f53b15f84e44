"""When to use compiled code. All of it has a NumPy twin that gives the same bits, so only time is at stake.

Loading Numba takes about half a second. The twins run until they have cost about twice that, or until
`expect` says that enough work is coming. Whatever Numba cannot load or compile stays with the twins.
"""

import gc
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial, wraps
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from fusebench.kernels import scratch
from fusebench.kernels.primitives import Loop
from fusebench.kernels.rows import as_rows, by_strips, spacing
from fusebench.kernels.tracing import Trace, trace

Result = TypeVar("Result")

WORTH_PIXELS = 3_000_000  # of results to score
WORTH_OPERATIONS = 2_000_000_000  # done by the twins
HEAVY_STEPS = 300  # of a formula


@dataclass
class _Work:
    expected_pixels: int = 0
    twin_operations: int = 0
    patience: int = WORTH_OPERATIONS
    started: bool = False
    forced: bool | None = None
    loops: dict[Hashable, Loop | None] = field(default_factory=dict)

    def wants_compiled(self, operations: int, *, heavy: bool) -> bool:
        if self.forced is not None:
            return self.forced
        if not self.started:
            self.twin_operations += operations
            foreseen = heavy and self.expected_pixels >= WORTH_PIXELS
            self.started = foreseen or self.twin_operations >= self.patience
        return self.started


_WORK = _Work()
_BUILDING = Lock()
_IN_FORMULA = ContextVar("in_formula", default=False)


def expect(pixels: int) -> None:
    """A hint of the total pixels that this process is about to score."""
    _WORK.expected_pixels = max(_WORK.expected_pixels, pixels)


def expect_more() -> None:
    """A hint that a program has had its scores, and may well ask again, as a training loop does."""
    _WORK.patience = WORTH_OPERATIONS // 10


def load() -> None:
    """Load Numba now if the work that is expected will repay it: a task to run beside reading the images."""
    if _WORK.wants_compiled(0, heavy=True):
        _compiler()


def is_running() -> bool:
    """Whether compiled code is in use already, so that one more loop costs little."""
    return any(_WORK.loops.copy().values()) if _WORK.forced is None else _WORK.forced


@contextmanager
def forced(*, compiled: bool) -> Iterator[None]:
    """Use the twins or the compiled code, whatever the amount of work. A failure to compile is raised."""
    before, _WORK.forced = _WORK.forced, compiled
    try:
        yield
    finally:
        _WORK.forced = before


def run_loop(
    name: str, twin: Loop, *arguments: Any, operations: int, heavy: bool = True, formula: Trace | None = None
) -> None:
    """Fill the first argument, by the function of that name in `loops` or by its twin.

    `operations` is the twin's cost. A loop that is not `heavy` saves too little to load Numba for in advance.
    A loop may apply a `formula`, from `traced`.
    """
    loop = None
    if _WORK.wants_compiled(operations, heavy=heavy):
        key = name, id(formula), *map(_kind, arguments)
        loop = _built(key, lambda compiler: compiler.compile_loop(name, arguments, formula))
    (loop or twin)(*arguments)


def pointwise(formula: Callable[..., Result]) -> Callable[..., Result]:
    """A formula that is its own twin: NumPy runs it step by step, and compiled code in one pass.

    Its arguments are arrays of one shape, one of them first, and numbers; it sees them all as float64, and
    returns an array or a tuple of them. It may call other functions that keep to what IEEE 754 rounds
    exactly: + − × ÷, comparisons, & | ~, sqrt, abs, floor, minimum, maximum and `where`.
    """

    @wraps(formula)
    def run(*arguments: Any) -> Any:
        if _IN_FORMULA.get():
            return formula(*arguments)
        steps, inputs = traced(formula, len(arguments)), as_rows(arguments)
        outputs = tuple([scratch.empty(inputs[0].shape) for _ in steps.results])
        (_formula_loop(formula, steps, inputs) or partial(by_strips, partial(_plainly, formula)))(
            outputs, inputs
        )
        results = tuple([output.reshape(arguments[0].shape) for output in outputs])
        return results if steps.is_tuple else results[0]

    return run


@cache
def traced(formula: Callable[..., Any], inputs: int) -> Trace:
    return trace(partial(_plainly, formula), inputs)


def _plainly(formula: Callable[..., Any], *inputs: Any) -> Any:
    """With the formulas that it calls as plain functions."""
    token = _IN_FORMULA.set(True)
    try:
        return formula(*inputs)
    finally:
        _IN_FORMULA.reset(token)


def _formula_loop(formula: Callable[..., Any], trace: Trace, inputs: tuple[Any, ...]) -> Loop | None:
    first, steps = inputs[0], len(trace.steps)
    if min(first.size, first.shape[1]) < trace.lanes or not _WORK.wants_compiled(
        first.size * steps, heavy=steps > HEAVY_STEPS
    ):
        return None
    key = formula, *[None if isinstance(x, float) else (x.dtype.char, spacing(x)) for x in inputs]
    return _built(key, lambda compiler: compiler.compile_formula(formula.__name__, trace, inputs))


def _kind(argument: Any) -> object:
    if isinstance(argument, np.ndarray):
        return argument.dtype.char, argument.ndim
    return len(argument) if isinstance(argument, tuple) else type(argument)


def _built(key: Hashable, build: Callable[[Any], Loop]) -> Loop | None:
    """What `build` makes with the compiler, once for each key; None where that fails."""
    if key not in _WORK.loops:
        with _BUILDING:
            if key not in _WORK.loops:
                _WORK.loops[key] = _attempt(build)
    return _WORK.loops[key]


def _attempt(build: Callable[[Any], Loop]) -> Loop | None:
    try:
        return build(compiler) if (compiler := _compiler()) else None
    except Exception:
        if _WORK.forced:
            raise
        return None


@cache
def _compiler() -> Any:
    """None where Numba is missing or switched off, or refuses this NumPy or this machine."""
    collecting = gc.isenabled()
    gc.disable()  # it would search Numba's many new objects again and again, for a fifth of the time
    try:
        from fusebench.kernels.compiled import compiling
    except Exception:
        if _WORK.forced:
            raise
        return None
    finally:
        if collecting:
            gc.enable()
    return compiling
