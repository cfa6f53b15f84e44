"""This module decides when a loop is worth compiling.

Each loop has a NumPy fallback that gives the same bits, so only time is at stake. A loop starts on its
fallback, which is timed. It is compiled once the work that is left would take NumPy longer than the compiler
needs. Nothing runs in the background, so nothing is left to stop at exit.
"""

import logging
import os
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from fusebench.kernels import cache

Function = Callable[..., Any]

# These are rough costs: of starting Numba, of loading one loop from the cache, and of compiling one.
START_SECONDS, LOAD_SECONDS, COMPILE_SECONDS = 0.7, 0.01, 1.0
LARGE_JOB_PIXELS = 3_000_000

LOGGER = logging.getLogger("fusebench.compiler")
_COMPILING = "compiling the metrics' loops for this machine, which takes some seconds; later runs reuse them"

# These are the functions that loops may call, each with the function that Numba compiles in its place.
JITABLE: list[tuple[Function, Function, bool]] = []


class Notice(NamedTuple):
    """A notice is a message about the compiler, with its level for `logging`."""

    level: int
    text: str


@dataclass
class _Kernel:
    """A kernel is one loop for one kind of arguments, with what its fallback has cost so far."""

    name: str
    compile_seconds: float
    seconds: float = 0.0
    pixels: int = 0
    next_review: float = -1.0
    compiled: Function | None = None


@dataclass
class _State:
    kernels: dict[Hashable, _Kernel] = field(default_factory=dict)
    expected_pixels: int = 0
    started_pixels: int = 0  # These include the result in hand.
    result_pixels: int = 0
    runs: int = 0
    spare_seconds: float = 0.0  # This is half of what the compiled loops will save.
    has_numba: bool = False
    is_off: bool = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
    forced: bool | None = None
    announced: set[int] = field(default_factory=set)
    relay: Callable[[Notice], None] | None = None


_STATE = _State()

# A thread that finds this lock taken goes on with NumPy. So does a process that was forked while it was held.
_COMPILER = Lock()


def expect(pixels: int) -> None:
    """Announce a run, in which this process will score results of so many pixels in all."""
    _STATE.expected_pixels = _STATE.started_pixels + pixels
    _STATE.runs += 1


def start_result(pixels: int) -> None:
    """Count a result whose scoring begins."""
    if not _STATE.started_pixels:
        # Once glibc has seen a block this large freed, it reuses the memory of smaller arrays. Until then it
        # hands that back each time, and touching new pages makes some metrics three times slower.
        np.empty(30_000_000, np.uint8)
    _STATE.started_pixels += pixels
    _STATE.result_pixels = pixels


def preload() -> None:
    """Start Numba now if a large job will find loops in the cache. It can run while the images are read."""
    is_large = _STATE.expected_pixels - _STATE.started_pixels >= LARGE_JOB_PIXELS
    if is_large and cache.holds("*"):
        start()


def start() -> bool:
    """Start Numba, and tell whether it works."""
    if not _STATE.is_off:
        _with_compiler(lambda compiler: compiler.start())
    return not _STATE.is_off


def is_running() -> bool:
    """Tell whether compiled code is in use already, so that one more loop costs little."""
    return _STATE.has_numba and not _STATE.is_off if _STATE.forced is None else _STATE.forced


def announce(notice: Notice) -> None:
    """Log the first notice of each level, or pass it to the parent process."""
    if notice.level not in _STATE.announced:
        _STATE.announced.add(notice.level)
        if _STATE.relay:
            _STATE.relay(notice)
        else:
            LOGGER.log(notice.level, "%s", notice.text)


def relay_notices(send: Callable[[Notice], None]) -> None:
    """Let a worker send its notices to its parent, which should `announce` them."""
    _STATE.relay = send


@contextmanager
def forced(*, compiled: bool) -> Iterator[None]:
    """Use NumPy or the compiled loops, whatever the amount of work. A failure to compile is then raised."""
    before, _STATE.forced = _STATE.forced, compiled
    try:
        yield
    finally:
        _STATE.forced = before


def run(
    loop: Function,
    fallback: Function,
    *arguments: Any,
    pixels: int,
    formula: Function | None = None,
    compile_seconds: float = COMPILE_SECONDS,
) -> None:
    """Fill the first argument, by the compiled `loop` or by its NumPy `fallback`.

    The arguments are C-contiguous arrays, numbers, and tuples of those. If a `formula` is given, the loop
    finds it under the global name `formula`.
    """
    key = loop, formula, _kind(arguments)
    if (kernel := _STATE.kernels.get(key)) is None:
        name = f"{(formula or loop).__name__.strip('<>_')}_{cache.digest(*map(_origin, key[:2]), key[2])}"
        kernel = _STATE.kernels.setdefault(key, _Kernel(name, compile_seconds))

    def build(compiler: Any) -> None:
        gain = _gain(kernel)
        _STATE.spare_seconds += gain / 2 if gain > 0 else gain
        if not cache.holds(kernel.name):
            announce(Notice(logging.INFO, _COMPILING))
        kernel.compiled = kernel.compiled or compiler.compile_loop(loop, formula, arguments, kernel.name)

    if not kernel.compiled and (_is_due(kernel) if _STATE.forced is None else _STATE.forced):
        _with_compiler(build)
    if kernel.compiled and _STATE.forced is not False:
        kernel.compiled(*arguments)
    else:
        started = time.thread_time()
        fallback(*arguments)
        kernel.seconds += time.thread_time() - started
        kernel.pixels += pixels


def _is_due(kernel: _Kernel) -> bool:
    """Tell whether compiling repays itself now. Asking takes time too, so it is done ever more rarely."""
    if _STATE.is_off or kernel.seconds <= kernel.next_review:
        return False
    kernel.next_review = 1.1 * kernel.seconds
    if _STATE.has_numba:
        # A long run also spends part of what it saves on its minor loops, for the sake of later runs.
        return cache.holds(kernel.name) or (
            _is_measured(kernel) and _gain(kernel) > -max(_STATE.spare_seconds, 0)
        )
    kernels = list(_STATE.kernels.values())
    if sum(_seconds_left(each, is_cached=True) for each in kernels) < START_SECONDS:
        return False  # A short run does not even look at the cache.
    return _gain(kernel) > 0 and sum(max(_gain(each), 0) for each in kernels) > START_SECONDS


def _gain(kernel: _Kernel) -> float:
    """Estimate the seconds that compiled code would save, less those that it takes to get it."""
    if cache.holds(kernel.name):
        return _seconds_left(kernel, is_cached=True) - LOAD_SECONDS
    if not _is_measured(kernel):
        return 0.0
    return 0.75 * _seconds_left(kernel, is_cached=False) - kernel.compile_seconds


def _is_measured(kernel: _Kernel) -> bool:
    """The first results mislead, because they also pay for the sources' features."""
    return kernel.seconds >= kernel.compile_seconds / 20


def _seconds_left(kernel: _Kernel, *, is_cached: bool) -> float:
    """Estimate how long the fallback will yet run in this process."""
    done = max(_STATE.started_pixels - _STATE.result_pixels, min(kernel.pixels, _STATE.result_pixels), 1)
    planned = kernel.seconds * max(_STATE.expected_pixels - done, 0) / done
    if _STATE.runs <= 1 and 0 < _STATE.started_pixels <= _STATE.expected_pixels:
        return planned
    # A training loop does not say how long it will go on. We bet on as much again, or more if little is lost.
    return max(planned, kernel.seconds * (5 if is_cached else 1))


def _with_compiler(work: Callable[[Any], None]) -> None:
    """Do some work with the module `compiler`. If Numba fails, warn and stay with NumPy."""
    if not _COMPILER.acquire(blocking=bool(_STATE.forced)):
        return
    try:
        from fusebench.kernels import compiler

        compiler.register(JITABLE)
        work(compiler)
        _STATE.has_numba = True
    except Exception as error:
        if _STATE.forced:
            raise
        _STATE.is_off = True
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        text = f"Numba failed ({cause}); the scores are the same, but long runs take several times longer"
        announce(Notice(logging.WARNING, text))
    finally:
        _COMPILER.release()


def _kind(value: Any) -> object:
    """Describe an argument by all that decides its type in Numba."""
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.ndim
    if isinstance(value, tuple) and {*map(type, value)} == {float}:  # This is a short cut for windows.
        return len(value)
    return tuple([_kind(part) for part in value]) if isinstance(value, tuple) else type(value)


def _origin(function: Function | None) -> object:
    return function and (function.__module__, function.__qualname__)
