"""The plotter decides which plots a run has, and where they go in its folder."""

import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from matplotlib.figure import Figure

from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import listed
from fusebench.core.names import file_names
from fusebench.report.drawing.fonts import missing_font_notes
from fusebench.report.drawing.saving import pdf, png
from fusebench.report.drawing.settings import FONT_SIZE, matplotlib_settings
from fusebench.report.drawing.style import MIN_FONT_SIZE, PLAIN, Style
from fusebench.report.gallery import Gallery
from fusebench.report.plots.bars import bars
from fusebench.report.plots.chart import by_quantity, chart_of
from fusebench.report.plots.contact_sheet import contact_sheet
from fusebench.report.plots.curves import curves
from fusebench.report.plots.frame import label_of, lay_out
from fusebench.report.plots.heat_map import heat_map, ranks_by_metric
from fusebench.report.plots.lines import lines
from fusebench.report.tables.footnotes import conditions
from fusebench.report.tables.means import is_nested, mean_note
from fusebench.report.tables.pivot import pivot_by_metric
from fusebench.report.tables.table import metric_heading, with_headings
from fusebench.scores.pooling import Series, series_in
from fusebench.scores.record import Record, TableSpec
from fusebench.scores.selection import selection_in
from fusebench.scores.style import styled

_MAX_CURVES, _MAX_POOLED = 60, 16
_PRINT_FONT_SIZE, _PRINT_DPI = 8, 300  # These hold at a journal's width.


@dataclass(frozen=True)
class Plot:
    title: str
    stem: str  # This is its path in the run's folder, without the suffix.
    png: bytes
    pdf: bytes
    size: tuple[float, float]  # The width and the height are in points.
    metric: str = ""  # Only a plot that goes scene by scene names its metric.

    @property
    def files(self) -> dict[str, bytes]:
        return {f"{self.stem}.png": self.png, f"{self.stem}.pdf": self.pdf}


@dataclass(frozen=True)
class _Part:
    """A part is a data set, or a whole run that has none."""

    record: Record
    name: str = ""
    folder: str = ""  # It lies under plots/, and ends in a slash.

    def title(self, text: str) -> str:
        return f"{self.name}: {text}" if self.name else text


@dataclass(frozen=True)
class Plotter:
    """It uses `matplotlib_settings`, so it is for the command line. The library calls `draw_table_plots`."""

    record: Record
    style: Style = PLAIN
    _cramped: list[str] = field(default_factory=list)  # The text of these plots had to shrink too far.

    def of_tables(self) -> Iterator[Plot]:
        """Draw each table that has `plot:`. One without the axis `dataset` is drawn for each data set."""
        stems = file_names(spec.name for spec in self.record.tables)
        for spec in (spec for spec in self.record.tables if spec.plot):
            if "dataset" in (axis.casefold() for axis in (*spec.rows, *spec.columns)):
                yield self._of_table(_Part(self.record), spec, stems[spec.name])
                continue
            chosen = {scene.label for scene in selection_in(self.record, spec).members["scene"]}
            own = replace(spec, filters={k: v for k, v in spec.filters.items() if k.casefold() != "dataset"})
            for part in self._parts:
                if chosen & {*part.record.scenes} and not selection_in(part.record, own).problems:
                    yield self._of_table(part, own, stems[spec.name])

    def of_scores(self) -> Iterator[Plot]:
        """For each data set, draw the ranks, the pooled metrics, and the other metrics scene by scene."""
        for part in self._parts:
            record, series = part.record, series_in(part.record)
            ranked = _rivals(record)
            ranks = ranks_by_metric(ranked, series, self.style.headings)
            if any(len(each) > 1 for each in ranks.values()):
                signatures = _signatures(each for own in series.values() for each in own.values())
                title = part.title("Rank under each metric")
                draw = partial(
                    heat_map, ranked, ranks, label_of(title), _footnotes(record, signatures, series)
                )
                yield self._plot(draw, title, f"{part.folder}overview/ranks")
            if pooled := [metric.label for metric in record.metrics if metric.pooled][:_MAX_POOLED]:
                spec = TableSpec("Pooled over all scenes", filters={"metric": (*pooled,)}, plot="bars")
                yield self._of_table(part, spec, "overview/pooled")
            scored = [each for each in record.metrics if any(s.values for s in series[each.label].values())]
            stems = file_names(metric.label for metric in record.metrics)
            for metric in scored[:_MAX_CURVES] if len(record.scenes) > 1 else ():
                label, heading = metric.label, metric_heading(metric, self.style.headings)
                notes = _footnotes(record, _signatures(series[label].values()), [label])
                draw = partial(curves, record, heading, series[label], notes)
                plot = self._plot(
                    draw, part.title(f"{label}, scene by scene"), f"{part.folder}scenes/{stems[label]}"
                )
                yield replace(plot, metric=part.title(label))

    def of_pictures(self, gallery: Gallery) -> Iterator[Plot]:
        for part in self._parts:
            own = {
                scene: [each for each in gallery[scene] if each.role != "labels"]
                for scene in part.record.scenes
            }
            if not all(picture.fault for pictures in own.values() for picture in pictures):
                title, notes = (
                    part.title("Sources and results"),
                    _footnotes(part.record, [], [], averaged=False),
                )
                yield self._plot(
                    partial(contact_sheet, own, label_of(title), notes), title, f"{part.folder}overview/sheet"
                )

    @property
    def notes(self) -> list[Diagnostic]:
        """Say which characters no font has, and which of the plots so far have text that is too small."""
        record = self.record
        labels = [each.label for each in (*record.methods, *record.metrics, record.viewers) if each]
        titles = [spec.title or spec.name for spec in record.tables if spec.plot]
        notes = missing_font_notes([*record.scenes, *labels, *titles], "report")
        if self._cramped:
            template = "to fit that width, the text is under {size} pt in {plots}; give a larger --width"
            notes.append(
                note("small_text", template, size=MIN_FONT_SIZE, plots=listed(self._cramped, most=4))
            )
        return notes

    @cached_property
    def _parts(self) -> list[_Part]:
        folders = file_names(self.record.dataset_names)
        return [
            _Part(part, name, name and f"{folders[name]}/")
            for name, part in self.record.parts().items()
            if part.metrics
        ]

    def _of_table(self, part: _Part, spec: TableSpec, stem: str) -> Plot:
        title, tables = (
            part.title(spec.title or spec.name),
            pivot_by_metric(part.record, replace(spec, mean_rank=False)),
        )
        panels = [panel for each in with_headings(tables, self.style.headings) for panel in by_quantity(each)]
        draw = partial(bars, panels) if spec.plot == "bars" else partial(lines, [*map(chart_of, panels)])
        signatures = [signature for table in tables for signature in table.signatures]
        said = set().union(*(table.said for table in tables))
        notes = _footnotes(part.record, signatures, said, averaged="scene" not in (*spec.rows, *spec.columns))
        return self._plot(partial(draw, label_of(title, 100), notes), title, part.folder + stem)

    def _plot(self, draw: Callable[..., Figure], title: str, stem: str) -> Plot:
        """Save the figure that `draw(room=...)` gives. Its text shrinks if it needs more than the width."""
        width, font = self.style.width, self.style.font or "sans"
        size = self.style.size or (_PRINT_FONT_SIZE if width else FONT_SIZE)
        with matplotlib_settings(font, size):
            figure = draw(room=width and width / size)
        if width and (needed := 72 * figure.get_figwidth()) > width + 0.01:
            size *= width / needed
            with matplotlib_settings(font, size):
                figure = draw(room=width / size)
            figure.set_figwidth(width / 72)
            self._cramped.extend([f"plots/{stem}"] * bool(size < MIN_FONT_SIZE))
        with matplotlib_settings(font, size):
            lay_out(figure)
            picture = png(figure, _PRINT_DPI) if width else png(figure)
            return Plot(title, f"plots/{stem}", picture, pdf(figure), tuple(72 * figure.get_size_inches()))


def _rivals(record: Record) -> Record:
    """Keep the methods that every metric can rank. A source has a mAP, but no `qabf`."""
    if all(metric.pooled for metric in record.metrics):
        return record
    return replace(record, methods=[method for method in record.methods if not method.is_unfused])


def _footnotes(
    record: Record, signatures: Iterable[str], said: Iterable[str], averaged: bool = True
) -> list[str]:
    """Say what the numbers are, since a plot travels without its table."""
    scenes, groups = record.scenes, record.groups
    nested = mean_note(scenes, groups) if averaged and is_nested(scenes, groups) else ""
    unfinished = "" if record.finished else "The run is unfinished."
    return [*filter(None, [nested, conditions(signatures, set(said)), *record.remarks, unfinished])]


def _signatures(series: Iterable[Series]) -> list[str]:
    return list(dict.fromkeys(signature for each in series for signature in each.signatures))


if __name__ == "__main__":  # This is the child process of `draw_table_plots`.
    plotter = Plotter(styled(pickle.load(sys.stdin.buffer)))
    files = {path: data for plot in plotter.of_tables() for path, data in plot.files.items()}
    pickle.dump((files, plotter.notes), sys.stdout.buffer)
