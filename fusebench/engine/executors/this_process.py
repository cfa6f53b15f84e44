"""Tasks in the calling process."""

import sys
from collections.abc import Generator, Sequence
from contextlib import redirect_stdout

from fusebench.engine.work import Done, Task, perform


def in_this_process(tasks: Sequence[Task]) -> Generator[Done, None, None]:
    for task in tasks:
        work = perform(task)
        for _ in task.jobs:
            with redirect_stdout(sys.stderr):  # what a plug-in prints must not mix with the results
                done = next(work)
            yield done
