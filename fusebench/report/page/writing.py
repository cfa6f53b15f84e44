"""The report is a page, with the tables and plots that it shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fusebench.core.cells import Format
from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError
from fusebench.core.names import file_names
from fusebench.report.drawing.style import PLAIN, Style
from fusebench.report.formats import render
from fusebench.report.gallery import AS_SAVED, PictureOptions, damage_notes, find_pictures
from fusebench.report.page.addresses import Addresses
from fusebench.report.page.document import document
from fusebench.report.plots.plotter import Plotter
from fusebench.report.runs import Folders, read_runs, split_name
from fusebench.report.tables.of_run import all_tables
from fusebench.report.tables.statistics import statistics_tables
from fusebench.report.tables.table import with_headings
from fusebench.scores.record import Record, TableStyle
from fusebench.scores.style import before_renaming, styled
from fusebench.store.folder import RunFolder
from fusebench.store.manifest import MANIFEST, PENDING, read_manifest

PAGE = "report.html"

_SUFFIXES: dict[Format, str] = {"csv": "csv", "markdown": "md", "latex": "tex"}


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    against: str | None = None
    style: Style = PLAIN
    pictures: PictureOptions = AS_SAVED
    table_style: Callable[[Record], TableStyle] = lambda record: record.style


def write_report(folder: RunFolder, options: ReportOptions = ReportOptions()) -> list[Diagnostic]:
    """Add the report to a run's own folder, and return what the reader should be warned of."""
    record = folder.read()
    finished, warnings = record.finished, _write(record, folder.path, folder, options, runs=[])
    del record  # A large run's rows and its manifest should not be in memory together.
    if finished:  # A copy of the folder without its store then knows these files too.
        folder.write_manifest(read_manifest(folder.path))
    else:  # An earlier run's plots must not stand among these, nor these outlast the run's end.
        folder.drop_outdated()
    return warnings


def write_joint_report(runs: Sequence[str], out: Path, options: ReportOptions) -> list[Diagnostic]:
    """Write the report of one or more runs, given as FOLDER or NAME=FOLDER, into a folder of its own."""
    record, folders = read_runs(runs)
    with RunFolder(out) as folder:
        if (out / MANIFEST).exists() or folder.store.state(PENDING):
            raise InputError(f"{out} holds a run; give --out a new folder for the report")
        absolute = [f"{name}{name and '='}{path.resolve()}" for name, path in map(split_name, runs)]
        warnings = _write(record, folders, folder, options, absolute)
        folder.drop_outdated()
    return warnings


def _write(
    record: Record, folders: Folders, out: RunFolder, options: ReportOptions, runs: list[str]
) -> list[Diagnostic]:
    record = replace(record, style=options.table_style(record))
    against = options.against and before_renaming(options.against, record.methods, record.style)
    tables, tested = (
        {table.name: table for table in with_headings(found.values(), options.style.headings)}
        for found in (all_tables(record), statistics_tables(record, against=against))
    )
    statistics = {name: table for name, table in tested.items() if name not in tables}
    shown = styled(record)
    gallery = find_pictures(shown, folders, options.pictures)
    plotter = Plotter(shown, options.style)
    plots, sheets = [*plotter.of_tables(), *plotter.of_scores()], [*plotter.of_pictures(gallery)]
    warnings = [*_progress(shown), *damage_notes(gallery), *plotter.notes]

    stems = file_names([*tables, *statistics])
    for name, table in (tables | statistics).items():
        for form, suffix in _SUFFIXES.items():
            out.write(f"tables/{stems[name]}.{suffix}", render(table, form).encode())
    for plot in (*plots, *sheets):
        for path, data in plot.files.items():
            out.write(path, data)
    # The page has the pictures themselves, so it does without the sheets.
    page = document(
        shown,
        [*tables.values()],
        [*statistics.values()],
        plots,
        gallery,
        Addresses(gallery, out, used=sum(len(plot.png) for plot in plots)),
        warnings=[warning.text for warning in warnings],
        headings=options.style.headings,
        min_confidence=options.pictures.min_confidence,
        figure_command=_figure_command(record, options.pictures, runs),
    )
    out.write(PAGE, page.encode())
    return warnings


def _figure_command(record: Record, pictures: PictureOptions, runs: list[str]) -> dict[str, object]:
    """Return what the page needs to offer a `figure` command that shows the pictures as it does."""
    style, words = record.style, []
    if pictures.source_names:
        words += ["--source-names", ",".join(pictures.source_names)]
    if pictures.colour_from:
        words += ["--colour-from", str(pictures.colour_from)]
    if record.classes and not pictures.annotations:
        words += ["--no-annotations"]
    if pictures.min_confidence != AS_SAVED.min_confidence:
        words += ["--min-confidence", f"{pictures.min_confidence:g}"]
    words += [word for old, new in style.rename.items() for word in ("--rename", f"{old}={new}")]
    labels = [[new, old] for old, new in style.rename.items()]
    return {"runs": runs, "options": words, "labels": labels, "isChosen": bool(style.methods)}


def _progress(record: Record) -> list[Diagnostic]:
    if record.finished:
        return []
    done, planned = len(record.rows), len(record.scenes) * len(record.methods) * len(record.metrics)
    # Not every method and metric applies to every scene of a run with data sets or pooled metrics.
    is_grid = not (record.datasets or any(metric.pooled for metric in record.metrics))
    share = "{done:,} of its {planned:,}" if is_grid else "only {done:,}"
    template = (
        f"the run is unfinished: this report has {share} values. Run the same command again to finish it"
    )
    return [note("unfinished", template, done=done, planned=planned)]
