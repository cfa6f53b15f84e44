"""Matching one place's files with the names of scenes, and saying what was matched loosely or not at all."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings
from fusebench.experiment.affixes import Affix

Named = list[tuple[str, Path]]


def stripped(named: Iterable[tuple[str, Path]], affix: Affix) -> Named:
    return [(affix.strip(name), path) for name, path in named]


def by_name(named: Named) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for name, path in named:
        if files.setdefault(name, path) != path:
            raise InputError(
                f"{files[name]} and {path.name} are ambiguous: both could be scene {name}; "
                f"remove one, or give a pattern such as '{{scene}}{path.suffix}'"
            )
    return files


def pair(named: Named, scenes: Collection[str]) -> tuple[dict[str, Path], Named]:
    """The file of each scene, and the rest. An exact name wins over one in another case or padding."""
    spellings, exact = Spellings(scenes), {name for name, _ in named}
    paired, extra = [], []
    for name, path in named:
        scene = spellings.find(name)
        if scene is not None and (scene == name or scene not in exact):
            paired.append((scene, path))
        else:
            extra.append((name, path))
    return by_name(paired), extra


def pair_results(
    where: str, named: Named, scenes: Sequence[str], affixes: tuple[Affix, Affix]
) -> tuple[dict[str, Path], list[str]]:
    """One method's file for each scene that it has, and the notes on how they were matched."""
    cores = {affixes[0].strip(scene): scene for scene in scenes}
    names = stripped(named, affixes[1])
    paired, _ = pair(names, cores)
    files = {scene: paired[core] for core, scene in cores.items() if core in paired}
    return files, renaming_note(where, named, files) + shift_note(where, [name for name, _ in names], cores)


def renaming_note(where: str, named: Named, files: dict[str, Path]) -> list[str]:
    """Say so wherever a file serves a scene that is not spelt as the file is."""
    spelt = {path: name for name, path in named}
    renamed = [(scene, path) for scene, path in files.items() if spelt[path] != scene]
    if not renamed:
        return []
    scene, path = renamed[0]
    likewise = f", and {len(renamed) - 1} more likewise" if len(renamed) > 1 else ""
    return [f"{where}: paired {path.name} with scene {scene}{likewise}"]


def shift_note(where: str, names: Collection[str], scenes: Collection[str]) -> list[str]:
    """A script that numbers its results by position leaves names that pair, but wrongly."""
    if not all(name.isdecimal() and len(name) < 20 for name in (*names, *scenes)):
        return []
    own, known = sorted(map(int, names)), sorted(map(int, scenes))
    count = len(known)
    by_position = [list(range(count)), list(range(1, count + 1))]
    shifted = [[number + step for number in known] for step in (-1, 1)]
    if own == known or own not in by_position + shifted:
        return []
    return [
        f"{where}: its numbers run from {own[0]} to {own[-1]}, the scenes' from {known[0]} to {known[-1]}; "
        "if they are only counted differently, the pairs are wrong, so rename the files"
    ]


def extra_note(where: str, names: Sequence[str]) -> list[str]:
    if not names:
        return []
    return [f"{where}: skipped {counted(len(names), 'image')} of no known scene: {listed(names)}"]
