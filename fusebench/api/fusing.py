"""Fusing one scene outside an experiment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fusebench.core.errors import InputError, quoted
from fusebench.core.parameters import split_call
from fusebench.experiment.building import scene_of
from fusebench.experiment.choosing import choose_method
from fusebench.experiment.keys import seed_of
from fusebench.experiment.spec import Handling
from fusebench.experiment.work import Bench
from fusebench.images.writing import Stored


@dataclass(frozen=True)
class Fused:
    stored: Stored
    notes: list[str]


def fuse_scene(
    sources: Sequence[object], method: str, parameters: Mapping[str, object], handling: Handling, seed: int
) -> Fused:
    if not isinstance(method, str):
        raise InputError(f"give the method by its name, as in 'dwt', not {quoted(method)}")
    name, inline = split_call(method)
    if twice := inline.keys() & parameters.keys():
        raise InputError(f"{name}: {min(twice)} is set twice")
    choice, scene = choose_method(name, {**inline, **parameters}), scene_of(sources)
    choice.check(scene.source_count)
    bench = Bench(scene, handling)
    # No scene name goes into the seed: a file and its array must give the same picture.
    stored, _ = bench.fuse(choice, seed_of(seed, "", choice))
    notes = [
        f"{item.name}: {note}" for item, own in zip(scene.inputs, bench.notes, strict=True) for note in own
    ]
    return Fused(stored, notes)
