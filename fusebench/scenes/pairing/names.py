"""This module matches files' names with scenes' names, such as IR1 with VIS1. A loose match gets a note."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings, inside_number, loose
from fusebench.scenes.pairing.places import Listing

_WORD = re.compile(r"[0-9]+|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\dA-Za-z_]+")
_LETTER = re.compile(r"[0-9]+|[^\W_]")

NamedPaths = list[tuple[str, Path]]


@dataclass(frozen=True)
class Affix:
    """An affix is the fixed text before and after a scene's name in a file's name."""

    prefix: str = ""
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.prefix}{{scene}}{self.suffix}"

    def core(self, name: str) -> str | None:
        """Return the name without the prefix and suffix, or None if it lacks one of them."""
        start, end = len(self.prefix), len(name) - len(self.suffix)
        fits = start < end and name.startswith(self.prefix) and name.endswith(self.suffix)
        return (
            name[start:end] if fits and not (inside_number(name, start) or inside_number(name, end)) else None
        )

    def strip(self, name: str) -> str:
        return self.core(name) or name


def affixes_between(
    scenes: Sequence[str], named: NamedPaths, place: Listing, whose: str
) -> tuple[Affix, Affix]:
    """Return the affixes of the scenes and of the files, or refuse a place whose names do not pair."""
    names = list(dict.fromkeys(name for name, _ in named))
    if affixes := find_affixes(scenes, names, fixed=place.kind == "pattern"):
        return affixes
    if all(path.is_dir() for _, path in named):
        raise InputError(
            f"{place.text} holds no images, and its subfolders ({listed(names, most=3)}) do not pair with "
            f"{whose} ({listed(scenes, most=3)}); give one of them, or a pattern"
        )
    raise InputError(
        f"the names in {place.text} ({listed(names, most=3)}) do not pair with {whose} "
        f"({listed(scenes, most=3)}); give patterns that show where the scene's name is, such as "
        '"folder/IR_{scene}.png"'
    )


def find_affixes(scenes: Sequence[str], names: Sequence[str], *, fixed: bool) -> tuple[Affix, Affix] | None:
    """Find what to strip from the scenes, and from the names unless `fixed`, so that they pair in one way.

    The scenes lose as little as possible. The result is None if nothing pairs most of the shorter list.
    """
    if any(map(Spellings(scenes).find, names)):
        return Affix(), Affix()
    leaving: dict[str, set[Affix]] = {}  # Each core maps to the affixes that leave it.
    for affix in [Affix()] if fixed else _shared_affixes(names):
        for core in filter(None, map(affix.core, names)):
            leaving.setdefault(loose(core), set()).add(affix)
    shorter = min(len(scenes), len(names))
    for scene_affix in _shared_affixes(scenes):
        cores = [scene_affix.strip(scene) for scene in scenes]
        if len(set(cores)) < len(cores):
            continue
        pairs = Counter(affix for core in set(map(loose, cores)) for affix in leaving.get(core, ()))
        if fitting := [affix for affix, count in pairs.items() if 2 * count > shorter]:
            return (scene_affix, fitting[0]) if _is_only_affix(fitting, names, Spellings(cores)) else None
    return None


def _is_only_affix(fitting: list[Affix], names: Sequence[str], known: Spellings) -> bool:
    """A scene under a second affix (1_a, 2_a, 1_b) means that the folder holds several sets of images."""
    unmatched = [rest for rest in map(fitting[0].strip, names) if known.find(rest) is None]
    return len(fitting) == 1 and not any(
        known.find(affix.strip(name)) for name in unmatched for affix in _affixes(name, whole_words=True)
    )


def _shared_affixes(names: Sequence[str]) -> list[Affix]:
    """Return the affixes that most of the names have, shortest first."""
    if len(names) == 1:  # One name shows nothing fixed, and img_1 must not pair with img_2.
        affixes = [
            affix for affix in _affixes(names[0], whole_words=True) if not re.search(r"\d", str(affix))
        ]
    else:
        sample = names[:: max(1, len(names) // 50)]
        offered = {affix for name in sample[:: max(1, len(sample) // 3)] for affix in _affixes(name)}
        affixes = [
            affix
            for affix in offered
            if 2 * sum(affix.core(name) is not None for name in sample) > len(sample)
        ]
    return sorted(affixes, key=lambda affix: (len(str(affix)), affix.prefix, affix.suffix))


def _affixes(name: str, *, whole_words: bool = False) -> Iterator[Affix]:
    """Yield every way to cut a name so that the rest begins and ends with a letter or a digit."""
    pieces = list((_WORD if whole_words else _LETTER).finditer(name))
    starts = {0, *(piece.start() for piece in pieces)}
    ends = {len(name), *(piece.end() for piece in pieces)}
    return (Affix(name[:start], name[end:]) for start in starts for end in ends if start < end)


def strip_affix(named: Iterable[tuple[str, Path]], affix: Affix) -> NamedPaths:
    return [(affix.strip(name), path) for name, path in named]


def by_name(named: NamedPaths) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for name, path in named:
        if files.setdefault(name, path) != path:
            raise InputError(
                f"{files[name]} and {path.name} are ambiguous: both could be scene {name}; "
                f'remove one, or give a pattern such as "{{scene}}{path.suffix}"'
            )
    return files


def pair(named: NamedPaths, scenes: Collection[str]) -> tuple[dict[str, Path], NamedPaths]:
    """Return each scene's file, and the other files. An exact name wins over another case or padding."""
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
    where: str, named: NamedPaths, scenes: Sequence[str], affixes: tuple[Affix, Affix]
) -> tuple[dict[str, Path], list[Diagnostic]]:
    """Return one method's file for each scene that it has, and notes on how they were matched."""
    cores = {affixes[0].strip(scene): scene for scene in scenes}
    names = strip_affix(named, affixes[1])
    paired, _ = pair(names, cores)
    files = {scene: paired[core] for core, scene in cores.items() if core in paired}
    return files, renaming_note(where, named, files) + shift_note(where, [name for name, _ in names], cores)


def renaming_note(where: str, named: NamedPaths, files: dict[str, Path]) -> list[Diagnostic]:
    """Say so wherever a file serves a scene that is not spelt as the file is."""
    spelt = {path: name for name, path in named}
    renamed = [(scene, path) for scene, path in files.items() if spelt[path] != scene]
    if not renamed:
        return []
    scene, path = renamed[0]
    text = "{place}: paired {file} with scene {scene}" + (", and {more} more likewise" if renamed[1:] else "")
    return [note("renamed", text, place=where, file=path.name, scene=scene, more=len(renamed) - 1)]


def shift_note(where: str, names: Collection[str], scenes: Collection[str]) -> list[Diagnostic]:
    """A script that numbers its results by position leaves names that pair, but wrongly."""
    if not all(name.isdecimal() and len(name) < 20 for name in (*names, *scenes)):
        return []
    own, known = sorted(map(int, names)), sorted(map(int, scenes))
    count = len(known)
    by_position = [list(range(count)), list(range(1, count + 1))]
    shifted = [[number + step for number in known] for step in (-1, 1)]
    if own == known or own not in by_position + shifted:
        return []
    text = (
        "{place}: its numbers run from {own[0]} to {own[1]}, the scenes' from {known[0]} to {known[1]}; "
        "if they are only counted differently, the pairs are wrong, so rename the files"
    )
    return [doubt("numbering", text, place=where, own=[own[0], own[-1]], known=[known[0], known[-1]])]


def extra_note(where: str, names: Sequence[str]) -> list[Diagnostic]:
    if not names:
        return []
    text = "{place}: skipped {count} of no known scene: {files}"
    return [note("skipped", text, place=where, count=counted(len(names), "image"), files=listed(names))]
