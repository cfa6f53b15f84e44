"""Running an experiment and, with a folder, adding its tables and plots to it."""

from dataclasses import dataclass
from typing import ClassVar

from fusebench.core.names import file_names
from fusebench.experiment.engine import Execution, Run, running
from fusebench.experiment.folder import RunFolder
from fusebench.experiment.record import Record
from fusebench.experiment.spec import Experiment, Files
from fusebench.report.formats import render
from fusebench.report.table import Table
from fusebench.report.tables import all_tables, table_names


@dataclass(frozen=True)
class Statistics:
    """Which tables of statistics are wanted, and the method that the others are tested against."""

    NAMES: ClassVar = ("intervals", "friedman", "wilcoxon")

    names: tuple[str, ...] = ()
    against: str | None = None

    def tables(self, record: Record) -> dict[str, Table]:
        if not self.names:
            return {}
        from fusebench.report.statistics import statistics_tables

        tables = statistics_tables(record, against=self.against)
        return {name: tables[name] for name in self.names}


@dataclass(frozen=True)
class Published(Run):
    statistics: dict[str, Table]


def tables_of(experiment: Experiment) -> list[str]:
    """The names of the tables that a run will have."""
    timed = not all(isinstance(method.maker, Files) for method in experiment.methods)
    return table_names(experiment.tables, timed=timed, has_viewers=experiment.viewers is not None)


def carry_out(
    experiment: Experiment, execution: Execution, statistics: Statistics | None = None
) -> Published:
    statistics = statistics or Statistics()
    stems = file_names([*tables_of(experiment), *statistics.names])
    paths = {name: f"tables/{stem}.csv" for name, stem in stems.items()}
    with running(experiment, execution, list(paths.values())) as run:
        tested = statistics.tables(run.record)
        if run.folder:
            tables = all_tables(run.record)
            for name, table in (tables | tested).items():
                run.folder.write(paths[name], render(table, "csv").encode())
            _draw(run.record, tables, run.folder)
    return Published(run.record, run.folder, run.computed, run.reused, tested)


def _draw(record: Record, tables: dict[str, Table], folder: RunFolder) -> None:
    # Drawing takes seconds, so plots and pages stand until what they show changes.
    if folder.is_up_to_date(repr((tables, record.seconds, record.pictures, record.failures))):
        return
    if any(spec.plot for spec in record.tables):
        from fusebench.report.plots import font_notes, table_plots

        for path, data in table_plots(record).items():
            folder.write(path, data)
        record.notes.extend(font_notes(record))
    folder.drop_outdated()
