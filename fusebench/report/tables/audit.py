"""The tables of an audit: how each metric responds to each damage, and the values behind that."""

from collections import defaultdict

from fusebench.analysis.audit import NEGLIGIBLE, UNSPOILT, responses
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.pivot import pivot
from fusebench.report.tables.table import MISSING, Cell, Heading, Table
from fusebench.scores.record import Record, TableSpec

_MEANINGS = {
    "notices": "the damage scores worse than the unspoilt result",
    "blind": f"no step moves the score by {NEGLIGIBLE:.0%}",
    "rewards": "the damage scores better",
    "mixed": "one step scores better and another worse",
}


def audit_table(record: Record) -> Table:
    """A verdict for each metric and each damage."""
    value_of = {(row.metric, row.method): row.value for row in record.rows}
    steps = [method for method in record.methods if method.stem != UNSPOILT]
    damages = list(dict.fromkeys(step.stem for step in steps))
    cells = []
    for metric in record.metrics:
        unspoilt, spoilt = value_of[metric.label, UNSPOILT], defaultdict(list)
        for step in steps:
            if (value := value_of[metric.label, step.label]) is not None:
                spoilt[step.stem].append(value)
        found = {} if unspoilt is None else responses(unspoilt, spoilt, metric.direction)
        cells.append([Cell(found.get(damage)) for damage in damages])
    shown = {cell.value for line in cells for cell in line}
    notes = [f"{word.capitalize()}: {meaning}." for word, meaning in _MEANINGS.items() if word in shown]
    return Table(
        name="audit",
        title="How each metric responds to damage",
        row_axis="metric",
        column_axis="damage",
        rows=[Heading(metric.label, metric.direction) for metric in record.metrics],
        columns=[Heading(damage) for damage in damages],
        cells=cells,
        notes=[*([" ".join(notes)] if notes else []), *_gaps(record)],
        signatures=list(dict.fromkeys(row.signature for row in record.rows)),
        footnotes=footnotes_of(record),
    )


def steps_table(record: Record) -> Table:
    """Each step's values. A metric that notices everything has its best in the first row."""
    return pivot(record, TableSpec("steps", title="Scores of the result and its spoilt copies"))


def _gaps(record: Record) -> list[str]:
    return [note for note in steps_table(record).notes if note.startswith(MISSING)]
