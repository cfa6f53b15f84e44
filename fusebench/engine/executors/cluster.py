"""Tasks on a Dask cluster. Each carries its images' bytes, so the workers need no shared disk."""

import pickle
import socket
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from fusebench.core.errors import InputError
from fusebench.core.version import VERSION, versions
from fusebench.engine.jobs import JobResult, Task, failed
from fusebench.engine.work import perform

CONNECT_SECONDS = 4
FIRST_WORKER_SECONDS = 15
NO_WORKER_SECONDS = 60
_LARGE_BYTES = 5_000_000
_JOBS_PER_TASK = 10  # These share the sources' features, yet little is lost with a worker.


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Connect to a scheduler that has workers, all with this version of fusebench."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install fusebench with its extra, as in pip install '.[cluster]'"
        ) from None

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
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"the scheduler at {address} has no workers; start some with `dask worker {address}`"
        ) from None
    for answer in client.run(_if_same_version(), cloudpickle.dumps(list), on_error="ignore").values():
        _refuse_other_version(answer)


def on_cluster(client: Any, tasks: Sequence[Task]) -> Generator[JobResult, None, None]:
    """Keep a few tasks per worker in flight, so that memory does not grow with the run."""
    from distributed import KilledWorker

    # A run of frames stays whole, as each piece of it would need the frames beside it too.
    waiting = deque(piece for task in tasks for piece in task.split(_JOBS_PER_TASK * len(task.scenes)))
    # Dask blames a death on every task that the worker held, so their jobs run again, each on its own.
    suspects: deque[Task] = deque()
    is_alone = False
    running: dict[Any, Task] = {}
    ended: SimpleQueue[Any] = SimpleQueue()

    def submit(task: Task) -> None:
        packed = cloudpickle.dumps(partial(_perform_all, task.embedded()))
        # Dask warns of a large graph, so large images go to the workers apart from it.
        is_large = len(packed) > _LARGE_BYTES and _threads(client)
        data = client.scatter(packed, hash=False) if is_large else packed
        future = client.submit(_if_same_version(), data, pure=False)
        running[future] = task
        future.add_done_callback(ended.put)

    had_workers = time.monotonic()
    while waiting or running or suspects:
        threads = _threads(client)
        had_workers = time.monotonic() if threads else had_workers
        if threads is None or time.monotonic() - had_workers > NO_WORKER_SECONDS:
            lost = "scheduler" if threads is None else "workers"
            cause = f"the cluster lost its {lost}; run again for the rest"
            left = [*running.values(), *waiting, *suspects]
            yield from (JobResult(job.number, failure=cause) for task in left for job in task.jobs)
            return
        while waiting and len(running) < 2 * max(threads, 1):
            submit(waiting.popleft())
        if not running:
            is_alone = True
            submit(suspects.popleft())
        try:
            future = ended.get(timeout=1)
        except Empty:
            continue
        task = running.pop(future)
        try:
            answer = future.result(NO_WORKER_SECONDS)  # Its worker may have died since.
        except (KilledWorker, CancelledError):  # A call is cancelled when its scattered images are lost.
            if not is_alone:
                suspects.extend(task.split(1))
                continue
            cause = "every worker that took this result died: a crash, or too little memory"
            answer = [JobResult(job.number, failure=cause) for job in task.jobs]
        except Exception as error:
            answer = [failed(job, error) for job in task.jobs]
        _refuse_other_version(answer)
        yield from answer


def _if_same_version() -> Callable[[bytes], object]:
    """Make the function that runs a packed call, or returns the worker's host and version if they differ.

    A worker may join at any time. The check is nested and the call is packed, so that neither needs
    fusebench to arrive.
    """
    ours = VERSION

    def checked(packed: bytes) -> object:
        try:
            from fusebench.core.version import VERSION as theirs
        except ImportError:
            theirs = "none"
        return pickle.loads(packed)() if theirs == ours else {"version": theirs, "host": socket.gethostname()}

    return checked


def _refuse_other_version(answer: object) -> None:
    if isinstance(answer, dict):
        raise InputError(
            f"a worker on {answer['host']} has fusebench version {answer['version']}; install {VERSION} there"
        )


def _threads(client: Any) -> int | None:
    try:
        return sum(client.nthreads().values()) if client.status == "running" else None
    except Exception:
        return None


def _perform_all(task: Task) -> list[JobResult]:
    return [replace(done, worker=versions()) for done in perform(task)]
