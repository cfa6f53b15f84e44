"""These tables show how well each metric follows the viewers. SciPy is imported when one is made."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from fusebench.core.errors import listed
from fusebench.report.tables.digits import p_cell
from fusebench.report.tables.marks import places
from fusebench.report.tables.means import extent
from fusebench.report.tables.table import MISSING, PARTIAL, Cell, Heading, Table, applying, grouped
from fusebench.scores.pooling import mean, series_of
from fusebench.scores.record import Viewers
from fusebench.scores.rows import Score

if TYPE_CHECKING:
    from fusebench.analysis.agreement import Agreement

AGREEMENT = "agreement"

_COEFFICIENTS = ["Spearman", "Kendall", "Pearson"]
_DIGITS = "z.4f"

_Found = dict[Heading, "Agreement"]
_Columns = dict[Heading, list[Cell]]


def agreement_table(
    rows: Sequence[Score],
    metrics: Sequence[Heading],
    viewers: Viewers,
    *,
    by_scene: bool = False,
    groups: Mapping[str, str] | None = None,
) -> Table:
    """Give each metric a row with its mean per scene and its pooled value, or a row for each scene."""
    from fusebench.analysis.agreement import agreement

    series, groups = series_of(rows), groups or {}
    found = {
        each: agreement(series[each.label], each.direction or "higher", viewers, groups) for each in metrics
    }
    headings, columns = _each_scene(found) if by_scene else (metrics, _summary(found))
    cells = _lines(columns)
    partial = [row.label for row, line in zip(headings, cells, strict=True) if any(c.partial for c in line)]
    is_pooled = not by_scene and len(viewers.values) > 1
    notes: dict[str, object] = {
        f"1 is full agreement with the {viewers.kind}s and -1 the opposite, "
        "whichever way a metric points.": True,
        "Per scene, a metric only has to order one scene's results; "
        "pooled, also those of different scenes.": is_pooled,
        f"A clip or volume counts as one scene: {extent(viewers.values, groups)}.": (
            not by_scene and groups.keys() & viewers.values
        ),
        "Ranks say nothing across scenes, so trust the values per scene.": (
            is_pooled and viewers.kind == "rank"
        ),
        "Too few results to tell: even the viewers' very order could be chance.": all(
            each.could_be_chance for each in found.values()
        ),
        f"{PARTIAL} Over fewer scenes or results than its neighbours, "
        f"and not ranked: {listed(partial)}.": partial,
        f"{MISSING} A correlation needs two results that differ by the metric and for the viewers; "
        "Pearson's also needs finite values.": any(cell.value is None for line in cells for cell in line),
    }
    if not by_scene:
        fits = _filled(_fits(found))
        tests = _filled(_certainty(found, "Spearman", columns) | _certainty(found, "Pearson", columns))
        columns |= fits | tests
        leaves = {heading.leaf for heading in tests}
        notes |= {
            "PLCC and RMSE are after a four-parameter logistic fit; PLCC is negative where that falls.": fits,
            "Low and high bound the 95% interval of the mean over scenes (Student's t).": "low" in leaves,
            "Each metric is tested against the one of the best mean, scene by scene (Wilcoxon, with Holm's "
            "correction). Not shown: chance could explain the gap.": "p" in leaves,
        }
    return Table(
        name=AGREEMENT,
        title=f"Agreement with {viewers.label}",
        row_axis="metric",
        column_axis="",
        rows=[*headings],
        columns=[*columns],
        cells=_lines(columns),
        notes=applying(notes),
        signatures=list(dict.fromkeys(row.signature for row in rows if row.signature)),
        label_columns=int(by_scene),
    )


def _each_scene(found: _Found) -> tuple[Sequence[Heading], _Columns]:
    lines = [(metric, *item) for metric, each in found.items() for item in each.by_scene.items()]
    columns = {
        Heading("scene"): [Cell(scene) for _, scene, _ in lines],
        Heading("results"): [Cell(each.results) for *_, each in lines],
    }
    for name in _COEFFICIENTS:
        columns[Heading(name)] = [Cell(getattr(each, name.lower()), digits=_DIGITS) for *_, each in lines]
    return [metric for metric, _, _ in lines], columns


def _summary(found: _Found) -> _Columns:
    agreements, fields = list(found.values()), [name.lower() for name in _COEFFICIENTS]
    per_scene = [[each.per_scene(field) for each in agreements] for field in fields]
    partial = _lacking(found)
    columns = [[Cell(len(values)) for values in per_scene[0]]]
    for column in per_scene:
        scenes = len(set().union(*column))
        fewer = [lacks or len(each) < scenes for lacks, each in zip(partial, column, strict=True)]
        columns.append(_marked([mean(each.values()) for each in column], fewer))
    columns.append([Cell(each.pooled.results) for each in agreements])
    columns += [_marked([getattr(each.pooled, field) for each in agreements], partial) for field in fields]
    titles = grouped("mean per scene", ["scenes", *_COEFFICIENTS])
    titles += grouped("pooled", ["results", *_COEFFICIENTS])
    return dict(zip(titles, columns, strict=True))


def _fits(found: _Found) -> _Columns:
    fits = [each.fit for each in found.values()]
    plcc = _marked([fit.plcc if fit else None for fit in fits], _lacking(found))
    rmse = [Cell(fit.rmse if fit else None, digits=_DIGITS) for fit in fits]
    return dict(zip(grouped("pooled", ["PLCC", "RMSE"]), [plcc, rmse], strict=True))


def _certainty(found: _Found, name: str, summary: _Columns) -> _Columns:
    """Make the columns of one coefficient's interval, and of its test against the best metric."""
    from fusebench.analysis.agreement import against_best

    by_label = {metric.label: each for metric, each in found.items()}
    means = dict(zip(by_label, summary[grouped("mean per scene", [name])[0]], strict=True))
    whole = {
        label: cell.value for label, cell in means.items() if cell.value is not None and not cell.partial
    }
    best = max(whole, key=whole.__getitem__, default=None)
    rivals = {label: each for label, each in by_label.items() if means[label].value is not None}
    duels = {} if best is None else against_best(rivals, best, name.lower())
    duels = duels if any(duel.p is not None for duel in duels.values()) else {}
    lines = []
    for label, each in by_label.items():
        ends = [Cell(end, digits=_DIGITS) for end in each.interval(name.lower()) or (None, None)]
        if duel := duels.get(label):
            lines.append([*ends, p_cell(duel.p), p_cell(duel.holm), Cell(duel.verdict)])
        else:
            lines.append([*ends, Cell(None), Cell(None), Cell("best" if duels and label == best else None)])
    titles = grouped(f"mean {name}", ["low", "high", "p", "Holm p", "verdict"])
    return dict(zip(titles, map(list, zip(*lines, strict=True)), strict=False))


def _lacking(found: _Found) -> list[bool]:
    counts = [sum(scene.results for scene in each.by_scene.values()) for each in found.values()]
    return [count < max(counts) for count in counts]


def _marked(values: list[float | None], partial: list[bool]) -> list[Cell]:
    known = {row: value for row, value in enumerate(values) if value is not None}
    # The values are rounded, as equal correlations can come from sums that differ in the last bit.
    place = places({row: round(value, 12) for row, value in known.items() if not partial[row]}, "higher")
    return [
        Cell(value, place.get(row), partial[row] and row in known, _DIGITS)
        for row, value in enumerate(values)
    ]


def _filled(columns: _Columns) -> _Columns:
    """Drop the empty columns, of which a small study would have many."""
    return {name: cells for name, cells in columns.items() if any(cell.value is not None for cell in cells)}


def _lines(columns: _Columns) -> list[list[Cell]]:
    return [list(line) for line in zip(*columns.values(), strict=True)]
