"""The one path from an experiment to its record: check, plan, work, store, read back."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from fusebench.core.errors import Problems
from fusebench.experiment.folder import RunFolder
from fusebench.experiment.layout import Layout
from fusebench.experiment.ledger import Ledger
from fusebench.experiment.local import run_locally
from fusebench.experiment.manifest import MANIFEST, PENDING, SCORES, manifest_of
from fusebench.experiment.plan import Plan
from fusebench.experiment.record import Record
from fusebench.experiment.score_files import scores_csv
from fusebench.experiment.spec import Experiment
from fusebench.experiment.store import Store
from fusebench.experiment.survey import check_something_can_run

Progress = Callable[[int, int], None]  # jobs done, jobs in all


@dataclass(frozen=True)
class Execution:
    """Where and how a run is carried out. None of it changes a value."""

    out: Path | None = None
    jobs: int | None = 1
    scheduler: str | None = None
    progress: Progress = lambda done, total: None


@dataclass(frozen=True)
class Run:
    record: Record
    folder: RunFolder | None
    computed: int  # results that needed work, and did not fail
    reused: int  # results that were stored whole


@contextmanager
def running(experiment: Experiment, execution: Execution, extra_files: Sequence[str] = ()) -> Iterator[Run]:
    """Run an experiment. Its folder stays locked while the caller adds `extra_files` to it."""
    check_something_can_run(experiment)
    began, clock = datetime.now(UTC), time.perf_counter()
    with ExitStack() as stack:
        client = folder = None
        if execution.scheduler:
            from fusebench.experiment.cluster import connected, on_cluster

            client = stack.enter_context(connected(execution.scheduler))
        if execution.out:
            planned = [SCORES, MANIFEST, *extra_files, *Layout(experiment).paths()]
            folder = stack.enter_context(RunFolder(execution.out, planned))
        store = folder.store if folder else stack.enter_context(closing(Store()))

        plan = Plan(experiment, store, folder)
        ledger = Ledger(plan, store, folder)
        if folder and plan.tasks:
            ledger.begin()
        total = sum(len(task.jobs) for task in plan.tasks)
        with closing(
            on_cluster(client, plan.tasks) if client else run_locally(plan.tasks, execution.jobs)
        ) as work:
            execution.progress(0, total)
            for count, done in enumerate(work, 1):
                ledger.add(done)
                execution.progress(count, total)
        tried = [slot for slot in ledger.results if slot.job]
        reused = sum(slot.job is None and slot.failure is None for slot in ledger.results)
        if tried and not reused and len(ledger.refusals) == len(tried):
            store.remember(PENDING, None)  # an earlier run in this folder stands
            raise Problems(ledger.refusals)

        record = ledger.record()
        if folder:
            folder.write(SCORES, scores_csv(record.rows).encode())
        yield Run(record, folder, sum(slot.failure is None for slot in tried), reused)
        if folder:
            times = {
                "started": began.isoformat(timespec="seconds"),
                "elapsed": round(time.perf_counter() - clock, 3),
            }
            folder.write_manifest(manifest_of(record, experiment, **times, inputs=plan.digests))
            store.remember(PENDING, None)
