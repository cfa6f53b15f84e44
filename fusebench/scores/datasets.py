"""This module joins the records of several runs into one, in which each run is a data set."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fusebench.core.errors import InputError, listed, quoted
from fusebench.scores.naming import V
from fusebench.scores.record import Record
from fusebench.scores.selection import selection_in
from fusebench.scores.style import styled


def merged(records: Mapping[str, Record]) -> Record:
    """Join runs, each under its name. A run that has data sets keeps those. Pictures keep their paths."""
    runs = [run if run.datasets else _as_dataset(run, name) for name, run in records.items()]
    # Each run's own choice and names then hold for it alone.
    if any(run.style != runs[0].style for run in runs):
        runs = [styled(run) for run in runs]
    counts = Counter(name for run in runs for name in run.dataset_names)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"several runs have the data set {listed(map(quoted, twice))}; give each set once")

    def joined(field: str) -> Any:
        return {key: item for run in runs for key, item in getattr(run, field).items()}

    def each_once(field: str) -> Any:
        return list(dict.fromkeys(item for run in runs for item in getattr(run, field)))

    first, viewers = runs[0], [run.viewers for run in runs if run.viewers]
    if len({each.kind for each in viewers}) > 1:
        raise InputError("some of these runs have viewers' ranks and others scores; give them one by one")
    opinions = {scene: values for each in viewers for scene, values in each.values.items()}
    whole = replace(
        first,
        name=", ".join(records),
        methods=_by_label(method for run in runs for method in run.methods),
        metrics=_by_label(metric for run in runs for metric in run.metrics),
        rows=[row for run in runs for row in run.rows],
        viewers=replace(viewers[0], values=opinions) if viewers else None,
        style=replace(
            first.style,
            cite={label: key for run in reversed(runs) for label, key in run.style.cite.items()},
            digits={label: count for run in reversed(runs) for label, count in run.style.digits.items()},
        ),
        finished=all(run.finished for run in runs),
        source_names=first.source_names if all(r.source_names == first.source_names for r in runs) else [],
        remarks=[*by_set({name: run.remarks for name, run in records.items()}), *_differences(runs)],
        **{field: each_once(field) for field in ("scenes", "failures", "notes", "doubts")},
        **{field: joined(field) for field in ("seconds", "pictures", "groups", "originals", "datasets")},
        **{field: joined(field) for field in ("classes", "dataset_sources")},
    )
    specs = {spec.name: spec for run in runs for spec in run.tables}.values()
    return replace(whole, tables=[spec for spec in specs if not selection_in(whole, spec).problems])


def by_set(lines: Mapping[str, list[str]]) -> list[str]:
    """Given each data set's sentences, say each once. Name its sets unless it holds for all of them."""
    sets: dict[str, dict[str, None]] = {}
    for name, own in lines.items():
        for line in own:
            sets.setdefault(line, {})[name] = None
    return [
        line if len(own) == len(lines) else f"{', '.join(own)}: {line}" for line, own in sets.items() if line
    ]


def _as_dataset(run: Record, name: str) -> Record:
    if not name or "/" in name:
        raise InputError(f"{quoted(name)} cannot be the name of a data set; give one without a slash")

    def prefixed(by_scene: Mapping[str, Any]) -> dict[str, Any]:
        return {f"{name}/{scene}": item for scene, item in by_scene.items()}

    pooled = {metric.label for metric in run.metrics if metric.pooled}
    return replace(
        run,
        scenes=[f"{name}/{scene}" for scene in run.scenes],
        datasets=prefixed(dict.fromkeys(run.scenes, name)),
        rows=[
            replace(row, scene=name if row.metric in pooled else f"{name}/{row.scene}") for row in run.rows
        ],
        viewers=run.viewers and replace(run.viewers, values=prefixed(run.viewers.values)),
        classes=dict.fromkeys([name] if run.classes else [], run.classes.get("", [])),
        dataset_sources={name: run.source_names},
        seconds=prefixed(run.seconds),
        pictures=prefixed(run.pictures),
        groups=prefixed({frame: f"{name}/{group}" for frame, group in run.groups.items()}),
        failures=[replace(failure, scene=f"{name}/{failure.scene}") for failure in run.failures],
        notes=[f"{name}: {line}" for line in run.notes],
        doubts=[f"{name}: {line}" for line in run.doubts],
    )


def _by_label(variants: Iterable[V]) -> list[V]:
    found: dict[str, V] = {}
    for variant in variants:
        found.setdefault(variant.label, variant)
    return list(found.values())


def _differences(runs: list[Record]) -> list[str]:
    """Say where one label stands for different things. Metrics' options are stated under the table anyway."""
    kinds = {(each.label, each.name, each.signature) for run in runs for each in run.methods}
    kinds |= {
        (each.label, each.name, each.signature.rpartition("|")[2]) for run in runs for each in run.metrics
    }
    labels = sorted(label for label, count in Counter(label for label, *_ in kinds).items() if count > 1)
    return [f"The runs differ in the settings or the revision of {listed(labels)}."] if labels else []
