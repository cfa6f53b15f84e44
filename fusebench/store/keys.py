"""Cache keys and seeds. Each is a hash of all that decides what it stands for, and of nothing else."""

import hashlib
import json
from functools import cache

from fusebench.core.names import normalised
from fusebench.experiment.commands import Command, named_files
from fusebench.experiment.plugins import code_digest
from fusebench.experiment.spec import MetricEntry
from fusebench.methods.choice import MethodChoice
from fusebench.scenes.handling import Handling
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene


def key_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def seed_of(seed: int, scene: str, choice: MethodChoice) -> int:
    """From the seed, the scene and the method, so that the order of work cannot matter."""
    return int(key_of(seed, normalised(scene), choice.signature), 16) if choice.is_random else 0


class Keys:
    """The keys of one run."""

    def __init__(self, handling: Handling) -> None:
        self.handling = handling
        self._command = cache(_command)
        self._metrics: dict[int, str] = {}  # those that are the same in every scene

    def sources(self, scene: Scene) -> str:
        handling = self.handling
        shapes_sources = handling.align or handling.region == "valid" or handling.keeps_bands
        reference_matters = scene.defocus is not None or shapes_sources
        inputs = scene.inputs if reference_matters else scene.images
        return key_of([item.content for item in inputs], scene.defocus, self.handling.signed)

    def scene_pictures(self, scene: Scene) -> str:
        return key_of(self.sources(scene), scene.reference and scene.reference.content)

    def result(self, sources: str, scene: Scene, maker: MethodChoice | Command | Input, seed: int) -> str:
        if isinstance(maker, Input):
            return key_of(sources, "file", maker.content)
        if isinstance(maker, Command):
            told_the_scene = any("{scene}" in argument for argument in maker.arguments)
            return key_of(sources, "command", self._command(maker), told_the_scene and scene.name)
        return key_of(sources, maker.signature, code_digest(maker.method.function), seed)

    def metric(self, scene: Scene, entry: MetricEntry) -> str:
        metric = entry.choice.metric
        reference = scene.reference.content if scene.reference and metric.needs_reference else None
        if reference is None and id(entry) in self._metrics:
            return self._metrics[id(entry)]
        key = key_of(entry.choice.signature(), code_digest(metric.function), reference)
        return key if reference else self._metrics.setdefault(id(entry), key)


def _command(command: Command) -> str:
    digests = []
    for path in named_files(command):
        try:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError:
            digests.append("unreadable")
    return key_of(command.arguments, digests)
