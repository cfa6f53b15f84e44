"""Which files belong to which scene. Pairing is by name, never by position."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings, natural_key
from fusebench.experiment.affixes import Affix, find_affixes
from fusebench.experiment.patterns import Fields
from fusebench.experiment.places import Entry, Place, survey

Named = list[tuple[str, Path]]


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
    """Pair the images at each source's place, and the reference's. The first place spells the scenes' names."""
    places = [_source_place(text, base) for text in [*sources, *([] if reference is None else [reference])]]
    notes = [note for place in places for note in place.notes]
    columns = [_by_name(_named(places[0]))]
    for place in places[1:]:
        named = _named(place)
        if place.kind == "file" and len(columns[0]) == 1:
            named = [(scene, named[0][1]) for scene in columns[0]]
        scene_affix, affix = _affixes(list(columns[0]), named, place, f"those of {places[0].text}")
        columns = [_by_name(_stripped(column.items(), scene_affix)) for column in columns]
        names = dict.fromkeys(name for column in columns for name in column)
        paired, extra = _pair(_stripped(named, affix), names)
        columns.append(paired | _by_name(extra))
    for place, column in zip(places, columns, strict=True):
        notes += _renaming_note(place, column)

    scenes, incomplete = {}, {}
    for name in sorted({name for column in columns[: len(sources)] for name in column}, key=natural_key):
        if lacking := [
            place.text for place, column in zip(places, columns, strict=True) if name not in column
        ]:
            incomplete[name] = f"no image for it in {' or '.join(lacking)}"
        else:
            paths = [column[name] for column in columns]
            scenes[name] = SceneFiles(tuple(paths[: len(sources)]), *paths[len(sources) :])
    if not scenes:
        raise InputError(f"no scene has an image in all of {listed(place.text for place in places)}")
    unused = [path for name, path in columns[-1].items() if name not in scenes and name not in incomplete]
    return Found(scenes, incomplete, notes + _extra_note(places[-1], unused))


def find_results(
    place: str, scenes: Sequence[str], base: Path, *, skip: Collection[Path] = ()
) -> FoundResults:
    """Each method's files by scene. A {method} pattern passes over the files in `skip`: the sources."""
    found = survey(place, base)
    if "{method}" in place and found.kind == "pattern":
        return _results_by_method(found, scenes, skip)
    if found.kind == "file" and len(scenes) == 1:
        return FoundResults({found.label: {scenes[0]: found.entries[0].path}}, [])
    named = _named(found)
    scene_affix, affix = _affixes(scenes, named, found, "the scenes'")
    cores = {scene_affix.strip(scene): scene for scene in scenes}
    paired, extra = _pair(_stripped(named, affix), cores)
    files = {scene: paired[core] for core, scene in cores.items() if core in paired}
    notes = found.notes + _renaming_note(found, files) + _extra_note(found, [path for _, path in extra])
    return FoundResults({found.label: files}, notes)


def _source_place(text: str, base: Path) -> Place:
    if "{method}" in text:
        raise InputError(f"{text}: only results have a {{method}}; a source's pattern takes {{scene}} alone")
    return survey(text, base)


def _named(place: Place) -> Named:
    return [(entry.readings[0].scene, entry.path) for entry in place.entries]


def _stripped(named: Iterable[tuple[str, Path]], affix: Affix) -> Named:
    return [(affix.strip(name), path) for name, path in named]


def _by_name(named: Named) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for name, path in named:
        if files.setdefault(name, path) != path:
            raise InputError(
                f"{files[name]} and {path.name} are ambiguous: both could be scene {name}; "
                f"remove one, or give a pattern such as '{{scene}}{path.suffix}'"
            )
    return files


def _affixes(scenes: Sequence[str], named: Named, place: Place, whose: str) -> tuple[Affix, Affix]:
    names = list(dict.fromkeys(name for name, _ in named))
    if affixes := find_affixes(scenes, names, fixed=place.kind == "pattern"):
        return affixes
    raise InputError(
        f"the names in {place.text} ({listed(names, most=3)}) do not pair with {whose} "
        f"({listed(scenes, most=3)}); give patterns that show where the scene's name is, such as "
        "'folder/IR_{scene}.png'"
    )


def _pair(named: Named, scenes: Collection[str]) -> tuple[dict[str, Path], Named]:
    """The file of each scene, and the rest. An exact name wins over one in another case or padding."""
    spellings, exact = Spellings(scenes), {name for name, _ in named}
    paired, extra = [], []
    for name, path in named:
        scene = spellings.find(name)
        if scene is not None and (scene == name or scene not in exact):
            paired.append((scene, path))
        else:
            extra.append((name, path))
    return _by_name(paired), extra


def _results_by_method(place: Place, scenes: Sequence[str], skip: Collection[Path]) -> FoundResults:
    if "{scene}" not in place.text and len(scenes) != 1:
        raise InputError(
            f"{place.text} needs {{scene}} as well, as there are {counted(len(scenes), 'scene')}"
        )
    spellings, skipped = Spellings(scenes), set(skip)
    options = {
        entry.path: [Fields(reading.scene or scenes[0], reading.method) for reading in entry.readings]
        for entry in place.entries
        if entry.path not in skipped
    }
    options = {
        path: [one for one in readings if spellings.find(one.scene)] for path, readings in options.items()
    }
    uses = Counter(reading.method for readings in options.values() for reading in readings)
    by_method: dict[str, Named] = {}
    for path, readings in options.items():
        if readings:
            reading = _likeliest(Entry(path, readings), uses)
            by_method.setdefault(reading.method, []).append((reading.scene, path))
    if not by_method:
        raise InputError(
            f"no image that matches {place.text} is of a known scene ({listed(scenes, most=3)}); "
            "check the pattern against the files' names"
        )
    files = {}
    for method in sorted(by_method, key=natural_key):
        paired, _ = _pair(by_method[method], scenes)
        files[method] = {scene: paired[scene] for scene in scenes if scene in paired}
    used = {path for paths in files.values() for path in paths.values()}
    return FoundResults(
        files, place.notes + _extra_note(place, [path for path in options if path not in used])
    )


def _likeliest(entry: Entry, uses: Counter[str]) -> Fields:
    """With scenes a and a_b, a_b_c is method c or b_c: the one that other files have too, else c."""
    *others, best = sorted(entry.readings, key=lambda reading: (uses[reading.method], len(reading.scene)))
    if others and uses[others[-1].method] == uses[best.method] > 1:
        raise InputError(
            f"{entry.path} is ambiguous: it could be {best.method} on {best.scene}, or "
            f"{others[-1].method} on {others[-1].scene}; put each method's results in a folder of its own"
        )
    return best


def _renaming_note(place: Place, files: dict[str, Path]) -> list[str]:
    """Say so wherever a file serves a scene that is not spelt as the file is."""
    spelt = {path: name for name, path in _named(place)}
    renamed = [(scene, path) for scene, path in files.items() if spelt[path] != scene]
    if place.kind == "file" or not renamed:
        return []
    scene, path = renamed[0]
    likewise = f", and {len(renamed) - 1} more likewise" if len(renamed) > 1 else ""
    return [f"{place.text}: paired {path.name} with scene {scene}{likewise}"]


def _extra_note(place: Place, paths: list[Path]) -> list[str]:
    names = listed(path.name for path in paths)
    return (
        [f"{place.text}: skipped {counted(len(paths), 'image')} of no known scene: {names}"] if paths else []
    )
