"""Fusing one scene outside an experiment."""

from collections.abc import Mapping, Sequence

from fusebench.core.errors import InputError, quoted
from fusebench.core.parameters import merged, split_call
from fusebench.engine.bench import Bench
from fusebench.experiment.choosing import choose_method
from fusebench.experiment.from_flags import scene_of
from fusebench.images.writing import Stored
from fusebench.scenes.scene import Handling
from fusebench.store.keys import seed_of


def fuse_scene(
    sources: Sequence[object], method: str, parameters: Mapping[str, object], handling: Handling, seed: int
) -> tuple[Stored, list[str]]:
    """The result, and the notes on its sources."""
    if not isinstance(method, str):
        raise InputError(f"give the method by its name, as in 'dwt', not {quoted(method)}")
    name, inline = split_call(method)
    choice, scene = choose_method(name, merged(inline, parameters)), scene_of(sources)
    choice.check(scene.source_count)
    bench = Bench(scene, handling)
    # No scene name goes into the seed: a file and its array must give the same picture.
    stored, _ = bench.fuse(choice, seed_of(seed, "", choice))
    notes = [
        f"{item.name}: {note}" for item, own in zip(scene.inputs, bench.notes, strict=True) for note in own
    ]
    return stored, notes
