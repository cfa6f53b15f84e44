"""Which files belong to which scene. Pairing is by name, never by position."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings, natural_key
from fusebench.experiment.affixes import Affix, find_affixes
from fusebench.experiment.matching import (
    Named,
    by_name,
    extra_note,
    pair,
    pair_results,
    renaming_note,
    shift_note,
    stripped,
)
from fusebench.experiment.patterns import Fields
from fusebench.experiment.places import Place, survey


@dataclass(frozen=True)
class SceneFiles:
    images: tuple[Path, ...]
    reference: Path | None = None


@dataclass(frozen=True)
class Found:
    scenes: dict[str, SceneFiles]  # in natural order
    incomplete: dict[str, str]  # a name that some place lacks -> the cause
    notes: list[str]


@dataclass(frozen=True)
class FoundResults:
    files: dict[str, dict[str, Path]]  # method -> scene -> file
    notes: list[str]


def find_scenes(sources: Sequence[str], reference: str | None, base: Path) -> Found:
    """Pair the images at each source's place, and the reference's. The first place spells the names."""
    places = _source_places([*sources, *([] if reference is None else [reference])], base)
    columns = _columns(places)
    notes = [note for place in places for note in place.notes]
    for place, column in zip(places, columns, strict=True):
        if place.kind != "file":
            notes += renaming_note(place.text, _named(place), column)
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
            paths = [column[name] for column in columns]
            scenes[name] = SceneFiles(tuple(paths[: len(sources)]), *paths[len(sources) :])
    if not scenes:
        raise InputError(f"no scene has an image in all of {listed(place.text for place in places)}")
    unused = [path.name for name, path in columns[-1].items() if name not in names]
    return Found(scenes, incomplete, notes + extra_note(places[-1].text, unused))


def find_results(
    text: str, scenes: Sequence[str], base: Path, *, skip: Collection[Path] = ()
) -> FoundResults:
    """Each method's files by scene. A {method} pattern passes over the files in `skip`: the sources."""
    place = survey(text, base)
    if "{method}" in text and place.kind == "pattern":
        skipped = set(skip)
        entries = [entry for entry in place.entries if entry.path not in skipped]
        return _results_by_method(replace(place, entries=entries), scenes)
    if place.kind == "file" and len(scenes) == 1:
        return FoundResults({place.label: {scenes[0]: place.entries[0].path}}, [])
    named = _named(place)
    files, notes = pair_results(text, named, scenes, _affixes(scenes, named, place, "the scenes'"))
    used = set(files.values())
    notes += extra_note(text, [path.name for _, path in named if path not in used])
    return FoundResults({place.label: files}, place.notes + notes)


def _source_places(texts: Sequence[str], base: Path) -> list[Place]:
    """Where '{scene}.png' takes in all that '{scene}_ir.png' does, it leaves those files to the other."""
    if text := next((text for text in texts if "{method}" in text), None):
        raise InputError(f"{text}: only results have a {{method}}; a source's pattern takes {{scene}} alone")
    places = [survey(text, base) for text in texts]
    paths = [{entry.path for entry in place.entries} for place in places]
    for index, place in enumerate(places):
        taken = {path for others in paths if others < paths[index] for path in others}
        if entries := [entry for entry in place.entries if entry.path not in taken]:
            places[index] = replace(place, entries=entries)
    return places


def _columns(places: Sequence[Place]) -> list[dict[str, Path]]:
    """Each place's files, under names that the places share."""
    columns = [by_name(_named(places[0]))]
    for place in places[1:]:
        named = _named(place)
        if place.kind == "file" and len(columns[0]) == 1:
            named = [(scene, named[0][1]) for scene in columns[0]]
        scene_affix, affix = _affixes(list(columns[0]), named, place, f"those of {places[0].text}")
        columns = [by_name(stripped(column.items(), scene_affix)) for column in columns]
        paired, extra = pair(stripped(named, affix), {name for column in columns for name in column})
        columns.append(paired | by_name(extra))
    return columns


def _named(place: Place) -> Named:
    return [(entry.readings[0].scene, entry.path) for entry in place.entries]


def _affixes(scenes: Sequence[str], named: Named, place: Place, whose: str) -> tuple[Affix, Affix]:
    names = list(dict.fromkeys(name for name, _ in named))
    if affixes := find_affixes(scenes, names, fixed=place.kind == "pattern"):
        return affixes
    raise InputError(
        f"the names in {place.text} ({listed(names, most=3)}) do not pair with {whose} "
        f"({listed(scenes, most=3)}); give patterns that show where the scene's name is, such as "
        "'folder/IR_{scene}.png'"
    )


def _results_by_method(place: Place, scenes: Sequence[str]) -> FoundResults:
    # A method with a folder of its own is matched as that folder would be.
    has_folders = "{scene}" not in place.text or re.search(r"\{method\}.*[/\\].*\{scene\}", place.text)
    files, notes = {}, []
    for method, named in sorted(_by_method(place, scenes).items(), key=lambda item: natural_key(item[0])):
        names = list(dict.fromkeys(name for name, _ in named))
        affixes = (has_folders and find_affixes(scenes, names, fixed=False)) or (Affix(), Affix())
        paired, own_notes = pair_results(place.text.replace("{method}", method), named, scenes, affixes)
        if paired:
            files[method] = paired
            notes += own_notes
    if not files:
        raise InputError(
            f"no image that matches {place.text} is of a known scene ({listed(scenes, most=3)}); "
            "check the pattern against the files' names"
        )
    used = {path for paths in files.values() for path in paths.values()}
    unused = [str(entry.path) for entry in place.entries if entry.path not in used]
    return FoundResults(files, place.notes + notes + extra_note(place.text, unused))


def _by_method(place: Place, scenes: Sequence[str]) -> dict[str, Named]:
    if len(scenes) > 1 and not all(entry.readings[0].scene for entry in place.entries):
        raise InputError(
            f"{place.text} needs {{scene}} as well, as there are {counted(len(scenes), 'scene')}"
        )
    spellings = Spellings(scenes)
    known = {
        entry.path: [reading for reading in entry.readings if spellings.find(reading.scene)]
        for entry in place.entries
    }
    uses = Counter(reading.method for readings in known.values() for reading in readings)
    by_method: dict[str, Named] = {}
    for entry in place.entries:
        reading = _likeliest(entry.path, known[entry.path] or entry.readings[:1], uses)
        by_method.setdefault(reading.method, []).append((reading.scene or scenes[0], entry.path))
    return by_method


def _likeliest(path: Path, readings: list[Fields], uses: Counter[str]) -> Fields:
    """With scenes a and a_b, a_b_c is method c or b_c: the one that other files have too, else c."""
    *others, best = sorted(readings, key=lambda reading: (uses[reading.method], len(reading.scene)))
    if others and uses[others[-1].method] == uses[best.method] > 1:
        raise InputError(
            f"{path} is ambiguous: it could be {best.method} on {best.scene}, or "
            f"{others[-1].method} on {others[-1].scene}; put each method's results in a folder of its own"
        )
    return best
