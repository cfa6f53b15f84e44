"""This module finds each method's fused image for each scene."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings, loose, natural_key
from fusebench.scenes.pairing.names import (
    Affix,
    NamedPaths,
    affixes_between,
    extra_note,
    find_affixes,
    pair_results,
)
from fusebench.scenes.pairing.patterns import Fields
from fusebench.scenes.pairing.places import NO_RESULTS, Listing, list_place
from fusebench.scenes.pairing.walking import Match, is_common


@dataclass(frozen=True)
class FoundResults:
    files: dict[str, dict[str, Path]]  # The keys are methods, and then scenes.
    notes: list[Diagnostic]


def find_results(
    text: str, scenes: Sequence[str], base: Path, *, skip: Collection[Path] = (), groups: Collection[str] = ()
) -> FoundResults:
    """Find each method's files by scene. A {method} pattern ignores the files in `skip`, the sources.

    The results of the scenes in `groups` may be folders of frames.
    """
    place = list_place(text, base, nested=bool(groups), groups=groups)
    skip = skip if "{method}" in text else ()
    if len(scenes) == 1 and groups and (whole := _as_frames(place, scenes[0], base)):
        return FoundResults(
            {method: {scenes[0]: path} for method, path in whole.items() if path not in skip}, []
        )
    if "{method}" in text and place.kind == "pattern":
        skipped = set(map(str, skip))  # Text is quicker to hash than a path.
        entries = [entry for entry in place.entries if str(entry.path) not in skipped]
        return _results_by_method(replace(place, entries=entries), scenes)
    if place.kind == "file" and len(scenes) == 1:
        return FoundResults({place.label: {scenes[0]: place.entries[0].path}}, [])
    named = place.named
    files, notes = pair_results(text, named, scenes, affixes_between(scenes, named, place, "the scenes'"))
    used = set(files.values())
    notes += extra_note(text, [path.name for _, path in named if path not in used])
    return FoundResults({place.label: files}, place.notes + notes)


def _as_frames(place: Listing, group: str, base: Path) -> dict[str, Path]:
    """With one group in all, a method's folder need not have a subfolder for it: it may hold the frames."""
    by_method: dict[str, list[Match]] = {}
    for entry in place.entries:
        by_method.setdefault(entry.parses[0].method, []).append(entry)
    found = {}
    for method, entries in by_method.items():
        own = replace(place, text=place.text.replace("{method}", method))
        named = [entry for entry in entries if loose(entry.parses[0].scene) == loose(group)]
        if group.isdecimal():  # 1.png is then a frame, though 1.mp4 is the group.
            named = [entry for entry in named if not is_common(entry.path.name)]
        if len(only := named or entries) == 1:
            found[method or place.label] = only[0].path
        elif named or "{group}" in place.text or any(entry.path.is_dir() for entry in entries):
            return {}
        else:
            found[method or place.label] = own.as_one(base).entries[0].path
    return found


def _results_by_method(place: Listing, scenes: Sequence[str]) -> FoundResults:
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
            "check the pattern against the files' names",
            kind=NO_RESULTS,
        )
    used = {path for paths in files.values() for path in paths.values()}
    unused = [str(entry.path) for entry in place.entries if entry.path not in used]
    return FoundResults(files, place.notes + notes + extra_note(place.text, unused))


def _by_method(place: Listing, scenes: Sequence[str]) -> dict[str, NamedPaths]:
    if len(scenes) > 1 and not all(entry.parses[0].scene for entry in place.entries):
        raise InputError(
            f"{place.text} needs {{scene}} as well, as there are {counted(len(scenes), 'scene')}"
        )
    spellings = Spellings(scenes)
    known = {
        entry.path: [parse for parse in entry.parses if spellings.find(parse.scene)]
        for entry in place.entries
    }
    uses = Counter(parse.method for parses in known.values() for parse in parses)
    by_method: dict[str, NamedPaths] = {}
    for entry in place.entries:
        parse = _likeliest_parse(entry.path, known[entry.path] or entry.parses[:1], uses)
        by_method.setdefault(parse.method, []).append((parse.scene or scenes[0], entry.path))
    return by_method


def _likeliest_parse(path: Path, parses: list[Fields], uses: Counter[str]) -> Fields:
    """With scenes a and a_b, a_b_c is method c or b_c. Choose the one that other files have too, else c."""
    *others, best = sorted(parses, key=lambda parse: (uses[parse.method], len(parse.scene)))
    if others and uses[others[-1].method] == uses[best.method] > 1:
        raise InputError(
            f"{path} is ambiguous: it could be {best.method} on {best.scene}, or "
            f"{others[-1].method} on {others[-1].scene}; put each method's results in a folder of its own"
        )
    return best
