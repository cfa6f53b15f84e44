"""Tasks in the calling process."""

from collections.abc import Generator, Sequence

from fusebench.engine.jobs import JobResult, Task
from fusebench.engine.work import perform
from fusebench.kernels.threads import threads


def in_this_process(tasks: Sequence[Task], cores: int) -> Generator[JobResult, None, None]:
    for task in tasks:
        work = perform(task)
        for _ in task.jobs:
            with threads(cores):
                done = next(work)
            yield done
