"""This module adds each method's mean rank to a pivoted table, within each data set."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from fusebench.analysis.ranks import mean_ranks, ranks
from fusebench.core.errors import listed
from fusebench.report.tables.digits import fixed_digits
from fusebench.report.tables.entries import Contest, PivotEntry
from fusebench.report.tables.layout import Key, TableLayout
from fusebench.report.tables.marks import places, scores_in
from fusebench.report.tables.means import is_nested
from fusebench.report.tables.table import JOINT, Cell, Heading, Table
from fusebench.scores.datasets import by_set
from fusebench.scores.selection import DATASET, TIME, Axis

MEAN_RANK = Heading("mean rank", "lower")

_MOST_NAMES = 60


def with_mean_rank(
    table: Table,
    layout: TableLayout,
    rows: list[Key],
    columns: list[Key],
    contests: list[Contest],
    groups: Mapping[str, str],
) -> Table:
    """Add a column of mean ranks, or a row if the methods are the columns. Each set gets one of its own."""
    as_row = any(axis.owner == "method" for axis in layout.columns)
    lines, across, axes = (columns, rows, layout.rows) if as_row else (rows, columns, layout.columns)
    measured = _measured(contests)
    found: defaultdict[str, dict[Key, Cell]] = defaultdict(dict, {} if DATASET in axes else {"": {}})
    used, unused = {}, {}
    for name in layout.order.get(DATASET) or dict.fromkeys(each[0].dataset for each in measured):
        own = [contest for contest in measured if contest[0].dataset == name]
        means, whole = _mean_ranks(own, lambda entry: entry.column if as_row else entry.row, groups)
        for block in means:
            place, digits = places(block, "lower"), fixed_digits(table.style) or ".2f"
            cells = {line: Cell(rank, place.get(line), digits=digits) for line, rank in block.items()}
            found[name if DATASET in axes else ""] |= cells
        counted = set(map(id, whole))
        used[name] = _sentence("The mean rank is over {}.", whole)
        left_out = [contest for contest in own if id(contest) not in counted]
        unused[name] = _sentence("The mean rank leaves out {} where a method lacks a value.", left_out)

    headings = list(table.rows if as_row else table.columns)
    grid = [list(line) for line in (table.cells if as_row else zip(*table.cells, strict=True))]
    leads = [key[0] for key in across] if axes[0] == DATASET and len(axes) > 1 else []
    for name, cells in found.items():
        index, heading = len(headings), MEAN_RANK
        if name in leads:  # The mean rank follows the last line of its set.
            index = len(leads) - leads[::-1].index(name)
            leads.insert(index, name)
            heading = Heading(name + JOINT + MEAN_RANK.label, "lower", group=name, dataset=name)
        elif name:
            heading = Heading(MEAN_RANK.label + JOINT + name, "lower", group=MEAN_RANK.label)
        headings.insert(index, replace(heading, group="") if as_row else heading)
        grid.insert(index, [cells.get(line, Cell(None)) for line in lines])

    notes = [*table.notes, *by_set(unused)]
    if layout.has(Axis("scene")) and is_nested({each[0].scenes[0] for each in contests}, groups):
        notes.append("In the mean rank, each group's frames are averaged first.")
    table = replace(table, notes=notes, footnotes=[*by_set(used), *table.footnotes])
    if as_row:
        return replace(table, rows=headings, cells=grid)
    return replace(table, columns=headings, cells=[list(line) for line in zip(*grid, strict=True)])


def _measured(contests: list[Contest]) -> list[Contest]:
    """Leave out times, viewers and single classes, if there are other metrics."""
    kept = [
        contest
        for contest in contests
        if (metric := contest[0].metric).name not in (TIME.name, "viewers")
        and not (metric.pooled and metric.parameters.get("class", "all") != "all")
    ] or contests
    if all(contest[0].metric.pooled for contest in kept):
        return kept
    # A source has a mAP but no qabf, and would push every such metric out of the mean rank.
    return [fused for contest in kept if (fused := [entry for entry in contest if not entry.is_unfused])]


def _sentence(template: str, contests: list[Contest]) -> list[str]:
    labels = dict.fromkeys(contest[0].metric.label for contest in contests)
    return [template.format(listed(labels, most=_MOST_NAMES))] if labels else []


def _mean_ranks(
    contests: list[Contest], line_of: Callable[[PivotEntry], Key], groups: Mapping[str, str]
) -> tuple[list[dict[Key, float]], list[Contest]]:
    """Return each block's mean ranks, and the contests that count: those that leave no rival out."""
    blocks, counted = [], []
    for lines, block in _blocks(contests, line_of):
        whole = [contest for contest in block if len(contest) == len(lines)]
        ranked = defaultdict(list)  # Where each frame is a contest, a group's frames count as one.
        for contest in whole:
            scene, division = contest[0].contest
            found = ranks(scores_in(contest, line_of), contest[0].metric.direction)
            ranked[groups.get(scene, scene), division].append(found)
        means = mean_ranks(map(mean_ranks, ranked.values()))
        # Without rounding, ranks that are level would differ by the order of their sums.
        blocks.append({line: round(rank, 12) for line, rank in means.items()} if groups else means)
        counted += whole
    return blocks, counted


def _blocks(
    contests: list[Contest], line_of: Callable[[PivotEntry], Key]
) -> list[tuple[set[Key], list[Contest]]]:
    """Join the contests that share lines. With scene and method as the rows, each scene is a block."""
    blocks: list[tuple[set[Key], list[Contest]]] = []
    for contest in contests:
        lines = set(map(line_of, contest))
        joined = [block for block in blocks if not lines.isdisjoint(block[0])]
        blocks = [block for block in blocks if lines.isdisjoint(block[0])]
        earlier = [each for _, members in joined for each in members]
        blocks.append((lines.union(*(known for known, _ in joined)), [*earlier, contest]))
    return blocks
