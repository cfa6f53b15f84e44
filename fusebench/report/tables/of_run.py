"""A run has the tables that its experiment declares, and some automatic ones."""

from collections.abc import Sequence
from dataclasses import replace

from fusebench.core.errors import InputError, listed, unknown
from fusebench.core.parameters import join_call
from fusebench.metrics.registry import METRICS
from fusebench.report.tables.agreement import AGREEMENT, agreement_table
from fusebench.report.tables.digits import digits_for, fixed_digits
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.means import mean_note
from fusebench.report.tables.pivot import pivot
from fusebench.report.tables.table import MISSING, Cell, Heading, Table, stacked
from fusebench.scores.pooling import Series, series_in
from fusebench.scores.record import MetricVariant, Record, TableSpec, TableStyle
from fusebench.scores.rows import Score
from fusebench.scores.selection import TIME
from fusebench.scores.style import styled

SCORES = TableSpec("scores", title="Scores", mean_rank=True)
TIMES = TableSpec("time", title="Time to fuse", filters={"metric": (TIME.name,)})
EFFICIENCY = "efficiency"


def table_specs(record: Record) -> list[TableSpec]:
    """Return the declared tables, then the automatic ones whose names they leave free."""
    return _with_automatic(record.tables, timed=any(record.seconds.values()))


def table_names(specs: Sequence[TableSpec], *, timed: bool, has_viewers: bool) -> list[str]:
    """Return every name that `--table` accepts."""
    names = [spec.name for spec in _with_automatic(specs, timed=timed)]
    return list(dict.fromkeys([*names, *[AGREEMENT] * has_viewers, *[EFFICIENCY] * timed]))


def all_tables(record: Record) -> dict[str, Table]:
    """Make every table, by name. The efficiency is among them if a network was run."""
    record = styled(record)
    tables = {table.name: table for table in _tables(record, table_specs(record))}
    if any("parameters" in method.facts for method in record.methods):
        tables.setdefault(EFFICIENCY, _efficiency(record))
    return tables


def table_named(record: Record, name: str) -> Table:
    """Make the table that `--table` names."""
    tables = all_tables(record)
    if name not in tables and name == EFFICIENCY:
        return _efficiency(styled(record))
    if name not in tables and any(spec.name == name for spec in table_specs(record)):
        raise InputError(f"--methods leaves nothing for the table {name}")
    if name not in tables:
        raise InputError(unknown("table", name, tables))
    return tables[name]


def shown_tables(record: Record) -> list[Table]:
    """Make the tables that a run prints: the declared ones or else the scores, then the agreement."""
    record = styled(record)
    return _tables(record, record.tables or [SCORES])


def values_table(record: Record) -> Table:
    """Tabulate one fused image: a row for each metric, and a column for each profile if several.

    For a volume or a clip, the table has the means over the frames.
    """
    record = styled(record)
    row_of, notes = {row.metric: row for row in record.rows}, []
    if len(record.scenes) > 1:
        measured = {metric: each for metric, own in series_in(record).items() for each in own.values()}
        row_of = {metric: _averaged(row, measured[metric]) for metric, row in row_of.items()}
        notes = [mean_note(record.scenes, record.groups)]
    table = _of_one(
        [(metric, row_of[metric.label]) for metric in record.metrics if metric.label in row_of], record.style
    )
    return replace(table, notes=[*notes, *table.notes], footnotes=footnotes_of(record))


def _averaged(row: Score, series: Series) -> Score:
    """Pool a metric's rows into one, whose note says what the mean lacks."""
    value, count = series.pooled(), len(series.covered())
    lacking = series.lacking(series.reasons) if count else list(series.reasons)
    note = listed(dict.fromkeys(series.reasons[scene].rstrip(".") for scene in lacking), most=2)
    if count and lacking:
        note = (
            f"mean over {count:,} of {count + len(lacking):,}; no value on {listed(lacking, most=3)}: {note}"
        )
    elif count and value is None:
        note = "its values are infinite, of both signs"
    return replace(row, value=value, note=note, failed=False, exempt=False)


def _of_one(scored: list[tuple[MetricVariant, Score]], style: TableStyle) -> Table:
    if len({_without_profile(metric) for metric, _ in scored}) < len(scored):
        return _side_by_side(scored, style)
    return _values(
        scored,
        rows=[Heading(metric.label, metric.direction) for metric, _ in scored],
        columns=[Heading("value"), Heading("signature")],
        cells=[
            [
                Cell(row.value, digits=fixed_digits(style, row.metric) or digits_for([row.value])),
                Cell(row.signature),
            ]
            for _, row in scored
        ],
    )


def _with_automatic(specs: Sequence[TableSpec], *, timed: bool) -> list[TableSpec]:
    taken = {spec.name for spec in specs}
    return [*specs, *(spec for spec in ([SCORES, TIMES] if timed else [SCORES]) if spec.name not in taken)]


def _tables(record: Record, specs: list[TableSpec]) -> list[Table]:
    tables = [_scores(record) if spec is SCORES else pivot(record, spec) for spec in specs]
    if record.viewers and all(spec.name != AGREEMENT for spec in specs):
        rated = {name: table for name, part in record.parts().items() if (table := _agreement(part))}
        if rated:
            tables.append(replace(stacked(rated), footnotes=footnotes_of(record)))
    return tables


def _scores(record: Record) -> Table:
    """A table of one task alone is named after it, as a paper has that beside the table of image quality."""
    table = pivot(record, SCORES)
    statistics = [
        METRICS[m.name].statistic if m.pooled and m.name in METRICS else None for m in record.metrics
    ]
    match [*{each and each.kind for each in statistics}]:
        case ["boxes"]:
            return replace(table, title="Detection", latex_label="detection")
        case ["masks"]:
            return replace(table, title="Segmentation", latex_label="segmentation")
    return table


def _agreement(part: Record) -> Table | None:
    metrics = [Heading(metric.label, metric.direction) for metric in part.metrics if not metric.pooled]
    if not (part.viewers and metrics) or (part.datasets and not part.viewers.values):
        return None
    return agreement_table(part.rows, metrics, part.viewers, groups=part.groups)


def _efficiency(record: Record) -> Table:
    from fusebench.report.tables.efficiency import efficiency_table

    table, cite = efficiency_table(record), record.style.cite
    rows = [replace(row, cite=(row.label, cite.get(row.label, ""))) for row in table.rows]
    return replace(table, rows=rows, style=record.style, is_for_paper=bool(record.datasets))


def _without_profile(metric: MetricVariant) -> str:
    return join_call(metric.stem, {key: value for key, value in metric.settings.items() if key != "profile"})


def _side_by_side(scored: list[tuple[MetricVariant, Score]], style: TableStyle) -> Table:
    values: dict[Heading, dict[str, float | None]] = {}
    digits = {}
    for metric, row in scored:
        profile = metric.settings.get("profile") or metric.parameters.get("profile", "standard")
        heading = Heading(_without_profile(metric), metric.direction)
        values.setdefault(heading, {})[profile] = row.value
        digits[heading] = fixed_digits(style, metric.label)
    profiles = list(dict.fromkeys(profile for by_profile in values.values() for profile in by_profile))
    table = _values(
        scored,
        rows=list(values),
        columns=[Heading(profile, group="profile") for profile in profiles],
        cells=[
            [Cell(known.get(name), digits=digits[heading] or digits_for(known.values())) for name in profiles]
            for heading, known in values.items()
        ],
    )
    if any(len(known) < len(profiles) for known in values.values()):
        table.notes.append(f"{MISSING} without a reason above: the toolbox lacks that metric.")
    return table


def _values(
    scored: list[tuple[MetricVariant, Score]],
    *,
    rows: list[Heading],
    columns: list[Heading],
    cells: list[list[Cell]],
) -> Table:
    noted: dict[tuple[str, str], list[str]] = {}
    for _, row in scored:
        if note := row.reason:
            lead = f"{MISSING} No value for" if row.value is None else "Note on"
            noted.setdefault((lead, note.rstrip(".")), []).append(row.metric)
    return Table(
        name="values",
        title="",
        row_axis="metric",
        column_axis=columns[0].group if columns else "",
        rows=rows,
        columns=columns,
        cells=cells,
        notes=[f"{lead} {', '.join(labels)}: {note}." for (lead, note), labels in noted.items()],
        signatures=[row.signature for _, row in scored],
    )
