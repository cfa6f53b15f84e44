"""Which files are the sources and the reference of which scene. Pairing is by name, never by position."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fusebench.core.errors import InputError, listed
from fusebench.core.names import natural_key
from fusebench.scenes.inputs import Input
from fusebench.scenes.names import (
    affixes_between,
    by_name,
    extra_note,
    pair,
    renaming_note,
    shift_note,
    stripped,
)
from fusebench.scenes.places import Place, list_place
from fusebench.scenes.scene import Scene


@dataclass(frozen=True)
class Found:
    scenes: dict[str, Scene]  # in natural order
    incomplete: dict[str, str]  # a name that some place lacks -> the cause
    notes: list[str]


def find_scenes(sources: Sequence[str], reference: str | None, base: Path) -> Found:
    """Pair the images at each source's place, and the reference's. The first place spells the names."""
    places = _source_places([*sources, *([] if reference is None else [reference])], base)
    columns = _columns(places)
    notes = [note for place in places for note in place.notes]
    for place, column in zip(places, columns, strict=True):
        if place.kind != "file":
            notes += renaming_note(place.text, place.named, column)
            notes += shift_note(place.text, column, columns[0])
    if any(column in columns[:index] for index, column in enumerate(columns[: len(sources)])):
        notes.append(f"two of the sources ({listed(sources)}) are the same files")

    scenes, incomplete = {}, {}
    names = {name for column in columns[: len(sources)] for name in column}
    for name in sorted(names, key=natural_key):
        lacking = [place.text for place, column in zip(places, columns, strict=True) if name not in column]
        if lacking:
            incomplete[name] = f"no image for it in {' or '.join(lacking)}"
        else:
            images = [Input.of(column[name]) for column in columns]
            scenes[name] = Scene(name, tuple(images[: len(sources)]), images[-1] if reference else None)
    if not scenes:
        raise InputError(f"no scene has an image in all of {listed(place.text for place in places)}")
    unused = [path.name for name, path in columns[-1].items() if name not in names]
    return Found(scenes, incomplete, notes + extra_note(places[-1].text, unused))


def _source_places(texts: Sequence[str], base: Path) -> list[Place]:
    """Where '{scene}.png' takes in all that '{scene}_ir.png' does, it leaves those files to the other."""
    if text := next((text for text in texts if "{method}" in text), None):
        raise InputError(f"{text}: only results have a {{method}}; a source's pattern takes {{scene}} alone")
    places = [list_place(text, base) for text in texts]
    paths = [{entry.path for entry in place.entries} for place in places]
    for index, place in enumerate(places):
        taken = {path for others in paths if others < paths[index] for path in others}
        if entries := [entry for entry in place.entries if entry.path not in taken]:
            places[index] = replace(place, entries=entries)
    return places


def _columns(places: Sequence[Place]) -> list[dict[str, Path]]:
    """Each place's files, under names that the places share."""
    columns = [by_name(places[0].named)]
    for place in places[1:]:
        named = place.named
        if place.kind == "file" and len(columns[0]) == 1:
            named = [(scene, named[0][1]) for scene in columns[0]]
        scene_affix, affix = affixes_between(list(columns[0]), named, place, f"those of {places[0].text}")
        columns = [by_name(stripped(column.items(), scene_affix)) for column in columns]
        paired, extra = pair(stripped(named, affix), {name for column in columns for name in column})
        columns.append(paired | by_name(extra))
    return columns
