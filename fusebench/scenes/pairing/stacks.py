"""A stack is a scene with any number of sources: a folder of exposures or focus steps, or a file of pages."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError, listed
from fusebench.core.names import natural_key
from fusebench.scenes.inputs import Input, split_array
from fusebench.scenes.pairing.names import by_name, extra_note
from fusebench.scenes.pairing.places import list_place, split_place
from fusebench.scenes.pairing.results import find_results
from fusebench.scenes.pairing.sources import FoundScenes
from fusebench.scenes.pairing.walking import matching_folders
from fusebench.scenes.scene import Scene

# SICE and its like keep the ideal results in a folder beside the stacks.
_REFERENCE_FOLDERS = ("label", "labels", "gt", "ground_truth", "groundtruth", "reference", "references")

Layers = Callable[[Input], list[Input]]  # It lists the images in a folder or a file.


def find_stacks(
    text: str, reference: str | None, results: Sequence[str], base: Path, layers: Layers
) -> FoundScenes:
    """Find the stacks at a place. The reference and the `results` are no stacks, even among them."""
    text, array = split_array(text)
    place = list_place(text, base, nested=True)
    root, *parts = split_place(text, base)
    folders = [] if place.kind == "file" else matching_folders(root, tuple(parts) or ("{scene}",))
    named = dict.fromkeys([*place.named, *((entry.parses[0].scene, entry.path) for entry in folders)])
    apart = {
        split_place(split_array(other)[0], base)[0].resolve() for other in filter(None, [reference, *results])
    }
    notes = []
    labels = [path for name, path in named if name.casefold() in _REFERENCE_FOLDERS and path.is_dir()]
    if labels and not reference:
        template = "{folder} is no stack; to score against it, give it as --reference"
        notes.append(note("no stack", template, folder=str(labels[0])))
    candidates = [(name, path) for name, path in named if path not in labels and path.resolve() not in apart]

    stacks, incomplete = _stacks(candidates, array, layers)
    if stacks:
        notes += extra_note(
            text, [path.name for name, path in candidates if name not in (*stacks, *incomplete)]
        )
    elif not incomplete and place.kind != "file":  # The place is one stack itself.
        stacks, incomplete = _stacks(place.as_one(base).named, array, layers)
    if not stacks:
        raise InputError(next(iter(incomplete.values()), f"{text} holds no stack of two or more images"))
    found = FoundScenes(
        {name: Scene(name, tuple(stacks[name])) for name in sorted(stacks, key=natural_key)},
        incomplete,
        notes,
    )
    return _with_references(found, reference, base) if reference else found


def _stacks(
    named: list[tuple[str, Path]], array: str | None, layers: Layers
) -> tuple[dict[str, list[Input]], dict[str, str]]:
    """Return each stack's images, and why others are no stacks. A single picture is in neither."""
    images, incomplete = {}, {}
    for name, path in named:
        try:
            images[path] = layers(Input.of(path, array))
        except InputError as error:
            incomplete[name] = str(error)
            continue
        if len(images[path]) < 2 and path.is_dir():
            incomplete[name] = f"{path} holds only one image, and a stack needs two or more"
    stacks = by_name([(name, path) for name, path in named if len(images.get(path, ())) > 1])
    return {name: images[path] for name, path in stacks.items()}, incomplete


def _with_references(found: FoundScenes, text: str, base: Path) -> FoundScenes:
    place, array = split_array(text)
    paired = find_results(place, [*found.scenes, *found.incomplete], base)
    if len(paired.files) > 1:
        raise InputError(f"{text}: only results have a {{method}}; it gives {listed(paired.files)}")
    (paths,) = paired.files.values()
    scenes = {
        name: replace(scene, reference=Input.of(paths[name], array))
        for name, scene in found.scenes.items()
        if name in paths
    }
    lacking = {name: f"no image for it in {text}" for name in found.scenes if name not in paths}
    return replace(
        found, scenes=scenes, incomplete=found.incomplete | lacking, notes=found.notes + paired.notes
    )
