"""Settles the pooled metrics of one data set: their convention, their classes and their signatures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from fusebench.core.caching import key_of
from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, listed, unknown
from fusebench.core.names import bare
from fusebench.core.parameters import Value
from fusebench.experiment.choosing import metric_variant
from fusebench.experiment.spec import MetricEntry
from fusebench.experiment.task.data import Annotation
from fusebench.experiment.task.labels import Labels
from fusebench.experiment.task.options import TaskOptions
from fusebench.metrics.choice import MetricChoice, choose
from fusebench.metrics.registry import METRICS
from fusebench.tasks.boxes import CLASS, Boxes

_DEFAULTS = {"boxes": ("map50", "map"), "masks": ("miou", "macc", "pixel_accuracy")}


def pooled_entries(
    asked: Sequence[MetricEntry], labels: Labels, truth: Mapping[str, Annotation], options: TaskOptions
) -> tuple[list[MetricEntry], list[Diagnostic]]:
    """Without any that were asked for, give the first default metric for each class, and then all of them."""
    names = _DEFAULTS[labels.kind]
    convention = (options.convention or "").casefold() or None
    if convention not in (None, "all", *(known := METRICS[names[0]].parameters["convention"].words)):
        raise InputError(f"the labels are {labels.kind}: {unknown('convention', str(convention), known)}")
    if options.min_confidence is not None:
        if labels.kind == "masks":
            raise InputError("--min-confidence is for boxes, and the labels are masks")
        METRICS[names[0]].parameters["min_confidence"].parse(options.min_confidence)
    classes = _labelled_classes(labels, truth)
    chosen: list[tuple[MetricEntry | None, MetricChoice]] = [(entry, entry.choice) for entry in asked]
    if not asked:
        has_columns = len(classes) > 1 and convention != "all"
        defaults = [*choose(names[0], {"class": "each"}) * has_columns, *(choose(name)[0] for name in names)]
        chosen = [(None, choice) for choice in defaults]

    fields, has_sizes = _signature_fields(labels, truth), _has_pixels(truth)
    entries: dict[str, MetricEntry] = {}
    left_out: dict[str, list[str]] = {}
    for entry, plain in chosen:
        for choice in _variations(plain, convention, options.min_confidence):
            if reason := _obstacle(choice, labels.kind, has_sizes=has_sizes):
                left_out.setdefault(reason, []).extend([choice.label] if entry or not entries else [])
                continue
            for own in _by_class(choice, classes, labels.map.classes):
                variant = replace(metric_variant(own, own.signature(**fields)), pooled=True)
                if entry and entry.variant.stem != entry.variant.name:  # The user gave it a label.
                    added = {
                        key: text
                        for key, text in variant.settings.items()
                        if plain.settings.get(key) != own.settings[key]
                    }
                    variant = replace(
                        variant, stem=entry.variant.stem, settings=entry.variant.settings | added
                    )
                entries[variant.label] = MetricEntry(variant, own)
    reasons = [f"{listed(names)} {reason}" for reason, names in left_out.items() if names]
    if not entries:
        raise InputError("; ".join(reasons))
    return list(entries.values()), [note("left_out", "left out: {reason}", reason=each) for each in reasons]


def convention_footnotes(metrics: Sequence[MetricEntry]) -> list[str]:
    """Say whose rules were followed, where the headings do not."""
    names: dict[str, dict[str, None]] = {}
    for variant in (metric.variant for metric in metrics if "convention" not in metric.variant.settings):
        names.setdefault(variant.parameters["convention"], {})[variant.stem] = None
    return [f"The convention of {', '.join(own)} is {convention}." for convention, own in names.items()]


def _variations(choice: MetricChoice, convention: str | None, floor: float | None) -> Iterator[MetricChoice]:
    """A metric's own settings outrank the run's, and only conventions side by side show in the label."""
    if floor is not None and "min_confidence" in choice.parameters.keys() - choice.settings.keys():
        choice = replace(choice, parameters=choice.parameters | {"min_confidence": float(floor)})
    if convention is None or "convention" in choice.settings:
        yield choice
    elif convention == "all":
        yield from (
            _with(choice, "convention", word) for word in choice.metric.parameters["convention"].words
        )
    else:
        yield replace(choice, parameters=choice.parameters | {"convention": convention})


def _obstacle(choice: MetricChoice, kind: str, *, has_sizes: bool) -> str | None:
    statistic, convention = choice.metric.statistic, choice.parameters["convention"]
    assert statistic is not None
    if statistic.kind != kind:
        return f"cannot be scored, as the labels are {kind}"
    if convention not in (having := choice.metric.parameters["convention"].words):
        return f"cannot be scored under {convention}, only under {listed(having)}"
    if not has_sizes and (statistic.settings or convention in ("voc", "voc07")):
        return "cannot be scored without the pictures' size in pixels; give it, as in --image-size 640x480"
    return None


def _by_class(choice: MetricChoice, labelled: Sequence[str], classes: Sequence[str]) -> list[MetricChoice]:
    wanted = str(choice.parameters.get("class", "all"))
    if wanted == "all":
        return [choice]
    if not (
        found := labelled if wanted == "each" else [name for name in classes if bare(name) == bare(wanted)]
    ):
        raise InputError(f"{choice.label}: {unknown('class', wanted, classes)}")
    return [_with(choice, "class", name) for name in found]


def _with(choice: MetricChoice, name: str, value: Value) -> MetricChoice:
    return replace(
        choice, settings=choice.settings | {name: value}, parameters=choice.parameters | {name: value}
    )


def _labelled_classes(labels: Labels, truth: Mapping[str, Annotation]) -> Sequence[str]:
    used = {n for each in truth.values() if isinstance(each, Boxes) for n in each.rows[:, CLASS].tolist()}
    return [name for n, name in enumerate(labels.map.classes) if n in used or labels.kind == "masks"]


def _has_pixels(truth: Mapping[str, Annotation]) -> bool:
    return all(each.in_pixels for each in truth.values() if isinstance(each, Boxes))


def _signature_fields(labels: Labels, truth: Mapping[str, Annotation]) -> dict[str, str]:
    """The hash of the classes covers the network's list too, since it decides what is counted as what."""
    classes, merges = labels.map.classes, sorted(labels.map.merges.items())
    predicted = labels.predicted and sorted(labels.map.positions(labels.predicted.names).items())
    return {
        "classes": f"{len(classes)}-{key_of([*map(bare, classes)], predicted)[:8]}",
        "labels": f"{len(truth)}-{key_of(sorted((name, each.digest) for name, each in truth.items()))[:8]}",
        **({"merge": ",".join(f"{old}>{new}" for old, new in merges)} if merges else {}),
    }
