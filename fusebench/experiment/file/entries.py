"""This module reads the `methods` and `metrics` of an experiment file, and expands their sweeps."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError, listed, quoted
from fusebench.core.parameters import Parameter, merged, split_call
from fusebench.core.yaml_paths import path_as_typed
from fusebench.core.yaml_tree import Place
from fusebench.experiment.choosing import (
    MetricChooser,
    choose_method,
    files_entries,
    labelled,
    method_entry,
    metric_entry,
    split_list,
)
from fusebench.experiment.commands import Command, check_command
from fusebench.experiment.file.checker import Checker
from fusebench.experiment.file.layouts import in_dataset
from fusebench.experiment.file.schema import CommandKeys, FilesKeys, NamedKeys
from fusebench.experiment.plugins import is_plugin, load_installed
from fusebench.experiment.spec import MethodEntry, MetricEntry
from fusebench.metrics.registry import METRICS
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.pairing.datasets import by_dataset, exists
from fusebench.scenes.pairing.places import NO_RESULTS
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Variant

MAX_METHODS = 10_000
MAX_METRICS = 1_000
_KINDS = ("name", "files", "command")


@dataclass(frozen=True)
class MethodReader:
    checker: Checker
    finder: SceneFinder
    scenes: Sequence[Scene]
    scenes_are_valid: bool  # Otherwise results cannot be looked for.
    folder: Path
    allow_commands: bool
    shared_by: Sequence[str] = ()  # The entries are for all these data sets.

    def read(self, entries: list[Any]) -> list[MethodEntry]:
        methods: dict[str, MethodEntry] = {}
        for index, entry in enumerate(entries):
            with self.checker.at("methods", index):
                for method in self._entry(entry, ("methods", index), MAX_METHODS - len(methods)):
                    if methods.setdefault(method.variant.label, method) is not method:
                        raise InputError(
                            f"two methods have the label {quoted(method.variant.label)}; label one"
                        )
        return list(methods.values())

    def _entry(self, entry: Any, place: Place, room: int) -> list[MethodEntry]:
        if isinstance(entry, dict) and "command" in entry:
            return [self._command(in_dataset(entry, self.finder.dataset), place)]
        if isinstance(entry, dict) and "files" in entry:
            return self._files(self.checker.keys(FilesKeys, entry, place))
        entry = in_dataset(entry, self.finder.dataset)
        keys, name, given = _named(entry, place, self.checker, _KINDS)
        if isinstance(degrade := given.get("degrade"), dict):
            if "name" not in degrade:
                raise InputError("degrade needs a name, as in {name: salt_pepper, density: 0.01}")
            given = merged(
                given | {"degrade": degrade["name"]}, {k: v for k, v in degrade.items() if k != "name"}
            )
        method = choose_method(name, {}).method
        swept, combinations = _sweep(given, method.parameters, room, "method")
        methods = []
        for settings in combinations:
            if isinstance(model := settings.get("model"), str) and not is_plugin(method.function):
                settings["model"] = path_as_typed(model)
            choice = choose_method(name, settings, self.folder)
            for count in {scene.source_count for scene in self.scenes}:
                choice.check(count, has_sensor=bool(self.finder.input_options.sensor))
            methods.append(labelled(method_entry(choice), keys.label, swept))
        return methods

    def _files(self, keys: FilesKeys) -> list[MethodEntry]:
        if not self.scenes_are_valid:
            return []
        place, finder = keys.files, self.finder
        own = in_dataset(place, finder.dataset)
        try:
            if not keys.optional or exists(own, finder.base):
                place = by_dataset(place, self.shared_by, finder.base) if self.shared_by else place
                return files_entries(finder.results(place), keys.label)
            reason = f"{own} does not exist"
        except InputError as error:
            if not (keys.optional and error.kind == NO_RESULTS):
                raise
            reason = str(error)
        finder.notes.append(note("skipped", "found no fused images: {reason}", reason=reason))
        return []

    def _command(self, entry: dict[str, Any], place: Place) -> MethodEntry:
        if isinstance(entry["command"], str):
            raise InputError(
                "a command is a list of arguments, not a shell line: "
                '[python, fuse.py, "{sources}", "{output}"]'
            )
        keys = self.checker.keys(CommandKeys, entry, place)
        if not self.allow_commands:
            raise InputError(
                f"{keys.label} would run {quoted(' '.join(keys.command))}; "
                "give --allow-commands if you trust it"
            )
        command = Command(tuple(map(self._argument, entry["command"])), self.folder.absolute(), keys.timeout)
        check_command(command, min((scene.source_count for scene in self.scenes), default=2))
        return MethodEntry(Variant(name="command", stem=keys.label, summary=" ".join(keys.command)), command)

    def _argument(self, text: str) -> str:
        """Backslashes are read as a path's only where that finds a file."""
        path = path_as_typed(text)
        return path if path != text and len(path) < 200 and (self.folder / path).exists() else text


def read_metrics(
    entries: list[Any],
    chooser: MetricChooser,
    input_options: InputOptions,
    methods: list[MethodEntry],
    checker: Checker,
) -> list[MetricEntry]:
    metrics: dict[str, MetricEntry] = {}
    for index, entry in enumerate(entries):
        with checker.at("metrics", index):
            for one in split_list([entry]) if isinstance(entry, str) else [entry]:
                keys, name, given = _named(one, ("metrics", index), checker, ["name"])
                for metric in _metrics(name, given, keys.label, chooser, input_options, methods):
                    if metrics.setdefault(metric.variant.label, metric).variant != metric.variant:
                        raise InputError(
                            f"two metrics have the label {quoted(metric.variant.label)}; rename one"
                        )
                    if len(metrics) > MAX_METRICS:
                        raise InputError(f"the sweeps give more than the limit of {MAX_METRICS:,} metrics")
        if len(metrics) > MAX_METRICS:
            break
    return list(metrics.values())


def _metrics(
    name: str,
    given: dict[str, Any],
    label: str | None,
    chooser: MetricChooser,
    input_options: InputOptions,
    methods: list[MethodEntry],
) -> Iterator[MetricEntry]:
    load_installed()
    known = METRICS[name].parameters if name in METRICS else {}
    swept, combinations = _sweep(given, known, MAX_METRICS, "metric")
    swept += [key for key, values in chooser.shared.items() if len(values) > 1 and key not in given]
    swept += ["profile"] if chooser.side_by_side else []
    for settings in combinations:
        for choice in chooser.choose(name, settings):
            yield labelled(metric_entry(choice, input_options, methods), label, swept)


def _sweep(
    given: Mapping[str, Any], known: Mapping[str, Parameter], room: int, kind: str
) -> tuple[list[str], list[dict[str, Any]]]:
    """Return the swept keys and every combination. A list parameter is swept by a list of lists."""
    values, swept = {}, []
    for key, value in given.items():
        takes_list = key in known and known[key].is_list
        if isinstance(value, list) and (not takes_list or any(isinstance(item, list) for item in value)):
            swept.append(key)
        values[key] = value if key in swept else [value]
        if not values[key] or any(isinstance(item, dict) for item in values[key]):
            raise InputError(f"{key} must be a value or a list of values")
    if (size := math.prod(map(len, values.values()))) > room:
        count = f"{size:,}" if size < 10**15 else "far too many"
        raise InputError(
            f"this sweep has {count} combinations, which takes the experiment over the limit of "
            f"{MAX_METHODS if kind == 'method' else MAX_METRICS:,} {kind}s; sweep fewer values"
        )
    return swept, [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]


def _named(
    entry: Any, place: Place, checker: Checker, kinds: Sequence[str]
) -> tuple[NamedKeys, str, dict[str, Any]]:
    """Return an entry's keys, its name and its parameters, whether they follow colons or stand as keys."""
    if isinstance(entry, dict) and "name" not in entry:
        raise InputError(f"this entry needs the key {' or '.join(kinds)}, and has only {listed(entry)}")
    keys = checker.keys(NamedKeys, {"name": entry} if isinstance(entry, str) else entry, place)
    name, inline = split_call(keys.name)
    return keys, name, merged(inline, keys.model_extra or {})
