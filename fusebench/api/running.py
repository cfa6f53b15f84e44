"""Every command, and Python too, takes this one path from a resolved experiment to its outcome."""

import logging
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from fusebench.analysis.efficiency import with_efficiency
from fusebench.api.presenting import Statistics, files_of, present
from fusebench.engine.checking import check
from fusebench.engine.executors import executor_for
from fusebench.engine.plan import Plan
from fusebench.engine.recording import Progress, record_of
from fusebench.experiment.spec import Experiment
from fusebench.images.opening import close_files
from fusebench.report.tables.table import Table
from fusebench.scores.record import Record
from fusebench.store.folder import open_store

_MANY_BYTES = 10**9


@dataclass(frozen=True)
class Execution:
    """It says where and how a run is carried out. None of it changes a value."""

    out: Path | None = None
    jobs: int | None = 1
    scheduler: str | None = None
    progress: Progress = lambda done, total: None
    statistics: Statistics = field(default_factory=Statistics)


@dataclass(frozen=True)
class RunOutcome:
    record: Record
    statistics: dict[str, Table]
    computed: int  # These results needed work, and did not fail.
    reused: int  # These results were in the store whole.


def run_experiment(experiment: Experiment, how: Execution) -> RunOutcome:
    began = datetime.now(UTC)
    check(experiment)
    with (
        executor_for(how.jobs, how.scheduler) as execute,
        open_store(how.out, files_of(experiment, how.statistics)) as (store, folder),
    ):
        plan = Plan(experiment, store, folder)
        _suggest_references(plan)
        with closing(execute(plan.tasks)) as finished:
            record = record_of(plan, finished, how.progress)
        record = with_efficiency(record, experiment, resumed=_reuses_times(plan))
        statistics = present(record, plan, how.statistics, began)
    close_files()
    were_stored = [slot.is_reused for slot in plan.results if slot.failure is None]
    return RunOutcome(record, statistics, computed=were_stored.count(False), reused=were_stored.count(True))


def _reuses_times(plan: Plan) -> bool:
    """Say whether an image of our own making, and so its time, comes from an earlier run."""
    return any(slot.reads_saved_picture or (slot.is_reused and not slot.file) for slot in plan.results)


def _suggest_references(plan: Plan) -> None:
    if (size := plan.bytes_to_copy) > _MANY_BYTES:
        logging.getLogger("fusebench").warning(
            "--out will copy about %.1f GB of pictures; --pictures reference keeps just paths and hashes",
            size / 1e9,
        )
