"""One pivot makes every table of scores."""

from collections import defaultdict
from dataclasses import replace

from fusebench.core.errors import InputError, listed
from fusebench.report.tables.entries import PivotEntry, contests_of, entries_of
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.gaps import gap_notes
from fusebench.report.tables.layout import Key, TableLayout, lay_out
from fusebench.report.tables.marks import marked_cells, tie_notes
from fusebench.report.tables.mean_rank import with_mean_rank
from fusebench.report.tables.means import extent, is_nested, mean_note
from fusebench.report.tables.table import JOINT, PARTIAL, Cell, Heading, Table
from fusebench.scores.record import Record, TableSpec
from fusebench.scores.selection import DATASET, TIME, Axis, Selection, selection_in


def pivot(record: Record, spec: TableSpec) -> Table:
    """Make the table that `spec` describes.

    Scenes that are not on an axis are pooled, within each data set. Nothing else is.
    """
    return _tabulate(record, spec, selection_of(record, spec))


def pivot_by_metric(record: Record, spec: TableSpec) -> list[Table]:
    """Make a table for each metric, unless the metrics alone are the rows or the columns."""
    if len(record.dataset_names) == 1:  # A lone set needs no axis.
        spec = replace(spec, filters={DATASET.name: tuple(record.dataset_names)} | spec.filters)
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
    selection = selection_in(record, spec)
    if selection.problems:
        raise InputError("\n".join(selection.problems))
    return selection


def _tabulate(record: Record, spec: TableSpec, selection: Selection) -> Table:
    layout = lay_out(selection, record.style.cite)
    entries = entries_of(record, layout)
    if Axis("metric") not in selection.filters:
        # Viewers that nobody asked for need not fill a column with dashes.
        rated = {entry.dataset for entry in entries if entry.metric.name == "viewers" and entry.covered}
        entries = [
            each for each in entries if each.dataset in rated or each.metric.name != "viewers"
        ] or entries
    contests = contests_of(entries)
    marked = marked_cells(entries, contests, record.style)
    cells = {(entry.row, entry.column): cell for entry, cell in marked.items()}
    row_directions = {entry.row: entry.metric.direction for entry in entries}
    column_directions = {entry.column: entry.metric.direction for entry in entries}
    rows: list[Key] = layout.in_order(set(row_directions), layout.rows)
    columns: list[Key] = layout.in_order(set(column_directions), layout.columns)
    signatures: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for entry in entries:
        signatures[entry.dataset] |= entry.signatures
    table = Table(
        name=spec.name,
        title=spec.title or spec.name,
        row_axis=JOINT.join(axis.name for axis in layout.rows),
        column_axis=JOINT.join(axis.name for axis in layout.columns),
        rows=[layout.row_heading(row, row_directions[row]) for row in rows],
        columns=[layout.column_heading(column, column_directions[column]) for column in columns],
        cells=[[cells.get((row, column), Cell(None)) for column in columns] for row in rows],
        quantity=_quantity(layout, entries),
        notes=[*_scope(record, layout, entries), *gap_notes(record, entries)],
        signatures=list(dict.fromkeys(text for own in signatures.values() for text in own if text)),
        dataset_signatures={name: list(own) for name, own in signatures.items() if name},
        plot=spec.plot,
        footnotes=[*tie_notes(contests, marked), *footnotes_of(record)],
        style=record.style,
    )
    if sum(map(len, contests)) < sum(entry.value is not None for entry in entries):
        table.notes.append(f"A mean ({PARTIAL}) that lacks a scene which another method has is not ranked.")
    if spec.mean_rank and record.style.mean_rank and len(layout.positions["method"]) > 1:
        table = with_mean_rank(table, layout, rows, columns, contests, record.groups)
    if spec.note:
        table.notes.append(spec.note)
    return table


def _quantity(layout: TableLayout, entries: list[PivotEntry]) -> Heading | None:
    if layout.has(Axis("metric")):
        return None
    return Heading(layout.fixed["metric"], entries[0].metric.direction)


def _scope(record: Record, layout: TableLayout, entries: list[PivotEntry]) -> list[str]:
    """Say what all the cells have in common."""
    parts = []
    if record.datasets and not layout.has(DATASET):
        parts.append(f"Data set: {entries[0].dataset}.")
    if not layout.has(Axis("scene")):
        parts += _pooling(record, layout, entries)
    if layout.fixed["method"]:
        parts.append(f"Method: {layout.fixed['method']}.")
    if layout.fixed["metric"] and layout.has(Axis("metric")):
        parts.append(f"Where it applies: {layout.fixed['metric']}.")
    if any(entry.metric is TIME for entry in entries):
        parts.append("Time is in seconds to fuse one scene.")
    if not record.finished:
        parts.append("The run is unfinished.")
    return [" ".join(parts)] if parts else []


def _pooling(record: Record, layout: TableLayout, entries: list[PivotEntry]) -> list[str]:
    """Say how many scenes the values are over, and how those were pooled."""
    scenes = {entry.dataset: entry.expected for entry in entries if entry.expected}
    scenes = {name: scenes[name] for name in record.dataset_names or [""] if name in scenes}
    if not scenes:
        return []
    pooled = dict.fromkeys(entry.metric.stem for entry in entries if entry.metric.pooled)
    has_means, first = not all(entry.metric.pooled for entry in entries), next(iter(scenes.values()))
    if layout.has(DATASET):
        sizes = ", ".join(f"{extent(own, record.groups)} of {name}" for name, own in scenes.items())
        nested = has_means and any(is_nested(own, record.groups) for own in scenes.values())
        parts = [f"{'Mean' if has_means else 'Pooled'} over {sizes}."]
        parts += ["Each group's frames are averaged first."] * nested
    elif len(first) == 1:
        return [f"Scene: {first[0]}."]
    else:
        parts = [
            mean_note(first, record.groups) if has_means else f"Pooled over {extent(first, record.groups)}."
        ]
    if pooled and has_means:
        parts.append(f"For {listed(pooled)}, the scenes are pooled and not averaged.")
    if temporal := dict.fromkeys(
        entry.metric.stem for entry in entries if entry.series.exempt and not entry.metric.pooled
    ):
        parts.append(f"A clip's end frames do not count for {listed(temporal)}.")
    return parts
