"""The layout says where each scene, method and metric goes in a table, and under which heading."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from fusebench.core.directions import Direction
from fusebench.core.parameters import join_call
from fusebench.report.tables.table import JOINT, Heading
from fusebench.scores.naming import Owner, by_value
from fusebench.scores.record import Variant
from fusebench.scores.selection import DATASET, OWNERS, Axis, Selection

Position = dict[Axis, str]  # A position is a member's value on each axis of its owner.
Key = tuple[str, ...]  # A key is a row's or a column's value on each of its axes.


@dataclass(frozen=True)
class TableLayout:
    """It holds a table's axes, with those that were added to keep two methods or metrics out of one cell."""

    rows: list[Axis]
    columns: list[Axis]
    positions: dict[Owner, list[tuple[Variant, Position]]]
    order: dict[Axis, dict[str, int]]
    fixed: dict[Owner, str]  # All cells share this, and no heading says it.
    citations: dict[str, str]  # Each method's name on its axis has a BibTeX key.

    def has(self, axis: Axis) -> bool:
        return axis in self.rows or axis in self.columns

    def in_order(self, keys: set[Key], axes: list[Axis]) -> list[Key]:
        return sorted(keys, key=lambda key: [self.order[a][part] for a, part in zip(axes, key, strict=True)])

    def row_heading(self, key: Key, direction: Direction | None) -> Heading:
        direction = direction if Axis("metric") in self.rows else None
        return Heading(JOINT.join(key), direction, cite=self._citation(key, self.rows))

    def column_heading(self, key: Key, direction: Direction | None) -> Heading:
        direction = direction if Axis("metric") in self.columns else None
        cite, first = self._citation(key, self.columns), self.columns[0]
        if len(key) == 1:
            return Heading(key[0], direction, group="" if first == DATASET else first.parameter, cite=cite)
        parts = [
            f"{axis.parameter}={part}" if axis.parameter and axis != DATASET else part
            for axis, part in zip(self.columns, key, strict=True)
        ]
        dataset = key[0] if first == DATASET else ""
        return Heading(JOINT.join(parts), direction, group=JOINT.join(parts[:-1]), dataset=dataset, cite=cite)

    def _citation(self, key: Key, axes: list[Axis]) -> tuple[str, str]:
        method = dict(zip(axes, key, strict=True)).get(Axis("method"), "")
        return (method, self.citations[method]) if method in self.citations else ("", "")


def lay_out(selection: Selection, cite: Mapping[str, str] | None = None) -> TableLayout:
    rows, positions, fixed = list(selection.rows), {}, {}
    for owner in OWNERS:
        members, whole = selection.members[owner], Axis(owner)
        axes = [axis for axis in selection.rows + selection.columns if axis.owner == owner]
        pinned = _pinned(owner, selection)
        hidden = {axis.parameter for axis in axes} | pinned.keys()
        if whole not in axes and owner != "scene" and _need_names(members, axes):
            rows.insert(0, whole)
            axes.append(whole)
        positions[owner] = _positions(members, axes, hidden)
        shared = "" if whole in axes or owner == "scene" else _shared_label(members, hidden)
        fixed[owner] = join_call(shared, pinned).removeprefix(":")
    order = {axis: _order(axis, positions[axis.owner], selection) for axis in rows + selection.columns}
    citations = {
        position[Axis("method")]: cite[method.label]
        for method, position in positions["method"]
        if cite and method.label in cite and Axis("method") in position
    }
    return TableLayout(rows, selection.columns, positions, order, fixed, citations)


def _pinned(owner: Owner, selection: Selection) -> dict[str, str]:
    """Return the parameters that are on no axis, and that a filter holds at one value."""
    return {
        axis.parameter: member.parameters[axis.parameter]
        for axis, wanted in selection.filters.items()
        if axis.owner == owner and len(wanted) == 1 and axis not in selection.rows + selection.columns
        for member in selection.members[owner]
        if axis.parameter in member.parameters
    }


def _identity(member: Variant) -> object:
    """Identify a member by its settings, since two sweeps can reach one setting under two labels."""
    return member.stem, member.name, tuple(sorted(member.parameters.items()))


def _need_names(members: list[Variant], axes: list[Axis]) -> bool:
    """Tell whether the parameters on the axes fail to tell the members apart."""
    places = {tuple(member.parameters[axis.parameter] for axis in axes) for member in members}
    return len(places) < len(set(map(_identity, members))) or len({member.name for member in members}) > 1


def _shared_label(members: list[Variant], hidden: set[str]) -> str:
    first = members[0]
    shared = {
        key: value
        for key, value in first.settings.items()
        if key not in hidden and all(member.parameters.get(key) == value for member in members)
    }
    return join_call(first.stem if len({member.stem for member in members}) == 1 else first.name, shared)


def _positions(members: list[Variant], axes: list[Axis], hidden: set[str]) -> list[tuple[Variant, Position]]:
    def position(member: Variant, name: str) -> Position:
        return {axis: member.parameters[axis.parameter] if axis.parameter else name for axis in axes}

    if not axes:
        return [(member, {}) for member in members]
    claims: defaultdict[Key, dict[object, tuple[Variant, str]]] = defaultdict(dict)
    for member in members:
        name = join_call(member.stem, {k: v for k, v in member.settings.items() if k not in hidden})
        name = name.partition("/")[2] if DATASET in axes else name  # Its set has a heading of its own.
        claims[tuple(position(member, name).values())].setdefault(_identity(member), (member, name))
    # Members whose shortened labels would put them in one cell keep their whole labels.
    return [
        (member, position(member, name if len(rivals) == 1 else member.label))
        for rivals in claims.values()
        for member, name in rivals.values()
    ]


def _order(axis: Axis, positions: list[tuple[Variant, Position]], selection: Selection) -> dict[str, int]:
    """Order an axis as its filter does, or else by rising numbers, or else as the experiment does."""
    parts = list(dict.fromkeys(position[axis] for _, position in positions))
    if axis.parameter and axis in selection.filters:
        wanted = [by_value(text) for text in selection.filters[axis]]
        parts.sort(key=lambda part: wanted.index(by_value(part)))
    elif axis.parameter and axis != DATASET and all(isinstance(by_value(part), tuple) for part in parts):
        parts.sort(key=by_value)
    return {part: place for place, part in enumerate(parts)}
