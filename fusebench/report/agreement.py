"""The tables of how well each metric follows the viewers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fusebench.analysis.ranks import mean
from fusebench.analysis.series import series_of
from fusebench.core.errors import listed
from fusebench.core.scores import Score
from fusebench.experiment.record import Viewers
from fusebench.report.marks import places
from fusebench.report.table import MISSING, PARTIAL, Cell, Heading, Table, grouped

if TYPE_CHECKING:
    from fusebench.analysis.agreement import Agreement

AGREEMENT = "agreement"

_COEFFICIENTS = ["Spearman", "Kendall", "Pearson"]
_DIGITS = "z.4f"


def agreement_table(
    rows: Sequence[Score], metrics: Sequence[Heading], viewers: Viewers, *, by_scene: bool = False
) -> Table:
    """A row for each metric, with its mean per scene and its pooled value; or one for each scene too."""
    from fusebench.analysis.agreement import agreement  # SciPy is slow to import

    series = series_of(rows)
    found = {metric: agreement(series[metric.label], metric.direction or "higher", viewers) for metric in metrics}
    headings, columns, cells, notes = _each_scene(found) if by_scene else _summary(found, viewers)
    if any(cell.value is None for line in cells for cell in line):
        notes.append(
            f"{MISSING} A correlation needs two results that differ by the metric and for the viewers; "
            "Pearson's also needs finite values."
        )
    return Table(
        name=AGREEMENT,
        title=f"Agreement with {viewers.label}",
        row_axis="metric",
        column_axis="",
        rows=headings,
        columns=columns,
        cells=cells,
        notes=[f"1 is full agreement with the {viewers.kind}s and -1 the opposite, whichever way a metric points.", *notes],
        signatures=list(dict.fromkeys(row.signature for row in rows if row.signature)),
        label_columns=int(by_scene),
    )


_Parts = tuple[list[Heading], list[Heading], list[list[Cell]], list[str]]  # rows, columns, cells, notes


def _each_scene(found: dict[Heading, "Agreement"]) -> _Parts:
    lines = [(metric, *item) for metric, each in found.items() for item in each.by_scene.items()]
    cells = [
        [Cell(scene), Cell(results), *(Cell(value, digits=_DIGITS) for value in values)]
        for _, scene, (results, *values) in lines
    ]
    return [metric for metric, _, _ in lines], [*map(Heading, ["scene", "results", *_COEFFICIENTS])], cells, []


def _summary(found: dict[Heading, "Agreement"], viewers: Viewers) -> _Parts:
    agreements = list(found.values())
    per_scene = [
        [
            {scene: value for scene, each in one.by_scene.items() if (value := each[index]) is not None}
            for one in agreements
        ]
        for index in (1, 2, 3)
    ]
    results = [one.pooled.results for one in agreements]
    columns = [[Cell(len(values)) for values in per_scene[0]]]
    for column in per_scene:
        scenes = len(set().union(*column))
        columns.append(_marked([mean(each.values()) for each in column], [len(each) < scenes for each in column]))
    columns.append([Cell(count) for count in results])
    for index in (1, 2, 3):
        columns.append(_marked([one.pooled[index] for one in agreements], [n < max(results) for n in results]))

    cells = [list(line) for line in zip(*columns, strict=True)]
    notes = ["Per scene, a metric only has to order one scene's results; pooled, also those of different scenes."]
    if viewers.kind == "rank" and len(viewers.values) > 1:
        notes.append("Ranks say nothing across scenes, so trust the values per scene.")
    if partial := [metric.label for metric, line in zip(found, cells, strict=True) if any(c.partial for c in line)]:
        notes.append(f"{PARTIAL} Over fewer scenes or results than its neighbours, and not ranked: {listed(partial)}.")
    titles = [*grouped("mean per scene", ["scenes", *_COEFFICIENTS]), *grouped("pooled", ["results", *_COEFFICIENTS])]
    return list(found), titles, cells, notes


def _marked(values: list[float | None], partial: list[bool]) -> list[Cell]:
    # Rounded, as equal correlations can be reached by sums that differ in the last bit.
    whole = {row: round(value, 12) for row, value in enumerate(values) if value is not None and not partial[row]}
    place = places(whole, "higher")
    return [
        Cell(value, place.get(row), partial[row] and value is not None, _DIGITS) for row, value in enumerate(values)
    ]
