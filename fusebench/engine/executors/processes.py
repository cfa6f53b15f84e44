"""Local worker processes. Each has a pipe of its own, so a death costs only the job that it held."""

import multiprocessing
import os
import pickle
import signal
import sys
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait

import cloudpickle
from threadpoolctl import threadpool_limits

from fusebench.core.errors import InputError
from fusebench.core.machine import spare_the_collector
from fusebench.engine.jobs import Job, JobResult, Task, failed
from fusebench.engine.work import perform
from fusebench.images.formats import silence_decoders
from fusebench.kernels import jit

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
MOST_WORKERS = 61 if sys.platform == "win32" else sys.maxsize  # Windows waits on only so many pipes at once
_TRIES = 2  # One death may be bad luck, such as the memory killer. A second one is the job's fault.


def in_workers(tasks: Sequence[Task], count: int, pixels: int) -> Generator[JobResult, None, None]:
    """Spread tasks over `count` processes, and yield each job as it ends."""
    count = min(count, MOST_WORKERS)
    waiting = deque(_split(tasks, count))
    deaths: Counter[int | None] = Counter()
    workers: dict[object, _Worker] = {}
    try:
        while waiting or any(worker.jobs for worker in workers.values()):
            while len(workers) < min(count, len(waiting) + sum(bool(w.jobs) for w in workers.values())):
                worker = _Worker(pixels // count)
                workers[worker.pipe] = worker
            for worker in workers.values():
                if waiting and worker.is_ready and not worker.jobs:
                    worker.give(waiting.popleft())
            # A program that a plug-in forked can keep a dead worker's pipe open, hence the time limit.
            ready = wait([worker.pipe for worker in workers.values()], timeout=1)
            for worker in list(workers.values()):
                if worker.pipe not in ready and (worker.process.is_alive() or worker.pipe.poll()):
                    continue
                try:
                    yield from worker.receive()
                except (EOFError, OSError):
                    del workers[worker.pipe]
                    yield from _recover(worker, deaths, waiting, count)
    finally:
        for worker in workers.values():
            worker.process.terminate()
        for worker in workers.values():
            worker.close()


def _split(tasks: Sequence[Task], count: int) -> list[Task]:
    """Keep scenes whole, as their jobs share features, but split the last round so that no worker idles."""
    left_over = len(tasks) % count
    whole, last = tasks[: len(tasks) - left_over], tasks[len(tasks) - left_over :]
    parts = -(-count // max(left_over, 1))
    return [*whole, *(piece for task in last for piece in task.split(-(-len(task.jobs) // parts)))]


def _recover(
    worker: "_Worker", deaths: Counter[int | None], waiting: deque[Task], count: int
) -> Iterator[JobResult]:
    code = worker.close()
    if not worker.is_ready:
        deaths[None] += 1
        if deaths[None] > count * _TRIES:
            raise InputError(
                "the worker processes cannot start. A script that asks for jobs must run fusebench under "
                '`if __name__ == "__main__":`; or use one job'
            )
    if worker.task and worker.jobs:
        suspect = worker.jobs[0].number
        deaths[suspect] += 1
        if deaths[suspect] >= _TRIES:
            cause = f"killed by signal {-code}" if code < 0 else f"exit code {code}"
            worker.jobs.popleft()
            yield JobResult(
                suspect,
                failure=f"the worker died twice on this result ({cause}): a crash, or too little memory",
            )
        if worker.jobs:
            waiting.appendleft(worker.task.only(list(worker.jobs)))


class _Worker:
    def __init__(self, pixels: int) -> None:
        context = multiprocessing.get_context("spawn")  # It is the same everywhere, and safe beside threads.
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, pixels), name="fusebench-worker")
        with _deaf_to_interrupts():
            self.process.start()
        theirs.close()
        self.is_ready = False
        self.task: Task | None = None
        self.jobs: deque[Job] = deque()

    def give(self, task: Task) -> None:
        self.task, self.jobs = task, deque(task.jobs)
        with suppress(OSError):  # A death shows on the next read.
            self.pipe.send_bytes(cloudpickle.dumps(task))

    def receive(self) -> Iterator[JobResult]:
        if not self.pipe.poll():
            raise EOFError
        message = self.pipe.recv()
        self.is_ready = True
        if isinstance(message, JobResult):
            self.jobs.popleft()
            yield message
        elif isinstance(message, jit.Notice):
            jit.announce(message)
        elif isinstance(message, InputError):
            yield from (failed(job, message) for job in self.jobs)
            self.jobs.clear()

    def close(self) -> int:
        self.pipe.close()
        self.process.join(1)
        self.process.kill()
        self.process.join()
        code = self.process.exitcode or 0
        self.process.close()
        return code


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A worker inherits this thread's signal mask, and so starts deaf to Ctrl-C, which its parent handles."""
    if sys.platform == "win32":
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _serve(pipe: Connection, pixels: int) -> None:
    """Do the tasks that arrive. A worker ends when its parent does, as the pipe then closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    spare_the_collector()
    silence_decoders()
    threadpool_limits(1)
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))  # Libraries that load later read these.
    os.dup2(2, 1)  # What a plug-in prints must not mix with the results.
    jit.expect(pixels)
    jit.relay_notices(pipe.send)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinding stops a command too.
        pipe.send("ready")
        while True:
            packed = pipe.recv_bytes()
            try:
                task = pickle.loads(packed)
            except Exception as error:
                pipe.send(InputError(f"a worker cannot load a plug-in ({error}); install it, or use one job"))
                continue
            for done in perform(task):
                pipe.send(done)
