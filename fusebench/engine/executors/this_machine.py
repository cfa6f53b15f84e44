"""Chooses between this process and workers, which must repay their start."""

import time
from collections.abc import Generator, Sequence

from fusebench.engine.executors.capacity import usable_cores, workers_that_fit
from fusebench.engine.executors.this_process import in_this_process
from fusebench.engine.jobs import JobResult, Task
from fusebench.experiment.plugins import is_plugin
from fusebench.kernels.jit import expect
from fusebench.kernels.threads import WORTH_PIXELS

_TRIAL_SECONDS = 0.5  # The rest of the work is estimated from this much of it.
_WORTH_SECONDS = 3.0  # Workers repay their start if more work than this is left.
_FUSING_BYTES_PER_PIXEL = 200  # Each source needs this much.


def on_this_machine(tasks: Sequence[Task], jobs: int | None) -> Generator[JobResult, None, None]:
    """With no number of jobs, short work stays in this process and long work gets the usable cores."""
    if jobs is None and any(task.runs_predictor for task in tasks):
        jobs = 1  # Each worker would load its own copy of the network.
    cores = jobs or usable_cores()
    sizes = [task.pixels for task in tasks]
    pixels = sum(size for size, task in zip(sizes, tasks, strict=True) for job in task.jobs if job.metrics)
    if (total := sum(bool(job.method) for task in tasks for job in task.jobs)) <= 1:
        expect(pixels)
        yield from in_this_process(tasks, cores)
        return
    wanted = min(cores, total)
    # Threads serve it better than workers, which would each decode it again.
    is_one_large_scene = (
        len(tasks) == len(tasks[0].scenes) == 1 and sizes[0] >= WORTH_PIXELS and not _fuses(tasks[0])
    )

    # A plug-in may crash, which a worker survives and this process would not.
    if jobs == 1 or ((jobs is None or is_one_large_scene) and not any(map(_uses_plugin, tasks))):
        finished: set[int] = set()
        expect(pixels)
        pace = _Pace()
        for done in in_this_process(tasks, cores):
            yield done
            finished.add(done.number)
            may_move = wanted > 1 and not is_one_large_scene
            if may_move and pace.seconds_per_job() * (total - len(finished)) > _WORTH_SECONDS:
                break
        tasks = [
            task.only(left) for task in tasks if (left := [j for j in task.jobs if j.number not in finished])
        ]
    if tasks:
        from fusebench.engine.executors.processes import in_workers

        count = workers_that_fit(wanted, max(sizes) * max(map(_bytes_per_pixel, tasks)))
        yield from in_workers(tasks, count, pixels)


class _Pace:
    """Measures the time of a job. It leaves out the two longest, which paid for imports."""

    def __init__(self) -> None:
        self._started = self._last = time.perf_counter()
        self._longest, self._jobs = [0.0, 0.0], 0

    def seconds_per_job(self) -> float:
        """Count one more job, and return the usual time, or 0 until the trial has lasted long enough."""
        now = time.perf_counter()
        self._longest = sorted([*self._longest, now - self._last])[1:]
        self._last, self._jobs = now, self._jobs + 1
        usual = now - self._started - sum(self._longest)
        return usual / (self._jobs - 2) if self._jobs > 2 and usual > _TRIAL_SECONDS else 0.0


def _uses_plugin(task: Task) -> bool:
    methods = [job.method.choice.method.function for job in task.jobs if job.method and job.method.choice]
    return any(map(is_plugin, [*methods, *(f for choice in task.metrics for f in choice.functions)]))


def _fuses(task: Task) -> bool:
    return any(job.method and job.method.choice for job in task.jobs)


def _bytes_per_pixel(task: Task) -> int:
    scoring = sum({choice.metric.name: choice.metric.bytes_per_pixel for choice in task.metrics}.values())
    return scoring + _fuses(task) * _FUSING_BYTES_PER_PIXEL * task.first_scene.source_count
