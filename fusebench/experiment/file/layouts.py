"""Lets one experiment file read a data set in the several layouts in which it circulates."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fusebench.core.diagnostics import note
from fusebench.core.names import bare, inside_number
from fusebench.core.yaml_paths import path_as_typed
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.inputs import expand_home
from fusebench.scenes.pairing.places import list_place
from fusebench.scenes.scene import Scene


def with_paths_chosen(tree: Any, base: Path) -> Any:
    """Each `{either: [a, b]}` becomes the first of its paths that exists, or else its first."""
    match tree:
        case {"either": [*paths], **rest} if paths and not rest and all(isinstance(p, str) for p in paths):
            return next((path for path in paths if _exists(path, base)), paths[0])
        case dict():
            return {key: with_paths_chosen(value, base) for key, value in tree.items()}
        case list():
            return [with_paths_chosen(item, base) for item in tree]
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


def _exists(path: str, base: Path) -> bool:
    """Tell whether a path exists. For a pattern, look at the folder before its first placeholder."""
    fixed, placeholder, _ = expand_home(path_as_typed(path)).partition("{")
    return os.path.exists(base / (fixed.rpartition("/")[0] if placeholder else fixed))
