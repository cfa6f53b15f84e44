"""Tables that say whether the differences between methods are real. SciPy is imported when one is made."""

import math
from collections.abc import Sequence

from fusebench.analysis.intervals import CONFIDENCE, FEWEST_SCENES, mean_interval
from fusebench.analysis.resampling import DRAWS, Bootstrap, share_lacking_a_class, swap_tests
from fusebench.analysis.significance import LEVEL, friedman, wilcoxon
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.report.tables.digits import digits_for, fixed_digits, p_cell
from fusebench.report.tables.footnotes import footnotes_of
from fusebench.report.tables.marks import places
from fusebench.report.tables.means import extent
from fusebench.report.tables.table import PARTIAL, Cell, Heading, Table, applying, grouped, stacked
from fusebench.scores.naming import named
from fusebench.scores.pooling import Series, frames_of, series_in
from fusebench.scores.record import MetricVariant, Record, TableStyle, Variant
from fusebench.scores.style import styled

_INTERVAL = f"{CONFIDENCE:.0%} interval"
_MANY_SCENES = 100
_NARROW = (
    f"On fewer than {_MANY_SCENES} scenes a bootstrap interval is too narrow: on 10 to 30 scenes it holds "
    "the true value only 8 or 9 times in 10."
)

_Measured = list[tuple[MetricVariant, dict[str, Series]]]  # each metric with its series by method


def statistics_tables(record: Record, *, against: str | None = None) -> dict[str, Table]:
    """Make the tables that apply, within each data set.

    "intervals" is for all metrics, and "friedman" for means. With a method to test the others against,
    "wilcoxon" is for means and "swap" for pooled metrics.
    """
    if against is not None:
        against = rival_label(against, record.methods)
        if record.style.methods and against not in record.style.methods:
            raise InputError(f"--against {against} is not among the --methods; add it there")
        against = record.style.rename.get(against, against)
    by_name: dict[str, dict[str, Table]] = {}
    parts = styled(record).parts()
    having = [
        name
        for name, part in parts.items()
        if against and any(row.method == against and row.value is not None for row in part.rows)
    ]
    lacking = [name for name in parts if having and name not in having]
    for dataset, part in parts.items():
        for table in _tables_of(part, None if dataset in lacking else against):
            if lacking and table.name in ("wilcoxon", "swap"):
                table.notes.append(f"Nothing is tested on {listed(lacking)}, where {against} has no value.")
            by_name.setdefault(table.name, {})[dataset] = table
    return {name: stacked(tables) for name, tables in by_name.items()}


def _tables_of(record: Record, against: str | None) -> list[Table]:
    series, style, bootstrap = series_in(record), record.style, Bootstrap()
    measured = [
        (metric, {method.label: series[metric.label][method.label] for method in record.methods})
        for metric in record.metrics
    ]
    # Rows that are no fused images have only the pooled metrics.
    unfused = {method.label for method in record.methods if method.is_unfused}
    valued = [
        (metric, {name: own for name, own in methods.items() if metric.pooled or name not in unfused})
        for metric, methods in measured
        if any(map(Series.covered, methods.values()))
    ]
    means, pooled = ([each for each in valued if each[0].pooled == kind] for kind in (False, True))
    has_means = not all(metric.pooled for metric in record.metrics)
    tables = [_intervals(valued, style, bootstrap), *([_friedman(means)] if has_means else [])]
    if against is not None and has_means and against not in unfused:
        tables.append(_wilcoxon(means, against, style))
    if against is not None and any(metric.pooled for metric in record.metrics):
        tables.append(_swap(pooled, against, style, bootstrap))
    empty = [metric.label for metric, methods in measured if not any(map(Series.covered, methods.values()))]
    counting = f"A clip or volume counts as one scene: {extent(record.scenes, record.groups)}."
    for table in tables:
        table.notes.extend([counting] if record.groups else [])
        table.footnotes.extend(footnotes_of(record))
        table.signatures.extend(dict.fromkeys(row.signature for row in record.rows if row.signature))
        table.notes.extend([f"Left out, having no value at all: {listed(empty)}."] if empty else [])
        table.notes.extend([] if record.finished else ["The run is unfinished."])
    return tables


def rival_label(against: str, methods: Sequence[Variant]) -> str:
    """Return the label of the method that `--against` names. A wrong name is refused."""
    found = [method.label for method in named(against, methods, "method")]
    if len(found) > 1:
        raise InputError(f"--against {quoted(against)} could be {listed(found)}; give one of these")
    if len(methods) < 2:
        raise InputError("--against needs a second method to compare")
    return found[0]


def _intervals(measured: _Measured, style: TableStyle, bootstrap: Bootstrap) -> Table:
    rows, cells, is_infinite = [], [], False
    sizes: dict[bool, list[int]] = {False: [], True: []}  # of means, and of pooled metrics
    for metric, methods in measured:
        scenes = set().union(*map(Series.covered, methods.values()))
        numbers = {}
        for method, series in methods.items():
            ends, value = None, series.pooled()
            if value is not None:
                ends = (
                    bootstrap.interval(series) if metric.pooled else mean_interval(series.by_group().values())
                )
            numbers[method] = (value, *(ends or (None, None)))
            is_infinite |= any(map(math.isinf, series.values.values()))
        digits = fixed_digits(style, metric.label) or digits_for(
            n for three in numbers.values() for n in three
        )
        for method, (value, *limits) in numbers.items():
            series = methods[method]
            count = len(frames_of(series.covered(), series.groups) if metric.pooled else series.by_group())
            rows.append(Heading(metric.label, metric.direction))
            middle = Cell(value, partial=0 < len(series.covered()) < len(scenes), digits=digits)
            cells.append(
                [Cell(method), Cell(count), middle, *(Cell(limit, digits=digits) for limit in limits)]
            )
            sizes[metric.pooled] += [count] * bool(count)
    drawn = [size for size in sizes[True] if size >= FEWEST_SCENES]
    notes = {
        "With other scenes of the same kind, a method's mean would likely lie between low and high "
        "(Student's t; too narrow where a few scenes lie far out on one side).": (
            max(sizes[False], default=0) >= FEWEST_SCENES
        ),
        "With other scenes of the same kind, a pooled metric would likely lie between low and high "
        f"({DRAWS:,} bootstrap draws of the scenes). Training the network again is not covered.": drawn,
        _NARROW: any(size < _MANY_SCENES for size in drawn),
        **dict.fromkeys(_rare_class_notes(measured), True),
        f"Too few scenes to tell: an interval needs at least {FEWEST_SCENES}.": any(
            size < FEWEST_SCENES for own in sizes.values() for size in own
        ),
        "A mean with an infinite value in it has no interval.": is_infinite,
        f"{PARTIAL} Mean over fewer scenes than its neighbours'.": any(line[2].partial for line in cells),
    }
    columns = [
        *map(Heading, ["method", "scenes", "value" if sizes[True] and not sizes[False] else "mean"]),
        *grouped(_INTERVAL, ["low", "high"]),
    ]
    title = "Values and their intervals" if sizes[True] else "Means and their intervals"
    return _table("intervals", title, rows, columns, cells, notes)


def _rare_class_notes(measured: _Measured) -> list[str]:
    """The labels are the same for all methods, so the one with the most scenes stands for them."""
    shares = [
        share_lacking_a_class(max(methods.values(), key=lambda series: len(series.covered())), metric)
        for metric, methods in measured
        if metric.pooled
    ]
    if (share := max(shares, default=0)) < 0.05:
        return []
    return [
        f"{share:.0%} of the draws have no label of some rare class, which makes an interval less reliable."
    ]


def _friedman(measured: _Measured) -> Table:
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


def _wilcoxon(measured: _Measured, against: str, style: TableStyle) -> Table:
    rows, cells, others = [], [], {}
    for metric, methods in measured:
        others = {method: series for method, series in methods.items() if method != against}
        tests = wilcoxon(others, methods.get(against, Series()), metric.direction)
        digits = fixed_digits(style, metric.label) or digits_for(test.gain for test in tests.values())
        for method, test in tests.items():
            rows.append(Heading(metric.label, metric.direction))
            counts = map(Cell, (test.scenes, test.wins, test.losses))
            gain = Cell(test.gain, digits=f"+{digits}")
            cells.append([Cell(method), *counts, gain, p_cell(test.p), p_cell(test.holm), Cell(test.verdict)])
    notes = {
        f"Wins and gains count for the row's method, over {against}, whichever way the metric points.": True,
        **_verdict_notes(cells, against, len(others)),
    }
    titles = ["method", "scenes", "wins", "losses", "median gain", "p", "Holm p", "verdict"]
    title = f"Each method against {against}: Wilcoxon's signed-rank test"
    return _table("wilcoxon", title, rows, [*map(Heading, titles)], cells, notes)


def _swap(measured: _Measured, against: str, style: TableStyle, bootstrap: Bootstrap) -> Table:
    rows, cells, others, is_narrow = [], [], {}, False
    for metric, methods in measured:
        others = {method: series for method, series in methods.items() if method != against}
        tests = swap_tests(others, methods.get(against, Series()), bootstrap)
        digits = "+" + (fixed_digits(style, metric.label) or digits_for(test.gain for test in tests.values()))
        for method, test in tests.items():
            rows.append(Heading(metric.label, metric.direction))
            gains = (Cell(value, digits=digits) for value in (test.gain, *(test.interval or (None, None))))
            cells.append(
                [
                    Cell(method),
                    Cell(test.scenes),
                    *gains,
                    p_cell(test.p),
                    p_cell(test.holm),
                    Cell(test.verdict),
                ]
            )
            is_narrow |= test.interval is not None and test.scenes < _MANY_SCENES
    notes = {
        f"The gain is the row's value less that of {against}. The verdict comes from swapping the two "
        "methods' predictions scene by scene, and not from the interval.": True,
        **_verdict_notes(cells, against, len(others)),
        _NARROW: is_narrow,
    }
    columns = [
        *map(Heading, ["method", "scenes", "gain"]),
        *grouped(_INTERVAL, ["low", "high"]),
        *map(Heading, ["p", "Holm p", "verdict"]),
    ]
    return _table("swap", f"Each method against {against}: the paired swap test", rows, columns, cells, notes)


def _verdict_notes(cells: list[list[Cell]], against: str, comparisons: int) -> dict[str, object]:
    verdicts = {line[-1].value for line in cells}
    return {
        f"Better, worse: it differs from {against} more steadily than chance would (p < {LEVEL} after Holm's "
        f"correction for {counted(comparisons, 'comparison')} per metric).": verdicts & {"better", "worse"},
        "Not shown: chance could explain the difference, which does not make the two equal.": (
            "not shown" in verdicts
        ),
        "Too few scenes to tell: even a win on all of them could be chance.": "too few scenes" in verdicts,
    }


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
