"""The tables of an audit show how each metric responds to each distortion, and the values behind that."""

from collections import defaultdict

from fusebench.analysis.audit import NEGLIGIBLE, ORIGINAL, responses
from fusebench.report.tables.entries import entries_of
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.gaps import gap_notes
from fusebench.report.tables.layout import lay_out
from fusebench.report.tables.pivot import pivot, selection_of
from fusebench.report.tables.table import Cell, Heading, Table
from fusebench.scores.pooling import series_in
from fusebench.scores.record import Record, TableSpec

_STEPS = TableSpec("steps", title="Scores of the result and its degraded copies")
_MEANINGS = {
    "notices": "the distortion scores worse than the original",
    "blind": f"no step moves the score by {NEGLIGIBLE:.0%}",
    "rewards": "the distortion scores better",
    "mixed": "one step scores better and another worse",
}


def audit_table(record: Record) -> Table:
    """Give a verdict for each metric and each distortion."""
    series = series_in(record)
    steps = [method for method in record.methods if method.stem != ORIGINAL]
    distortions = list(dict.fromkeys(step.stem for step in steps))
    cells = []
    for metric in record.metrics:
        original, degraded = series[metric.label][ORIGINAL].pooled(), defaultdict(list)
        for step in steps:
            if (value := series[metric.label][step.label].pooled()) is not None:
                degraded[step.stem].append(value)
        found = {} if original is None else responses(original, degraded, metric.direction)
        cells.append([Cell(found.get(each)) for each in distortions])
    shown = {cell.value for line in cells for cell in line}
    notes = [f"{word.capitalize()}: {meaning}." for word, meaning in _MEANINGS.items() if word in shown]
    entries = entries_of(record, lay_out(selection_of(record, _STEPS)))
    return Table(
        name="audit",
        title="How each metric responds to distortion",
        row_axis="metric",
        column_axis="damage",
        rows=[Heading(metric.label, metric.direction) for metric in record.metrics],
        columns=[Heading(each) for each in distortions],
        cells=cells,
        notes=[*([" ".join(notes)] if notes else []), *gap_notes(record, entries)],
        signatures=list(dict.fromkeys(row.signature for row in record.rows)),
        footnotes=footnotes_of(record),
    )


def steps_table(record: Record) -> Table:
    """Tabulate each step's values. A metric that notices everything is best in the first row."""
    return pivot(record, _STEPS)
