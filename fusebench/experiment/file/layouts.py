"""One experiment file can read a data set in any of the folder layouts in which it circulates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fusebench.core.diagnostics import note
from fusebench.core.names import bare, inside_number
from fusebench.core.yaml_paths import path_as_typed
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.inputs import expand_home
from fusebench.scenes.pairing.datasets import DATASET, exists
from fusebench.scenes.pairing.places import list_place
from fusebench.scenes.scene import Scene


def with_paths_chosen(tree: Any, base: Path, dataset: str | None = None) -> Any:
    """Each `{either: [a, b]}` becomes the first of its paths that exists, or else its first."""
    match tree:
        case {"either": [*paths], **rest} if paths and not rest and all(isinstance(p, str) for p in paths):
            there = (path for path in paths if exists(path_as_typed(in_dataset(path, dataset)), base))
            return next(there, paths[0])
        case dict():
            return {key: with_paths_chosen(value, base, dataset) for key, value in tree.items()}
        case list():
            return [with_paths_chosen(item, base, dataset) for item in tree]
    return tree


def in_dataset(tree: Any, dataset: str | None) -> Any:
    """Replace {dataset} by a set's name in every text of a tree."""
    match tree:
        case str() if dataset and DATASET in tree:
            return path_as_typed(tree).replace(DATASET, dataset)
        case dict():
            return {key: in_dataset(value, dataset) for key, value in tree.items()}
        case list():
            return [in_dataset(item, dataset) for item in tree]
    return tree


def named_after(place: str, scenes: Sequence[Scene], finder: SceneFinder) -> list[Scene]:
    """Each scene takes the longest name in `place` that its own begins with, case and punctuation aside."""
    names = {name for name, _ in list_place(expand_home(place), finder.base).named}
    new = {}
    for scene in scenes:
        if fitting := [name for name in sorted(names) if _begins(bare(scene.name), bare(name))]:
            new[scene.name] = scene.name if scene.name in names else max(fitting, key=len)
    match [scene.name for scene in scenes if scene.name not in new], [*names.difference(new.values())]:
        case [old], [name] if new:
            new[old] = name
            text = "{place}: took {name} for the scene {scene}, as no other is left of either"
            finder.notes.append(note("renamed", text, place=place, name=name, scene=old))
    return [replace(scene, name=new.get(scene.name, scene.name)) for scene in scenes]


def _begins(text: str, start: str) -> bool:
    return bool(start) and text.startswith(start) and not inside_number(text, len(start))
