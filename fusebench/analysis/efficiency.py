"""The facts of the efficiency table: what each network costs, and the conditions of each time."""

import platform
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fusebench.core.caching import cached
from fusebench.core.errors import InputError
from fusebench.experiment.spec import Experiment
from fusebench.methods.choice import MethodChoice
from fusebench.scores.record import Record

Size = tuple[int, int]  # The height comes first.


def with_efficiency(record: Record, experiment: Experiment, *, resumed: bool) -> Record:
    """Give the facts to each method that was run here. MACs are counted at the given or the usual size."""
    entries = {entry.variant.label: entry.method for entry in experiment.methods if entry.is_timed}
    if not entries:
        return record
    sizes = Counter(_scene_sizes(experiment))
    usual = sizes.most_common(1)[0][0] if sizes else None
    shared = {"scene_size": usual, "size_count": len(sizes), "processor": _processor(), "resumed": resumed}
    facts: dict[str, dict[str, Any]] = {label: dict(shared) for label in entries}
    counts: dict[Any, dict[str, Any]] = {}
    for label, method in entries.items():
        if (choice := method.choice) and choice.network:
            facts[label] |= {"parameters": choice.network.parameter_count, "on": choice.network.hardware}
            if wanted := experiment.size or usual:
                facts[label] |= _counted(choice, _source_count(experiment, label), wanted, counts)
    methods = [replace(each, facts=each.facts | facts.get(each.label, {})) for each in record.methods]
    return replace(record, methods=methods)


def _counted(choice: MethodChoice, sources: int, size: Size, cache: dict[Any, Any]) -> dict[str, Any]:
    """The methods of a sweep mostly share one count."""
    network, settings = choice.network, choice.network_settings
    assert network is not None
    shapes = tuple((1, depth, *settings.padded(size)) for depth in settings.depths(sources))

    def count() -> dict[str, Any]:
        try:
            cost = network.cost([np.full(shape, 0.5, np.float32) for shape in shapes])
        except InputError as error:
            return {"problem": str(error)}
        return {"macs": cost.macs, "uncounted": list(cost.uncounted)}

    return {"size": size, "padded": settings.padded(size), **cached(cache, (network.digest, shapes), count)}


def _source_count(experiment: Experiment, label: str) -> int:
    having = (part for part in experiment.parts if any(each.variant.label == label for each in part.methods))
    return next(having).scenes[0].source_count


def _scene_sizes(experiment: Experiment) -> Iterator[Size]:
    for part in experiment.parts:
        for scene in part.scenes:
            first, role = scene.inputs_with_roles[0]
            with suppress(InputError):
                if info := first.read_info(part.input_options.reading(role)):
                    yield info.size


def _processor() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
