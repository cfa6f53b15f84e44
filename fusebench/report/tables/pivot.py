"""One pivot makes every table of scores."""

from dataclasses import replace

from fusebench.core.errors import InputError
from fusebench.report.tables.entries import PivotEntry, contests_of, entries_of
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.gaps import gap_notes
from fusebench.report.tables.layout import TableLayout, lay_out
from fusebench.report.tables.marks import marked_cells, mean_rank_cells
from fusebench.report.tables.means import is_nested, mean_note
from fusebench.report.tables.table import JOINT, PARTIAL, Cell, Heading, Table
from fusebench.scores.record import Record, TableSpec
from fusebench.scores.selection import TIME, Axis, Selection, select

MEAN_RANK = Heading("mean rank", "lower")

_EMPTY = Cell(None)


def pivot(record: Record, spec: TableSpec) -> Table:
    """Make the table that `spec` describes. Scenes that are not on an axis are pooled; nothing else is."""
    return _tabulate(record, spec, selection_of(record, spec))


def pivot_by_metric(record: Record, spec: TableSpec) -> list[Table]:
    """Make a table for each metric, unless the metrics alone are the rows or the columns."""
    selection = selection_of(record, spec)
    whole = Axis("metric")
    if [whole] in (selection.rows, selection.columns):
        return [_tabulate(record, spec, selection)]
    positions = lay_out(selection).positions["metric"]
    rows, columns = ([axis for axis in side if axis != whole] for side in (selection.rows, selection.columns))
    parts = [
        selection.members
        | {whole.owner: [metric for metric, position in positions if position.get(whole) == name]}
        for name in dict.fromkeys(position.get(whole) for _, position in positions)
    ]
    return [
        _tabulate(record, spec, replace(selection, rows=rows, columns=columns, members=members))
        for members in parts
    ]


def selection_of(record: Record, spec: TableSpec) -> Selection:
    selection = select(spec, record.scenes, record.methods, record.metrics, record.viewers)
    if selection.problems:
        raise InputError("\n".join(selection.problems))
    return selection


def _tabulate(record: Record, spec: TableSpec, selection: Selection) -> Table:
    layout = lay_out(selection)
    entries = entries_of(record, layout)
    if Axis("metric") not in selection.filters:
        # Viewers that nobody asked for need not fill a column with dashes.
        rated = any(entry.covered for entry in entries if entry.metric.name == "viewers")
        entries = [entry for entry in entries if rated or entry.metric.name != "viewers"] or entries
    contests = contests_of(entries)
    averaged = set() if layout.has(Axis("scene")) else {scene for each in entries for scene in each.covered}
    cells = {
        (each.row, each.column): cell for each, cell in marked_cells(entries, contests, len(averaged)).items()
    }
    row_directions = {entry.row: entry.metric.direction for entry in entries}
    column_directions = {entry.column: entry.metric.direction for entry in entries}
    rows = layout.in_order(set(row_directions), layout.rows)
    columns = layout.in_order(set(column_directions), layout.columns)
    table = Table(
        name=spec.name,
        title=spec.title or spec.name,
        row_axis=JOINT.join(axis.name for axis in layout.rows),
        column_axis=JOINT.join(axis.name for axis in layout.columns),
        rows=[layout.row_heading(row, row_directions[row]) for row in rows],
        columns=[layout.column_heading(column, column_directions[column]) for column in columns],
        cells=[[cells.get((row, column), _EMPTY) for column in columns] for row in rows],
        quantity=_quantity(layout, entries),
        notes=[*_scope(record, layout, entries, averaged), *gap_notes(record, entries, averaged)],
        signatures=list(dict.fromkeys(text for each in entries for text in each.series.signatures if text)),
        plot=spec.plot,
        footnotes=footnotes_of(record),
    )
    if sum(map(len, contests)) < sum(entry.value is not None for entry in entries):
        table.notes.append(f"A mean ({PARTIAL}) that lacks a scene which another method has is not ranked.")
    if spec.mean_rank and len(layout.positions["method"]) > 1:
        if any(axis.owner == "method" for axis in layout.columns):
            ranked, notes = mean_rank_cells(contests, lambda entry: entry.column, record.groups)
            table.rows.append(MEAN_RANK)
            table.cells.append([ranked.get(column, _EMPTY) for column in columns])
        else:
            ranked, notes = mean_rank_cells(contests, lambda entry: entry.row, record.groups)
            table.columns.append(MEAN_RANK)
            for row, line in zip(rows, table.cells, strict=True):
                line.append(ranked.get(row, _EMPTY))
        table.notes.extend(notes)
        if not averaged and is_nested({entry.scenes[0] for entry in entries}, record.groups):
            table.notes.append("In the mean rank, each group's frames are averaged first.")
    if spec.note:
        table.notes.append(spec.note)
    return table


def _quantity(layout: TableLayout, entries: list[PivotEntry]) -> Heading | None:
    if layout.has(Axis("metric")):
        return None
    return Heading(layout.fixed["metric"], entries[0].metric.direction)


def _scope(record: Record, layout: TableLayout, entries: list[PivotEntry], averaged: set[str]) -> list[str]:
    """Say what all the cells have in common."""
    parts = []
    if len(averaged) > 1:
        parts.append(mean_note(averaged, record.groups))
    elif averaged:
        parts.append(f"Scene: {next(iter(averaged))}.")
    if layout.fixed["method"]:
        parts.append(f"Method: {layout.fixed['method']}.")
    if layout.fixed["metric"] and layout.has(Axis("metric")):
        parts.append(f"Where it applies: {layout.fixed['metric']}.")
    if any(entry.metric is TIME for entry in entries):
        parts.append("Time is in seconds to fuse one scene.")
    if not record.finished:
        parts.append("The run is unfinished.")
    return [" ".join(parts)] if parts else []
