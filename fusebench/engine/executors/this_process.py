"""Tasks in the calling process."""

import sys
from collections.abc import Generator, Sequence
from contextlib import redirect_stdout

from fusebench.engine.work import JobResult, Task, perform
from fusebench.kernels.threads import threads


def in_this_process(tasks: Sequence[Task], cores: int) -> Generator[JobResult, None, None]:
    for task in tasks:
        work = perform(task)
        for _ in task.jobs:
            # What a plug-in prints must not mix with the results.
            with redirect_stdout(sys.stderr), threads(cores):
                done = next(work)
            yield done
