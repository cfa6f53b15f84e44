"""This module reads the `sources` of an experiment file."""

import os
from collections import Counter
from pathlib import Path
from typing import Any, cast

from fusebench.core.errors import InputError, listed
from fusebench.core.parameters import parameters_of
from fusebench.core.yaml_paths import path_as_typed
from fusebench.experiment.file.checker import Checker
from fusebench.experiment.file.layouts import named_after
from fusebench.experiment.file.schema import SceneKeys
from fusebench.images.synthetic import defocus
from fusebench.scenes.bands.simulation import SIMULATED
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.groups import is_folder
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.inputs import as_input
from fusebench.scenes.scene import Scene

_SIGMA = parameters_of(defocus)["sigma"]


def read_scenes(sources: dict[str, Any], finder: SceneFinder, checker: Checker) -> list[Scene]:
    entries: dict[str, list[Scene]] = {}
    from_folders = set()
    if any(isinstance(sources.get(key), str) for key in ("stack", "stacks")):  # One entry needs no name.
        sources = {
            Path(sources["stack"]).stem if isinstance(sources.get("stack"), str) else "stacks": sources
        }
    for name, entry in sources.items():
        with checker.at("sources", name):
            if not isinstance(entry, list | dict):
                raise InputError(f"the scene {name} must list its images, as in [a.png, b.png]")
            before = checker.count
            keys = checker.keys(
                SceneKeys, {"images": entry} if isinstance(entry, list) else entry, ("sources", name)
            )
            _check_kind(keys, reported=checker.count > before)
            if keys.folders:
                entries[name] = finder.scenes(keys.folders, keys.reference)
                from_folders.add(name)
            elif keys.stacks:
                entries[name] = finder.stacks(keys.stacks, keys.reference)
                from_folders.add(name)
            elif keys.images or keys.defocus or keys.simulate or keys.stack:
                entries[name] = [_listed_scene(name, keys, finder)]
                for problem in _problems(entries[name][0], finder.input_options):
                    checker.report(("sources", name), problem)
            if keys.named_after and name in entries:
                entries[name] = named_after(keys.named_after, entries[name], finder)

    # Two sets of folders may both have a 1.png; the entry's name then tells them apart.
    counts = Counter(scene.name for scenes in entries.values() for scene in scenes)
    for name in from_folders:
        if any(counts[scene.name] > 1 for scene in entries[name]):
            entries[name] = finder.prefixed(name, entries[name])
    scenes = [scene for group in entries.values() for scene in group]
    if twice := [name for name, count in Counter(scene.name for scene in scenes).items() if count > 1]:
        checker.report(("sources",), f"two scenes would be called {listed(twice)}; rename one")
    with checker.at("sources"):
        return finder.split_into_frames(scenes)
    return []


def source_places(tree: Any) -> list[str]:
    """Return the paths and patterns of the sources in the tree of `sources`."""
    if isinstance(tree, dict):
        tree = [value for key, value in tree.items() if key not in ("reference", "named_after", "sigma")]
    if isinstance(tree, list):
        return [place for item in tree for place in source_places(item)]
    return [path_as_typed(tree)] if isinstance(tree, str) else []


def _check_kind(keys: SceneKeys, *, reported: bool) -> None:
    given = keys.images, keys.folders, keys.stack, keys.stacks, keys.defocus, keys.simulate
    kinds = sum(kind is not None for kind in given)
    if kinds > 1 or not (kinds or reported):
        raise InputError("a scene needs exactly one of images, folders, stack, stacks, defocus and simulate")
    if (keys.defocus or keys.simulate) and keys.reference:
        raise InputError(
            f"a {'defocus' if keys.defocus else 'simulated'} scene is its own reference; remove the reference"
        )
    if keys.sigma and kinds and not keys.defocus:
        raise InputError("sigma goes with defocus only")


def _listed_scene(name: str, keys: SceneKeys, finder: SceneFinder) -> Scene:
    if keys.simulate:
        if not finder.input_options.sensor:
            raise InputError("simulate needs a sensor; add `sensor: generic`")
        finder.footnotes += [SIMULATED] * (SIMULATED not in finder.footnotes)
        return Scene(name, (), as_input(keys.simulate, name, finder.base), simulated=True)
    if keys.defocus:
        if finder.input_options.keeps_bands:
            raise InputError("defocus makes ordinary pictures; for a sensor's pair, use simulate")
        sigma = _SIGMA.default if keys.sigma is None else _SIGMA.parse(keys.sigma)
        return Scene(name, (), as_input(keys.defocus, name, finder.base), cast(float, sigma))
    images = tuple(as_input(path, name, finder.base) for path in keys.images or ())
    if keys.stack:
        images = finder.stack(as_input(keys.stack, name, finder.base))
    return Scene(name, images, as_input(keys.reference, name, finder.base) if keys.reference else None)


def _problems(scene: Scene, input_options: InputOptions) -> list[str]:
    """Name the images that are missing or of unequal size. An unreadable one fails only its scene, later."""
    problems, readable = [], []
    for item, role in scene.inputs_with_roles:
        try:
            if not is_folder(item):
                item.read_info(input_options.reading(role))
                readable.append((item, role))
        except InputError as error:
            problems += [] if os.path.exists(str(item.source)) else [str(error)]
    try:
        input_options.check_sizes(readable)
    except InputError as error:
        problems.append(str(error))
    return problems
