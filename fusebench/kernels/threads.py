"""Threads share one large image among the cores. Results keep their order, so their number changes no bit."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Smaller images are done before threads have repaid their start.
WORTH_PIXELS = 1_000_000

_COUNT = ContextVar("threads", default=1)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Let the work within use `count` threads. Outside, it uses one."""
    token = _COUNT.set(count)
    try:
        yield
    finally:
        _COUNT.reset(token)


def threads_for(pixels: int) -> int:
    return _COUNT.get() if pixels >= WORTH_PIXELS else 1


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], *, pixels: int) -> list[Result]:
    """Return `[work(item) for item in items]`, for an image of so many pixels."""
    if (count := threads_for(pixels)) == 1:
        return [work(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    with threads(1):
        context = copy_context()  # It holds NumPy's `errstate` too.
    pool = ThreadPoolExecutor(count)
    try:
        return list(pool.map(lambda item: context.copy().run(work, item), items))
    finally:
        pool.shutdown(cancel_futures=True)


def bands(length: int, pixels: int) -> list[slice]:
    """Cut 0..length into parts for `in_threads`. Their number varies, so use them only for exact work."""
    count = threads_for(pixels)
    size = max(-(-length // (1 if count == 1 else 4 * count)), 1)
    return [slice(start, start + size) for start in range(0, length, size)]
