"""This module finds each scene's sources and reference. Files are paired by name, never by position."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import InputError, listed
from fusebench.core.names import natural_key
from fusebench.images.formats import is_series
from fusebench.images.reading import split_suffix
from fusebench.scenes.inputs import Input, split_array
from fusebench.scenes.pairing.names import (
    affixes_between,
    by_name,
    extra_note,
    pair,
    renaming_note,
    shift_note,
    strip_affix,
)
from fusebench.scenes.pairing.patterns import FIELD
from fusebench.scenes.pairing.places import Listing, list_place
from fusebench.scenes.pairing.walking import is_common
from fusebench.scenes.scene import Scene


@dataclass(frozen=True)
class FoundScenes:
    scenes: dict[str, Scene]  # They are in natural order.
    incomplete: dict[str, str]  # Each scene that some place lacks maps to the cause.
    notes: list[Diagnostic]
    source_names: list[str] = field(default_factory=list)


def find_scenes(
    sources: Sequence[str],
    reference: str | None,
    base: Path,
    is_group: Callable[[Input], bool] = lambda _: False,
) -> FoundScenes:
    """Pair the images at each source's place, and the reference's. The first place spells the names."""
    texts, arrays = zip(
        *map(split_array, [*sources, *([] if reference is None else [reference])]), strict=True
    )
    places = _source_places(texts, base)
    singles = [
        Input.of(p.entries[0].path, a) for p, a in zip(places, arrays, strict=True) if p.kind == "file"
    ]
    if any(map(is_group, singles)):  # Beside one video, a folder holds its frames.
        places = [place.as_one(base) for place in places]
    columns = _columns(places)
    notes = [note for place in places for note in place.notes]
    for place, column in zip(places, columns, strict=True):
        if place.kind != "file":
            notes += renaming_note(place.text, place.named, column)
            notes += shift_note(place.text, column, columns[0])
    given = list(zip(columns, arrays, strict=True))
    if any(each in given[:index] for index, each in enumerate(given[: len(sources)])):
        notes.append(doubt("same files", "two sources ({places}) are the same files", places=listed(sources)))

    scenes, incomplete, unmatched = {}, {}, list[str]()
    names = {name for column in columns[: len(sources)] for name in column}
    has_pictures = any(is_common(path.name) for path in columns[0].values())
    for name in sorted(names, key=natural_key):
        lacking = [place.text for place, column in zip(places, columns, strict=True) if name not in column]
        paths = [column[name] for column in columns if name in column]
        if not lacking:
            images = [Input.of(path, array) for path, array in zip(paths, arrays, strict=True)]
            scenes[name] = Scene(name, tuple(images[: len(sources)]), images[-1] if reference else None)
        elif has_pictures and not any(is_common(path.name) for path in paths):
            unmatched += map(str, paths)
        else:
            incomplete[name] = f"no image for it in {' or '.join(lacking)}"
    if not scenes:
        raise InputError(f"no scene has an image in all of {listed(place.text for place in places)}")
    unused = [path.name for name, path in columns[-1].items() if name not in names]
    notes += extra_note(places[-1].text, unused) + extra_note("the sources", unmatched)
    return FoundScenes(scenes, incomplete, notes, _source_names(places[: len(sources)], arrays))


def _source_names(places: Sequence[Listing], arrays: Sequence[str | None]) -> list[str]:
    """Name the sources after their folders, the fixed ends of their patterns, or their arrays."""
    ends = [FIELD.sub("", split_suffix(Path(place.text).name)[0]).strip("_-.* ") for place in places]
    for names in ([place.label for place in places], ends, [array or "" for array in arrays[: len(places)]]):
        if len(set(names)) == len(names) and all(len(name) > 1 and not name.isdecimal() for name in names):
            return names
    return []


def _source_places(texts: Sequence[str], base: Path) -> list[Listing]:
    """Where '{scene}.png' takes in all that '{scene}_ir.png' does, it leaves those files to the other."""
    if text := next((text for text in texts if "{method}" in text), None):
        raise InputError(f"{text}: only results have a {{method}}; a source's pattern takes {{scene}} alone")
    places = [list_place(text, base, nested=True) for text in texts]
    places = [place.as_one(base) if _is_series(place) else place for place in places]
    paths = [{entry.path for entry in place.entries} for place in places]
    for index, place in enumerate(places):
        taken = {path for others in paths if others < paths[index] for path in others}
        if entries := [entry for entry in place.entries if entry.path not in taken]:
            places[index] = replace(place, entries=entries)
    return places


def _columns(places: Sequence[Listing]) -> list[dict[str, Path]]:
    """Return each place's files under names that the places share."""
    columns = [by_name(places[0].named)]
    for place in places[1:]:
        named = place.named
        if place.kind == "file" and len(columns[0]) == 1:
            named = [(scene, named[0][1]) for scene in columns[0]]
        scene_affix, affix = affixes_between(list(columns[0]), named, place, f"those of {places[0].text}")
        columns = [by_name(strip_affix(column.items(), scene_affix)) for column in columns]
        paired, extra = pair(strip_affix(named, affix), {name for column in columns for name in column})
        columns.append(paired | by_name(extra))
    return columns


def _is_series(place: Listing) -> bool:
    first = place.entries[0].path
    return (
        place.kind == "folder" and not (is_common(first.name) or first.is_dir()) and is_series(first.parent)
    )
