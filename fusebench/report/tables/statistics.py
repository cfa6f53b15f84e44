"""Tables that say whether the differences between methods are real. SciPy is imported when one is made."""

import math
from collections.abc import Sequence

from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.report.tables.digits import digits_for, p_cell
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.marks import places
from fusebench.report.tables.means import extent
from fusebench.report.tables.table import PARTIAL, Cell, Heading, Table, applying, grouped
from fusebench.scores.naming import named
from fusebench.scores.pooling import Series, series_in
from fusebench.scores.record import MetricVariant, Record, Variant

_Measured = list[tuple[MetricVariant, dict[str, Series]]]  # each metric with its series by method


def statistics_tables(record: Record, *, against: str | None = None) -> dict[str, Table]:
    """Make the tables "intervals", "friedman" and, with a method to test the others against, "wilcoxon"."""
    series = series_in(record)
    measured = [
        (metric, {method.label: series[metric.label][method.label] for method in record.methods})
        for metric in record.metrics
    ]
    valued = [(metric, methods) for metric, methods in measured if any(map(Series.covered, methods.values()))]
    tables = [_intervals(valued), _friedman(valued)]
    if against is not None:
        tables.append(_wilcoxon(valued, rival_label(against, record.methods)))
    empty = [metric.label for metric, methods in measured if not any(map(Series.covered, methods.values()))]
    counting = f"A clip or volume counts as one scene: {extent(record.scenes, record.groups)}."
    for table in tables:
        table.notes.extend([counting] if record.groups else [])
        table.footnotes.extend(footnotes_of(record))
        table.signatures.extend(dict.fromkeys(row.signature for row in record.rows if row.signature))
        table.notes.extend([f"Left out, having no value at all: {listed(empty)}."] if empty else [])
        table.notes.extend([] if record.finished else ["The run is unfinished."])
    return {table.name: table for table in tables}


def rival_label(against: str, methods: Sequence[Variant]) -> str:
    """Return the label of the method that `--against` names. A wrong name is refused."""
    found = [method.label for method in named(against, methods, "method")]
    if len(found) > 1:
        raise InputError(f"--against {quoted(against)} could be {listed(found)}; give one of these")
    if len(methods) < 2:
        raise InputError("--against needs a second method to compare")
    return found[0]


def _intervals(measured: _Measured) -> Table:
    from fusebench.analysis.intervals import CONFIDENCE, FEWEST_SCENES, mean_interval

    rows, cells, sizes, is_infinite = [], [], [], False
    for metric, methods in measured:
        scenes = set().union(*map(Series.covered, methods.values()))
        samples = {method: series.by_group().values() for method, series in methods.items()}
        numbers = {}
        for method, sample in samples.items():
            average = methods[method].pooled()
            is_infinite |= any(map(math.isinf, methods[method].values.values()))
            ends = None if average is None else mean_interval(sample)
            numbers[method] = (average, *(ends or (None, None)))
        digits = digits_for(number for three in numbers.values() for number in three)
        for method, (average, *limits) in numbers.items():
            rows.append(Heading(metric.label, metric.direction))
            middle = Cell(average, partial=0 < len(methods[method].covered()) < len(scenes), digits=digits)
            interval = [Cell(limit, digits=digits) for limit in limits]
            cells.append([Cell(method), Cell(len(samples[method])), middle, *interval])
        sizes += [len(sample) for sample in samples.values() if sample]
    enough = [size for size in sizes if size >= FEWEST_SCENES]
    notes = {
        "With other scenes of the same kind, a method's mean would likely lie between low and high "
        "(Student's t; too narrow where a few scenes lie far out on one side).": enough,
        f"Too few scenes to tell: an interval needs at least {FEWEST_SCENES}.": enough != sizes,
        "A mean with an infinite value in it has no interval.": is_infinite,
        f"{PARTIAL} Mean over fewer scenes than its neighbours'.": any(line[2].partial for line in cells),
    }
    columns = [
        *map(Heading, ["method", "scenes", "mean"]),
        *grouped(f"{CONFIDENCE:.0%} interval", ["low", "high"]),
    ]
    return _table("intervals", "Means and their intervals", rows, columns, cells, notes)


def _friedman(measured: _Measured) -> Table:
    from fusebench.analysis.significance import LEVEL, friedman

    labels = list(measured[0][1]) if measured else []
    rankings = [friedman(methods, metric.direction) for metric, methods in measured]
    cells, incomplete = [], []
    for (metric, methods), ranking in zip(measured, rankings, strict=True):
        covered = [frozenset(series.values) for series in methods.values() if series.values]
        place = places(ranking.mean_ranks, "lower")
        test = [Cell(ranking.scenes), Cell(ranking.statistic, digits=".2f"), p_cell(ranking.p)]
        ranks = [Cell(ranking.mean_ranks.get(label), place.get(label), digits=".2f") for label in labels]
        cells.append([*test, Cell(ranking.verdict if len(covered) > 1 else "one method"), *ranks])
        if len(set(covered)) > 1:
            incomplete.append(metric.label)
    verdicts = {line[3].value for line in cells}
    notes = {
        "Each scene ranks the methods, 1 being best.": True,
        f"They differ: the scenes agree on an order more than chance would (p < {LEVEL}), which does not "
        "say that any two given methods differ.": "they differ" in verdicts,
        "Not shown: chance could explain these ranks, which does not make the methods equal.": (
            "not shown" in verdicts
        ),
        "Too few scenes to tell: even the same order on all of them could be chance.": (
            "too few scenes" in verdicts
        ),
        f"Only the scenes that every ranked method has are used for {listed(incomplete)}.": incomplete,
    }
    rows = [Heading(metric.label, metric.direction) for metric, _ in measured]
    columns = [*map(Heading, ["scenes", "χ²", "p", "verdict"]), *grouped("mean rank", labels)]
    return _table("friedman", "Do the methods differ? Friedman's test", rows, columns, cells, notes)


def _wilcoxon(measured: _Measured, against: str) -> Table:
    from fusebench.analysis.significance import LEVEL, wilcoxon

    rows, cells, others = [], [], {}
    for metric, methods in measured:
        others = {method: series for method, series in methods.items() if method != against}
        tests = wilcoxon(others, methods[against], metric.direction)
        digits = digits_for(test.gain for test in tests.values())
        for method, test in tests.items():
            rows.append(Heading(metric.label, metric.direction))
            counts = map(Cell, (test.scenes, test.wins, test.losses))
            gain = Cell(test.gain, digits=f"+{digits}")
            cells.append([Cell(method), *counts, gain, p_cell(test.p), p_cell(test.holm), Cell(test.verdict)])
    verdicts = {line[-1].value for line in cells}
    notes = {
        f"Wins and gains count for the row's method, over {against}, whichever way the metric points.": True,
        f"Better, worse: it differs from {against} more steadily than chance would (p < {LEVEL} after Holm's "
        f"correction for {counted(len(others), 'comparison')} per metric).": verdicts & {"better", "worse"},
        "Not shown: chance could explain the difference, which does not make the two equal.": (
            "not shown" in verdicts
        ),
        "Too few scenes to tell: even a win on all of them could be chance.": "too few scenes" in verdicts,
    }
    titles = ["method", "scenes", "wins", "losses", "median gain", "p", "Holm p", "verdict"]
    title = f"Each method against {against}: Wilcoxon's signed-rank test"
    return _table("wilcoxon", title, rows, [*map(Heading, titles)], cells, notes)


def _table(
    name: str,
    title: str,
    rows: list[Heading],
    columns: list[Heading],
    cells: list[list[Cell]],
    notes: dict[str, object],
) -> Table:
    return Table(
        name=name,
        title=title,
        row_axis="metric",
        column_axis="",
        rows=rows,
        columns=columns,
        cells=cells,
        notes=applying(notes),
        label_columns=int(columns[0].label == "method"),
    )
