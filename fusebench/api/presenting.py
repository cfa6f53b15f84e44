"""The last step of a run makes its statistics, and writes its scores, tables, plots and run.json."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import ClassVar

from fusebench.core.names import file_names
from fusebench.engine.plan import Plan
from fusebench.experiment.spec import Experiment
from fusebench.report.formats import render
from fusebench.report.tables.of_run import EFFICIENCY, all_tables, table_names
from fusebench.report.tables.table import Table
from fusebench.scores.record import Record
from fusebench.scores.rows import scores_csv
from fusebench.store.folder import RunFolder
from fusebench.store.layout import PicturePaths
from fusebench.store.manifest import MANIFEST, PENDING, SCORES, manifest_of

_REPORT = "report.html"


@dataclass(frozen=True)
class Statistics:
    """It names the tables of statistics that are wanted, and the method that others are tested against."""

    NAMES: ClassVar = ("intervals", "friedman", "wilcoxon", "swap")

    names: tuple[str, ...] = ()
    against: str | None = None

    def tables(self, record: Record) -> dict[str, Table]:
        if not self.names:
            return {}
        from fusebench.report.tables.statistics import statistics_tables

        tables = statistics_tables(record, against=self.against)
        return {name: tables[name] for name in self.names if name in tables}


def tables_of(experiment: Experiment) -> list[str]:
    """Return the names of the tables that a run will have."""
    timed = any(entry.is_timed for entry in experiment.methods)
    return table_names(experiment.tables, timed=timed, has_viewers=experiment.viewers is not None)


def files_of(experiment: Experiment, statistics: Statistics) -> Iterator[str]:
    """Yield the files that a run will write in its folder."""
    yield from (SCORES, MANIFEST, *_table_paths(experiment, statistics).values())
    yield from PicturePaths(experiment).paths()


def present(record: Record, plan: Plan, statistics: Statistics, began: datetime) -> dict[str, Table]:
    """Fill the folder, if there is one, and return the tables of statistics."""
    tested = statistics.tables(record)
    if folder := plan.folder:
        folder.write(SCORES, scores_csv(record.rows).encode())
        tables, paths = all_tables(record), _table_paths(plan.experiment, statistics)
        for name, table in (tables | tested).items():
            folder.write(paths[name], render(table, "csv").encode())
        _draw(record, tables, folder)
        folder.write_manifest(manifest_of(record, plan.experiment, began, inputs=plan.digests))
        folder.store.set_state(PENDING, None)
    return tested


def _table_paths(experiment: Experiment, statistics: Statistics) -> dict[str, str]:
    names = tables_of(experiment)
    has_network = any(entry.method.choice and entry.method.choice.network for entry in experiment.methods)
    if not has_network and all(spec.name != EFFICIENCY for spec in experiment.tables):
        names = [name for name in names if name != EFFICIENCY]
    stems = file_names([*names, *statistics.names])
    return {name: f"tables/{stem}.csv" for name, stem in stems.items()}


def _draw(record: Record, tables: dict[str, Table], folder: RunFolder) -> None:
    # Drawing takes seconds, so plots and pages stand until what they show changes.
    # That a run was resumed shows only in a note of the efficiency table, and is no such change.
    shown = [replace(table, notes=[]) if name == EFFICIENCY else table for name, table in tables.items()]
    if folder.is_up_to_date(repr((shown, record.seconds, record.pictures, record.failures, record.doubts))):
        return
    if any(spec.plot for spec in record.tables):
        from fusebench.report.plots import draw_table_plots

        files, notes = draw_table_plots(record)
        for path, data in files.items():
            folder.write(path, data)
        record.notes.extend(note.text for note in notes)
    had_report = (folder.path / _REPORT).exists()
    folder.drop_outdated()
    if had_report and not (folder.path / _REPORT).exists():
        record.notes.append(
            "the report, with its plots and LaTeX, was out of date; `fusebench report` makes it again"
        )
