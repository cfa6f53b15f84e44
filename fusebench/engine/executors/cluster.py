"""Tasks on a Dask cluster. Each carries its images' bytes, so the workers need no shared disk."""

import logging
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from fusebench.core.errors import InputError
from fusebench.core.version import VERSION
from fusebench.engine.work import Done, Task, failed, perform
from fusebench.scenes.inputs import Input

CONNECT_SECONDS = 4
FIRST_WORKER_SECONDS = 15
NO_WORKER_SECONDS = 60
_JOBS_PER_TASK = 10  # enough to share the sources' features, few enough to lose little with a worker


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of a scheduler that has workers, all with this version of fusebench."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install fusebench with its extra, as in pip install '.[cluster]'"
        ) from None

    # Whatever goes wrong is reported once, by us.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with `dask scheduler`, "
            "and give its address as tcp://HOST:8786"
        ) from None
    with client:
        _check_workers(client, address)
        yield client


def _check_workers(client: Any, address: str) -> None:
    def version() -> str:  # nested, so that it is sent whole to a worker that lacks fusebench
        try:
            from fusebench.core.version import VERSION
        except ImportError:
            return "none"
        return VERSION

    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"the scheduler at {address} has no workers; start some with `dask worker {address}`"
        ) from None
    for worker, theirs in client.run(version, on_error="ignore").items():
        if theirs != VERSION:
            raise InputError(
                f"the worker at {worker} has fusebench version {theirs}; install {VERSION} there"
            )


def on_cluster(client: Any, tasks: Sequence[Task]) -> Generator[Done, None, None]:
    """Keep a few tasks per worker in flight, so that memory does not grow with the run."""
    from distributed import KilledWorker

    waiting = deque(
        task.only(task.jobs[start : start + _JOBS_PER_TASK])
        for task in tasks
        for start in range(0, len(task.jobs), _JOBS_PER_TASK)
    )
    flying: dict[Any, Task] = {}
    landed: SimpleQueue[Any] = SimpleQueue()
    had_workers = time.monotonic()
    while waiting or flying:
        threads = _threads(client)
        had_workers = time.monotonic() if threads else had_workers
        if threads is None or time.monotonic() - had_workers > NO_WORKER_SECONDS:
            lost = "scheduler" if threads is None else "workers"
            cause = f"the cluster lost its {lost}; run again for the rest"
            yield from (
                Done(job.number, failure=cause) for task in [*flying.values(), *waiting] for job in task.jobs
            )
            return
        while waiting and len(flying) < 2 * max(threads, 1):
            task = waiting.popleft()
            future = client.submit(_perform_all, _Parcel(task), pure=False)
            flying[future] = task
            future.add_done_callback(landed.put)
        try:
            future = landed.get(timeout=1)
        except Empty:
            continue
        task = flying.pop(future)
        if future.cancelled():  # the scheduler has gone or restarted
            waiting.append(task)
            continue
        try:
            finished = future.result(NO_WORKER_SECONDS)  # its worker may have died since
        except Exception as error:
            if isinstance(error, KilledWorker) and len(task.jobs) > 1:  # find the job that kills
                waiting.extend(task.only([job]) for job in task.jobs)
                continue
            finished = [failed(job, error) for job in task.jobs]
        yield from finished


def _threads(client: Any) -> int | None:
    try:
        return sum(client.nthreads().values()) if client.status == "running" else None
    except Exception:
        return None


class _Parcel:
    """A task with its files read in. Not a dataclass, which Dask would take apart in search of futures."""

    def __init__(self, task: Task) -> None:
        scene = task.scene
        reference = scene.reference and scene.reference.embedded()
        scene = replace(scene, images=tuple(item.embedded() for item in scene.images), reference=reference)
        jobs = [
            replace(job, maker=job.maker.embedded()) if isinstance(job.maker, Input) else job
            for job in task.jobs
        ]
        self.task = replace(task, scene=scene, jobs=jobs)


def _perform_all(parcel: _Parcel) -> list[Done]:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    return list(perform(parcel.task))
