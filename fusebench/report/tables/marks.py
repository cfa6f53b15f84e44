"""This module marks the best and second best, and takes mean ranks, among comparable entries."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from itertools import pairwise
from typing import Literal, TypeVar, cast

from fusebench.analysis.ranks import mean_ranks, podium, ranks
from fusebench.core.directions import Direction, merit
from fusebench.core.errors import listed
from fusebench.report.tables.digits import digits_for
from fusebench.report.tables.entries import PivotEntry
from fusebench.report.tables.layout import Key
from fusebench.report.tables.table import Cell
from fusebench.scores.selection import TIME

Entrant = TypeVar("Entrant", bound=Hashable)


def places(values: Mapping[Entrant, float], direction: Direction) -> dict[Entrant, Literal[1, 2]]:
    """Find who is best and who is second best. Equal values share a place."""
    place_of: dict[float, Literal[1, 2]] = dict(zip(podium(values.values(), direction), (1, 2), strict=False))
    merits = {entrant: merit(value, direction) for entrant, value in values.items()}
    return {entrant: place_of[each] for entrant, each in merits.items() if each in place_of}


def marked_cells(
    entries: list[PivotEntry], contests: list[list[PivotEntry]], scene_count: int
) -> dict[PivotEntry, Cell]:
    """Make each entry's cell. A metric keeps its digits across its parameters."""
    place, values = {}, defaultdict(list)
    apart: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for entry in entries:
        values[entry.metric.name].append(entry.value)
    for contest in contests:
        metric, scores = contest[0].metric, _scores(contest, lambda entry: entry)
        place.update(places(scores, metric.direction))
        apart[metric.name] += pairwise(podium(scores.values(), metric.direction))
    digits = {name: digits_for(values[name], apart[name]) for name in values}
    return {
        entry: Cell(
            entry.value, place.get(entry), 0 < len(entry.covered) < scene_count, digits[entry.metric.name]
        )
        for entry in entries
    }


def mean_rank_cells(
    contests: list[list[PivotEntry]], line_of: Callable[[PivotEntry], Key], groups: Mapping[str, str]
) -> tuple[dict[Key, Cell], list[str]]:
    """Take each row's or column's mean rank over the contests that leave none of its rivals out."""
    measured = [each for each in contests if each[0].metric.name not in (TIME.name, "viewers")] or contests
    cells: dict[Key, Cell] = {}
    unused: dict[str, None] = {}
    for lines, block in _blocks(measured, line_of):
        whole = [contest for contest in block if len(contest) == len(lines)]
        unused.update({contest[0].metric.label: None for contest in block if len(contest) < len(lines)})
        ranked = defaultdict(list)  # where each frame is a contest, a group's frames count as one
        for contest in whole:
            scene, division = contest[0].contest
            found = ranks(_scores(contest, line_of), contest[0].metric.direction)
            ranked[groups.get(scene, scene), division].append(found)
        # Rounded, or ranks that are level would differ by the order of their sums.
        means = mean_ranks(map(mean_ranks, ranked.values()))
        means = {line: round(rank, 12) for line, rank in means.items()} if groups else means
        place = places(means, "lower")
        cells.update({line: Cell(rank, place.get(line), digits=".2f") for line, rank in means.items()})
    notes = [f"The mean rank leaves out {listed(unused)} where a method lacks a value."] if unused else []
    return cells, notes


def _scores(contest: list[PivotEntry], name_of: Callable[[PivotEntry], Entrant]) -> dict[Entrant, float]:
    return {name_of(entry): cast(float, entry.value) for entry in contest}


def _blocks(
    contests: list[list[PivotEntry]], line_of: Callable[[PivotEntry], Key]
) -> list[tuple[set[Key], list[list[PivotEntry]]]]:
    """Join the contests that share lines. With scene and method as the rows, each scene is a block."""
    blocks: list[tuple[set[Key], list[list[PivotEntry]]]] = []
    for contest in contests:
        lines = set(map(line_of, contest))
        joined = [block for block in blocks if not lines.isdisjoint(block[0])]
        blocks = [block for block in blocks if lines.isdisjoint(block[0])]
        earlier = [each for _, members in joined for each in members]
        blocks.append((lines.union(*(known for known, _ in joined)), [*earlier, contest]))
    return blocks
