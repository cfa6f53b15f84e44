"""This module runs the experiment of `run` or `compare`, and prints its tables."""

import shlex
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import click

from fusebench.api.colouring import check_colouring, save_coloured
from fusebench.api.presenting import Statistics, tables_of
from fusebench.api.running import Execution, RunOutcome, run_experiment
from fusebench.cli import console
from fusebench.cli.console import Exit
from fusebench.cli.outcome import finish, for_tables, list_failures
from fusebench.core.cells import Format
from fusebench.core.errors import InputError, counted, listed, unknown
from fusebench.engine.checking import check, foreseen
from fusebench.engine.diagnostics import Diagnostics
from fusebench.experiment.from_flags import with_baseline
from fusebench.experiment.spec import Experiment
from fusebench.report.formats import render_all
from fusebench.report.tables.of_run import shown_tables, table_named
from fusebench.report.tables.table import Table
from fusebench.scores.record import Record
from fusebench.scores.rows import ROW_FORMATS
from fusebench.scores.style import before_renaming


@dataclass(frozen=True, kw_only=True)
class Batch:
    """A batch holds the command line's choices that change no value."""

    form: Format
    headings: str
    table: str | None
    stats: bool
    against: str | None
    out: Path | None
    dry_run: bool
    jobs: int | None
    scheduler: str | None
    baseline: Path | None
    tolerance: float | None
    table_flags: dict[str, Any]
    colour_from: int | None = None

    def run(self, experiment: Experiment) -> None:
        experiment = with_baseline(experiment, self.baseline, self.tolerance).styled(**self.table_flags)
        statistics = self._statistics(experiment)
        if self.colour_from:
            check_colouring(experiment, self.out, self.colour_from)
        if self.dry_run:
            return _dry_run(experiment)
        if self.scheduler:
            console.silence_dask()
        try:
            with console.progress_bar("Scoring") as progress, one_blas_thread():
                run = run_experiment(
                    experiment, Execution(self.out, self.jobs, self.scheduler, progress, statistics)
                )
        except KeyboardInterrupt as interrupt:
            if self.out:
                interrupt.add_note(
                    f"finished work is kept in {self.out}; the same command goes on from there"
                )
            raise
        self._print(for_tables(run.record, self.form), run.statistics)
        if self.colour_from and self.out:
            console.note(save_coloured(self.out, self.colour_from))
        self._report_folder(run)
        return finish(run.record, experiment, self.form)

    def _statistics(self, experiment: Experiment) -> Statistics:
        """Check `--table` and `--against`, and return the statistics that the flags ask for."""
        own = tables_of(experiment)
        if self.table in {"time", "efficiency"} - set(own):
            raise InputError(f"the table {self.table} needs a method that runs here; give one with --method")
        if self.table is not None and self.table not in (known := [*own, *Statistics.NAMES]):
            raise InputError(unknown("table", self.table, known))
        names = ["intervals", "friedman"] if self.stats else []
        against = None
        if self.against is not None:
            from fusebench.report.tables.statistics import rival_label

            methods = experiment.method_variants
            against = rival_label(before_renaming(self.against, methods, experiment.style), methods)
            names += ["wilcoxon", "swap"]
        if self.table in Statistics.NAMES and self.table not in (*own, *names):
            if self.table in ("wilcoxon", "swap"):
                raise InputError(f"the table {self.table} needs --against METHOD")
            names.append(self.table)
        return Statistics(tuple(name for name in names if name not in own), against)

    def _print(self, record: Record, extra: dict[str, Table]) -> None:
        if self.table is not None:
            console.show([self._chosen_table(record, extra, self.table)], self.form, self.headings)
        elif self.form in ROW_FORMATS:
            console.emit(ROW_FORMATS[self.form](record.rows))
            if extra:  # The rows must stay one table.
                console.say(render_all(extra.values(), "table", width=console.width()))
                console.note(f"for these statistics as {self.form}, add --table {' or '.join(extra)}")
        else:
            console.show([*shown_tables(record), *extra.values()], self.form, self.headings)

    def _chosen_table(self, record: Record, extra: dict[str, Table], name: str) -> Table:
        if name == "efficiency" and self.form in ROW_FORMATS:  # These formats have no place for notes.
            from fusebench.report.tables.efficiency import gaps_in_counts

            console.notes(gaps_in_counts(record.methods))
        if name in Statistics.NAMES and name not in (*extra, *(spec.name for spec in record.tables)):
            hint = "swap tests mAP and mIoU, and wilcoxon and friedman test means over scenes"
            raise InputError(f"the table {name} does not apply to these metrics; {hint}")
        return extra.get(name) or table_named(record, name)

    def _report_folder(self, run: RunOutcome) -> None:
        if self.out:
            console.say(
                f"saved in {self.out}: {counted(run.computed, 'result')} computed, {run.reused:,} reused"
            )
            console.hint(
                f"For plots and a page with the pictures: fusebench report {shlex.quote(str(self.out))}"
            )
        elif (
            self.form == "table"
            and len(run.record.scenes) > 1
            and not all(m.pooled for m in run.record.metrics)
        ):
            console.hint("For each scene's values and their signatures, add --format csv or --out DIR.")


def one_blas_thread() -> AbstractContextManager[object]:
    """Work as the workers do, since a library's sums can depend on its number of threads."""
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1, user_api="blas"))


def _dry_run(experiment: Experiment) -> None:
    """Say what would be done, and what the files' headers already show would fail."""
    check(experiment)
    parts = {"data set": list(experiment.datasets)} if experiment.datasets else {}
    parts |= {
        "scene": [scene.name for scene in experiment.scenes],
        "method": [variant.label for variant in experiment.method_variants],
        "metric": [variant.label for variant in experiment.metric_variants],
    }
    count = sum(
        len(part.methods) * (len(part.scenes) * len(part.scene_metrics) + len(part.pooled_metrics))
        for part in experiment.parts
    )
    lines = [f"{experiment.name}: {counted(count, 'value')} to compute"]
    for noun, names in (parts | {"table": tables_of(experiment)}).items():
        lines.append(f"  {counted(len(names), noun)}: {listed(names, most=50)}")
    console.emit_lines(lines)
    said = Diagnostics(experiment.notes)
    console.notes([*said.notes, *experiment.footnotes], said.doubts)
    failures = [*experiment.unpaired, *filter(None, foreseen(experiment))]
    if failures:
        list_failures(failures, "would fail")
        raise click.exceptions.Exit(Exit.SOME_FAILED)
