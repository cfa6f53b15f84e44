"""This module reads the options that style tables, and applies the chosen methods and names to a record."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.core.parameters import join_call
from fusebench.scores.naming import V, longest_matches, named
from fusebench.scores.record import Marks, MetricVariant, Record, SetLayout, TableSpec, TableStyle, Variant
from fusebench.scores.selection import DATASET, TIME, Axis, selection_in

# These are a flag's texts NAME=VALUE, or a mapping from YAML.
Assignments = Sequence[str] | Mapping[str, object]
_Finder = Callable[[str], Sequence[Variant]]

_MOST_DIGITS = 15
_BIBTEX_KEYS = re.compile(r"[^\s{}\[\]()\\%#~$^&\"<>|*`;@]+")


def table_style(
    methods: Sequence[Variant],
    metrics: Sequence[MetricVariant],
    datasets: Sequence[str] = (),
    *,
    base: TableStyle | None = None,
    digits: Assignments | int = (),
    rename: Assignments = (),
    choice: Sequence[str] = (),
    cite: Assignments = (),
    marks: str | None = None,
    layout: str | None = None,
    mean_rank: bool | None = None,
) -> TableStyle:
    """Check the user's options against a run's names, and add them to the style `base`."""
    base, sets = base or TableStyle(), [Variant(name=name, stem=name) for name in datasets]
    style = TableStyle(
        digits=base.digits | dict(_digits(digits, [*metrics, TIME])),
        rename=base.rename | dict(_new_names(rename, methods, metrics, sets)),
        marks=_one_of("--marks", "colour" if marks == "color" else marks or base.marks, Marks),
        layout=_one_of("--set-layout", layout or base.layout, SetLayout),
        mean_rank=base.mean_rank if mean_rank is None else mean_rank,
    )
    for kind, members in {"methods": methods, "metrics": metrics, "data sets": sets}.items():
        names = Counter(style.rename.get(each.label, each.label) for each in members)
        if twice := [name for name, count in names.items() if count > 1]:
            raise InputError(f"--rename gives several {kind} the name {listed(map(quoted, twice))}")

    def find(text: str) -> list[Variant]:
        return named(before_renaming(text, methods, style), methods, "method")

    lists = ([part for part in text.split(",") if part.strip()] for text in choice)
    chosen = dict.fromkeys(each.label for parts in lists for each in longest_matches(parts, find))
    return replace(style, methods=(*chosen,) or base.methods, cite=base.cite | dict(_citations(cite, find)))


def before_renaming(text: str, methods: Sequence[Variant], style: TableStyle) -> str:
    """Turn a method's new name into its label, since options take both. Any other text stays as it is."""
    labels = [method.label for method in methods]
    return text if text in labels else next((each for each in labels if style.rename.get(each) == text), text)


def _one_of(flag: str, value: str, choices: Any) -> Any:
    if value not in get_args(choices):
        raise InputError(unknown(f"value of {flag}", value, get_args(choices)))
    return value


def _assigned(given: Assignments, find: _Finder, usage: str) -> Iterator[tuple[Sequence[Variant], str]]:
    """Yield what each NAME=VALUE names, and its value. Either side may hold a further "="."""
    if isinstance(given, Mapping):
        yield from ((find(str(name)), str(value).strip()) for name, value in given.items())
        return
    for text in given:
        error = InputError(f"cannot read {quoted(text)}; write it as {usage}")
        for sign in reversed([*re.finditer("=", text)]):
            try:
                yield find(text[: sign.start()].strip()), text[sign.end() :].strip()
                break
            except InputError as refusal:
                error = InputError(f"{usage.split()[0]} {quoted(text)}: {refusal}")
        else:
            raise error


def _digits(given: Assignments | int, metrics: Sequence[MetricVariant]) -> Iterator[tuple[str, int]]:
    def find(text: str) -> Sequence[Variant]:
        return [Variant(name="", stem="")] if text == "default" else named(text, metrics, "metric")

    if not isinstance(given, Mapping):
        texts = [str(given)] if isinstance(given, int) else ",".join(given).split(",")
        given = [text if "=" in text else f"default={text}" for text in texts if text]
    for found, value in _assigned(given, find, "--digits 2 or --digits qabf=3"):
        if not (re.fullmatch("[0-9]{1,2}", value) and int(value) <= _MOST_DIGITS):
            raise InputError(f"--digits takes a whole number from 0 to {_MOST_DIGITS}, not {quoted(value)}")
        yield from ((each.label, int(value)) for each in found)


def _new_names(
    given: Assignments, methods: Sequence[Variant], metrics: Sequence[Variant], sets: Sequence[Variant]
) -> Iterator[tuple[str, str]]:
    everything = [*methods, *metrics, *sets]

    def find(text: str) -> Sequence[Variant]:
        if exact := [each for each in everything if each.label == text]:
            return exact[:1]
        for members, owner in ((methods, "method"), (metrics, "metric"), (sets, "scene")):
            with suppress(InputError):
                return named(text, members, owner)  # type: ignore[arg-type]
        raise InputError(unknown("method, metric or data set", text, [each.label for each in everything]))

    for found, name in _assigned(given, find, "--rename OLD=NEW"):
        if not name:
            raise InputError(f"--rename gives {quoted(found[0].label)} an empty name")
        # The variants of a sweep keep their settings, which tell them apart.
        yield from ((each.label, join_call(name, each.settings) if found[1:] else name) for each in found)


def _citations(given: Assignments, find: _Finder) -> Iterator[tuple[str, str]]:
    for found, key in _assigned(given, find, "--cite METHOD=KEY"):
        if not _BIBTEX_KEYS.fullmatch(key):
            raise InputError(f"--cite takes a BibTeX key, such as li2018densefuse, not {quoted(key)}")
        yield from ((each.label, key) for each in found)


def styled(record: Record) -> Record:
    """Return the record as people are to see it: with the chosen methods alone, and under the new names."""
    style = record.style
    if not (style.methods or style.rename):
        return record
    by_label = {method.label: method for method in record.methods}
    chosen = [by_label[label] for label in style.methods if label in by_label] or record.methods
    kept = {method.label for method in chosen}

    def name(label: str) -> str:
        return style.rename.get(label, label)

    def of_methods(by_method: Mapping[str, Any]) -> dict[str, Any]:
        return {name(label): item for label, item in by_method.items() if label in kept}

    def of_results(by_scene: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
        return {scene: of_methods(by_method) for scene, by_method in by_scene.items()}

    sets = {each: name(each) for each in record.dataset_names}
    rows = [
        replace(row, scene=sets.get(row.scene, row.scene), method=name(row.method), metric=name(row.metric))
        for row in record.rows
        if row.method in kept
    ]
    shown = replace(
        record,
        methods=[_renamed(method, name(method.label)) for method in chosen],
        metrics=[_renamed(metric, name(metric.label)) for metric in record.metrics],
        rows=rows,
        viewers=record.viewers and replace(record.viewers, values=of_results(record.viewers.values)),
        seconds=of_results(record.seconds),
        pictures={
            scene: replace(
                own,
                fused=of_methods(own.fused),
                maps=of_methods(own.maps),
                predictions=of_methods(own.predictions),
            )
            for scene, own in record.pictures.items()
        },
        failures=[
            replace(each, method=name(each.method)) for each in record.failures if each.method in {*kept, ""}
        ],
        datasets={scene: sets[each] for scene, each in record.datasets.items()},
        classes={name(each): item for each, item in record.classes.items()},
        dataset_sources={name(each): item for each, item in record.dataset_sources.items()},
        style=replace(
            style,
            methods=(),
            rename={},
            cite=of_methods(style.cite),
            digits={name(label): count for label, count in style.digits.items()},
        ),
    )
    specs = (_renamed_filters(spec, record, [method.label for method in chosen]) for spec in record.tables)
    # A table about methods that were all left out is left out with them.
    return replace(shown, tables=[spec for spec in specs if not selection_in(shown, spec).problems])


def _renamed(variant: V, label: str) -> V:
    suffix = join_call("", variant.settings)
    if label.endswith(suffix):
        return replace(variant, stem=label.removesuffix(suffix))
    return replace(variant, stem=label, settings={})


def _renamed_filters(spec: TableSpec, record: Record, chosen: list[str]) -> TableSpec:
    """Make a table's filters name, by their new names, just what they let through before."""
    selection, style = selection_in(record, spec), record.style
    methods = [method.label for method in selection.members["method"]]
    passed: dict[str, Iterable[str]] = {
        "method": [label for label in chosen if label in methods] if style.methods else methods
    }
    if Axis("metric") in selection.filters:
        passed["metric"] = [metric.label for metric in selection.members["metric"]]
    if DATASET in selection.filters:
        passed["dataset"] = dict.fromkeys(record.datasets[each.label] for each in selection.members["scene"])
    filters = {key: wanted for key, wanted in spec.filters.items() if key.casefold() not in passed}
    filters |= {key: tuple(style.rename.get(each, each) for each in labels) for key, labels in passed.items()}
    return replace(spec, filters=filters)
