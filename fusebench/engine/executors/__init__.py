"""Where tasks run. An executor takes tasks, and yields each of their jobs as it ends, in any order."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from fusebench.engine.executors.this_machine import on_this_machine
from fusebench.engine.jobs import JobResult, Task

Executor = Callable[[Sequence[Task]], Generator[JobResult, None, None]]


@contextmanager
def executor_for(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
    if not scheduler:
        yield partial(on_this_machine, jobs=jobs)
        return
    from fusebench.engine.executors.cluster import connected, on_cluster

    with connected(scheduler) as client:
        yield partial(on_cluster, client)
