"""The tables of how well each metric follows the viewers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fusebench.core.errors import listed
from fusebench.report.tables.marks import places
from fusebench.report.tables.table import MISSING, PARTIAL, Cell, Heading, Table, applying, grouped
from fusebench.scores.record import Viewers
from fusebench.scores.rows import Score
from fusebench.scores.series import mean, series_of

if TYPE_CHECKING:
    from fusebench.analysis.agreement import Agreement

AGREEMENT = "agreement"

_COEFFICIENTS = ["Spearman", "Kendall", "Pearson"]
_DIGITS = "z.4f"

_Grid = tuple[list[Heading], list[Heading], list[list[Cell]]]  # rows, columns, cells


def agreement_table(
    rows: Sequence[Score], metrics: Sequence[Heading], viewers: Viewers, *, by_scene: bool = False
) -> Table:
    """A row for each metric, with its mean per scene and its pooled value; or one for each scene too."""
    from fusebench.analysis.agreement import agreement  # SciPy is slow to import

    series = series_of(rows)
    found = {each: agreement(series[each.label], each.direction or "higher", viewers) for each in metrics}
    headings, columns, cells = _each_scene(found) if by_scene else _summary(found)
    partial = [row.label for row, line in zip(headings, cells, strict=True) if any(c.partial for c in line)]
    is_pooled = not by_scene and len(viewers.values) > 1
    notes = {
        f"1 is full agreement with the {viewers.kind}s and -1 the opposite, "
        "whichever way a metric points.": True,
        "Per scene, a metric only has to order one scene's results; "
        "pooled, also those of different scenes.": is_pooled,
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
    return Table(
        name=AGREEMENT,
        title=f"Agreement with {viewers.label}",
        row_axis="metric",
        column_axis="",
        rows=headings,
        columns=columns,
        cells=cells,
        notes=applying(notes),
        signatures=list(dict.fromkeys(row.signature for row in rows if row.signature)),
        label_columns=int(by_scene),
    )


def _each_scene(found: dict[Heading, "Agreement"]) -> _Grid:
    lines = [(metric, *item) for metric, each in found.items() for item in each.by_scene.items()]
    cells = [
        [Cell(scene), Cell(results), *(Cell(value, digits=_DIGITS) for value in values)]
        for _, scene, (results, *values) in lines
    ]
    return [metric for metric, _, _ in lines], [*map(Heading, ["scene", "results", *_COEFFICIENTS])], cells


def _summary(found: dict[Heading, "Agreement"]) -> _Grid:
    agreements, fields = list(found.values()), [name.lower() for name in _COEFFICIENTS]
    per_scene = [[each.per_scene(field) for each in agreements] for field in fields]
    results = [each.pooled.results for each in agreements]
    partial = [count < max(results) for count in results]
    columns = [[Cell(len(values)) for values in per_scene[0]]]
    for column in per_scene:
        scenes = len(set().union(*column))
        fewer = [lacks or len(each) < scenes for lacks, each in zip(partial, column, strict=True)]
        columns.append(_marked([mean(each.values()) for each in column], fewer))
    columns.append([Cell(count) for count in results])
    columns += [_marked([getattr(each.pooled, field) for each in agreements], partial) for field in fields]
    titles = grouped("mean per scene", ["scenes", *_COEFFICIENTS])
    titles += grouped("pooled", ["results", *_COEFFICIENTS])
    return list(found), titles, [list(line) for line in zip(*columns, strict=True)]


def _marked(values: list[float | None], partial: list[bool]) -> list[Cell]:
    known = {row: value for row, value in enumerate(values) if value is not None}
    # Rounded, as equal correlations can be reached by sums that differ in the last bit.
    place = places({row: round(value, 12) for row, value in known.items() if not partial[row]}, "higher")
    return [
        Cell(value, place.get(row), partial[row] and row in known, _DIGITS)
        for row, value in enumerate(values)
    ]
