"""This module marks the best and second best among comparable entries."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from itertools import pairwise
from typing import Literal, TypeVar, cast

from fusebench.analysis.ranks import podium
from fusebench.core.directions import Direction, merit
from fusebench.core.errors import listed
from fusebench.report.tables.digits import digits_for, fixed_digits
from fusebench.report.tables.entries import Contest, PivotEntry
from fusebench.report.tables.table import Cell
from fusebench.scores.record import TableStyle

Entrant = TypeVar("Entrant", bound=Hashable)


def places(values: Mapping[Entrant, float], direction: Direction) -> dict[Entrant, Literal[1, 2]]:
    """Find who is best and who is second best. Equal values share a place."""
    place_of: dict[float, Literal[1, 2]] = dict(zip(podium(values.values(), direction), (1, 2), strict=False))
    merits = {entrant: merit(value, direction) for entrant, value in values.items()}
    return {entrant: place_of[each] for entrant, each in merits.items() if each in place_of}


def marked_cells(
    entries: list[PivotEntry], contests: list[Contest], style: TableStyle
) -> dict[PivotEntry, Cell]:
    """Make each entry's cell. Unless told otherwise, a metric keeps its digits across its parameters."""
    place, values = {}, defaultdict(list)
    apart: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for entry in entries:
        values[entry.metric.name].append(entry.value)
    for contest in contests:
        metric, scores = contest[0].metric, scores_in(contest, lambda entry: entry)
        place.update(places(scores, metric.direction))
        apart[metric.name] += pairwise(podium(scores.values(), metric.direction))
    usual = {name: digits_for(values[name], apart[name]) for name in values}
    return {
        each: Cell(
            each.value,
            place.get(each),
            each.partial,
            fixed_digits(style, each.metric.label) or usual[each.metric.name],
        )
        for each in entries
    }


def tie_notes(contests: list[Contest], cells: Mapping[PivotEntry, Cell]) -> list[str]:
    """Say where a marked value prints like a rival's that has another mark, or none."""
    tied: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for contest in contests:
        shown = {(cells[entry].text, cells[entry].place) for entry in contest}
        if len(shown) > len({text for text, _ in shown}):
            tied[contest[0].dataset][contest[0].metric.label] = None
    where = "; ".join(listed(labels) + (name and f" on {name}") for name, labels in tied.items())
    note = f"Places are decided at full precision, so values that print alike differ in their marks: {where}."
    return [note] if tied else []


def scores_in(contest: Contest, name_of: Callable[[PivotEntry], Entrant]) -> dict[Entrant, float]:
    return {name_of(entry): cast(float, entry.value) for entry in contest}
