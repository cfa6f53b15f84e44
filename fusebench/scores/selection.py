"""This module selects the scenes, methods and metrics of a table, or says why it cannot be made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.scores.naming import Owner, has_value, readings
from fusebench.scores.record import MetricVariant, Record, TableSpec, Variant, Viewers

OWNERS: tuple[Owner, ...] = ("scene", "method", "metric")

TIME = MetricVariant(name="time", stem="time", direction="lower")


class Axis(NamedTuple):
    """An axis lists the scenes, the methods or the metrics, or the values of one of their parameters."""

    owner: Owner
    parameter: str = ""

    @property
    def name(self) -> str:
        return self.parameter or self.owner


DATASET = Axis("scene", "dataset")


@dataclass(frozen=True)
class Selection:
    """A selection is a table's axes and filters, with the members that pass them, in the filters' order."""

    rows: list[Axis]
    columns: list[Axis]
    filters: dict[Axis, tuple[str, ...]]
    members: dict[Owner, list[Variant]]
    problems: list[str]


def viewers_metric(viewers: Viewers) -> MetricVariant:
    """Return the subjective scores as tables see them, which is as one more metric."""
    return MetricVariant(name="viewers", stem=viewers.label, direction=viewers.direction)


def selection_in(record: Record, spec: TableSpec) -> Selection:
    return select(spec, record.scenes, record.methods, record.metrics, record.viewers, record.datasets)


def select(
    spec: TableSpec,
    scenes: Sequence[str],
    methods: Sequence[Variant],
    metrics: Sequence[MetricVariant],
    viewers: Viewers | None,
    datasets: Mapping[str, str] | None = None,
) -> Selection:
    """Resolve the names in `spec`. The selection is of use only if it has no problems."""
    everything: dict[Owner, list[Variant]] = {
        "scene": [
            Variant(name=scene, stem=scene, parameters={DATASET.name: datasets[scene]} if datasets else {})
            for scene in scenes
        ],
        "method": list(methods),
        "metric": list(metrics),
    }
    problems: list[str] = []
    axis_named = {}
    for name in dict.fromkeys([*spec.rows, *spec.columns, *spec.filters]):
        try:
            axis_named[name] = _axis(name, everything)
        except InputError as error:
            problems.append(str(error))
    rows = [axis_named[name] for name in spec.rows if name in axis_named]
    columns = [axis_named[name] for name in spec.columns if name in axis_named]
    filters = {axis_named[name]: wanted for name, wanted in spec.filters.items() if name in axis_named}
    problems += _shape_problems(spec, rows, columns)

    if Axis("scene") in rows + columns:  # A single scene has no mAP.
        everything["metric"] = [metric for metric in metrics if not metric.pooled]
    if viewers and Axis("metric") in [*rows, *columns, *filters]:
        everything["metric"].append(viewers_metric(viewers))
    if Axis("metric") in filters:
        everything["metric"].append(TIME)
    members = {
        owner: _passing(owner, everything[owner], rows + columns, filters, problems) for owner in OWNERS
    }
    sets = {scene.parameters.get(DATASET.name) for scene in members["scene"]}
    if datasets and DATASET not in rows + columns and not (DATASET in filters and len(sets) == 1):
        (rows if Axis("scene") in rows else columns).insert(0, DATASET)  # Data sets are never pooled.
    if not problems:
        problems += [f"no {owner} fits its axes and filters" for owner in OWNERS if not members[owner]]
    problems = [f"table {quoted(spec.name)}: {problem}" for problem in problems]
    return Selection(rows, columns, filters, members, problems)


def _axis(name: str, everything: dict[Owner, list[Variant]]) -> Axis:
    members = [(owner, member) for owner in OWNERS for member in everything[owner]]
    known = [*map(Axis, OWNERS), *(Axis(owner, key) for owner, each in members for key in each.parameters)]
    fits = {axis for axis in known if name.casefold() in (axis.name, f"{axis.owner}.{axis.parameter}")}
    if DATASET in fits:
        return DATASET
    if len(fits) > 1:
        # A parameter that the user set is meant rather than a namesake left at its default.
        fits &= {*map(Axis, OWNERS), *(Axis(owner, key) for owner, each in members for key in each.settings)}
        if len(fits) != 1:
            raise InputError(f"both a method and a metric have {name}; write method.{name} or metric.{name}")
    if not fits:
        raise InputError(unknown("axis or filter", name, [axis.name for axis in known]))
    return fits.pop()


def _shape_problems(spec: TableSpec, rows: list[Axis], columns: list[Axis]) -> list[str]:
    axes = rows + columns
    problems = [f"{axis.name} is an axis twice" for axis in dict.fromkeys(axes) if axes.count(axis) > 1]
    if not (spec.rows and spec.columns):
        problems.append("rows and columns must each name scene, method, metric or a parameter")
    if spec.mean_rank and all(any(axis.owner == "method" for axis in side) for side in (rows, columns)):
        problems.append("mean_rank needs the methods and their parameters all in rows, or all in columns")
    return problems


def _passing(
    owner: Owner,
    members: list[Variant],
    axes: list[Axis],
    filters: dict[Axis, tuple[str, ...]],
    problems: list[str],
) -> list[Variant]:
    """Return the members that have each parameter on an axis and pass each filter."""
    parameters = {axis.parameter for axis in [*axes, *filters] if axis.owner == owner} - {""}
    needed = {axis.parameter for axis in axes if axis.owner == owner} - {""}
    kept = [member for member in members if needed <= member.parameters.keys()]
    if Axis(owner) not in filters:
        # A table of dwt's thresholds is not about a pyramid that merely has a default for one.
        concerned = {member.name for member in kept if needed & member.settings.keys()}
        kept = [member for member in kept if member.name in concerned or not concerned]
    # The filter on names comes last, so that its order is the one that counts most.
    for axis in sorted((axis for axis in filters if axis.owner == owner), reverse=True):
        spared = [each for each in members if axis.parameter and axis.parameter not in each.parameters]
        order = {id(member): 0 for member in spared}
        for place, wanted in enumerate(filters[axis]):
            try:
                found = (
                    _with_value(axis.parameter, wanted, members)
                    if axis.parameter
                    else _named(owner, wanted, members, whole_sweep=bool(parameters))
                )
                order = {id(member): place for member in found} | order
            except InputError as error:
                problems.append(str(error))
        kept = sorted((each for each in kept if id(each) in order), key=lambda each: order[id(each)])
    return kept


def _with_value(parameter: str, wanted: str, members: list[Variant]) -> list[Variant]:
    if found := [member for member in members if has_value(member, parameter, wanted)]:
        return found
    values = dict.fromkeys(each.parameters[parameter] for each in members if parameter in each.parameters)
    raise InputError(f"{parameter} is never {quoted(wanted)} in this experiment, only {listed(values)}")


def _named(owner: Owner, wanted: str, members: list[Variant], *, whole_sweep: bool) -> list[Variant]:
    """Find members by name. `dwt` is all its sweeps only if the table uses the methods' parameters."""
    exact = [each for each in members if whole_sweep and wanted in (each.label, each.stem)]
    if found := exact or next(filter(None, readings(wanted, members, owner)), []):
        return found
    in_sets = [each for each in members if owner == "scene" and each.parameters]
    if found := [scene for scene in in_sets if scene.stem.partition("/")[2] == wanted]:
        return found
    if (owner, wanted) == ("metric", "viewers"):
        raise InputError("a column of viewers needs 'subjective:' in the experiment")
    stems = [member.label if ":" in wanted else member.stem for member in members]
    raise InputError(unknown(f"{owner} in this experiment:", wanted, stems))
