"""This module finds the data sets that a place with {dataset} in it holds."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from fusebench.core.errors import InputError, listed
from fusebench.core.files import is_valid_path
from fusebench.core.names import natural_key, normalised
from fusebench.images.reading import split_suffix
from fusebench.scenes.inputs import expand_home, split_array
from fusebench.scenes.pairing.places import NO_RESULTS
from fusebench.scenes.pairing.walking import decode_name, find_child, visible_entries

DATASET = "{dataset}"
_PLACEHOLDER = re.compile(r"(\{(?:dataset|scene|method|group)\})")


def datasets_at(place: str, base: Path) -> list[str]:
    """Return, in natural order, the names for {dataset} with which something matches the place."""
    return sorted(set(_walk(base, _parts(place))), key=natural_key)


def is_literal(place: str, base: Path) -> bool:
    """Tell whether a folder or file is really called {dataset}, which was no placeholder before 0.3."""
    return DATASET in datasets_at(place, base)


def has_datasets(sources: Sequence[str], base: Path) -> bool:
    """Tell whether the places of the sources stand for several data sets."""
    return any(DATASET in place and not is_literal(place, base) for place in sources)


def exists(place: str, base: Path) -> bool:
    """Tell whether a path exists, or whether anything matches a pattern."""
    if not is_valid_path(place):
        return False
    return os.path.exists(base / place) or any(True for _ in _walk(base, _parts(place)))


def in_subfolder(place: str, folder: str) -> str:
    """Return the place with one more folder above its scenes."""
    field = "{group}" if "{group}" in place else "{scene}"
    if field not in place:
        return f"{place}/{folder}"
    return place.replace(field, f"{folder}/{field}")


def by_dataset(place: str, names: Collection[str], base: Path) -> str:
    """Check a place that several sets share. Without {dataset}, it must have a subfolder for each set."""
    pattern = place if DATASET in place else in_subfolder(place, DATASET)
    if any(exists(pattern.replace(DATASET, name), base) for name in names):
        return pattern
    if DATASET in place:
        raise InputError(f"{place} matches nothing for the data sets {listed(names)}; check the path")
    if len(names) > 1:  # Several sets may have a 01.png, so one folder cannot serve them all.
        raise InputError(
            f"{place} does not say which data set is where; write {DATASET} in it", kind=NO_RESULTS
        )
    return place


def label_of(place: str) -> str:
    """Name a method after the last fixed part of its place, which is the same in every data set."""
    parts = [part for part in _parts(place) if not re.search(r"\{(scene|group)\}", part)]
    names = (split_suffix(part)[0].replace(DATASET, "").strip("_-. /") for part in reversed(parts))
    return decode_name(next(filter(None, names), "fused"))


def _parts(place: str) -> tuple[str, ...]:
    return Path(expand_home(split_array(place)[0].replace("\\", "/"))).parts


def _walk(folder: Path, parts: tuple[str, ...]) -> Iterator[str]:
    """Yield the data set's name for the paths that match, or an empty text if the parts name none."""
    if not parts:
        yield ""
        return
    part, rest = parts[0], parts[1:]
    try:
        if not _PLACEHOLDER.search(part):
            if (child := find_child(folder, part)).exists():
                yield from _walk(child, rest)
            return
        entries = visible_entries(folder)
    except OSError:
        return
    stem = part if rest else split_suffix(part.removesuffix(".*"))[0]
    pattern = _as_regex(stem)
    for entry in entries:
        name, suffix = decode_name(entry.name), ""
        if not entry.is_dir():
            name, suffix = split_suffix(name)
            # A file beside the sets' folders, such as demo.mp4, is no set.
            if rest or part == DATASET or not (suffix or "." in part):
                continue
        if not (found := pattern.fullmatch(name)):
            continue
        if DATASET not in part:
            yield from _walk(folder / entry.name, rest)
            continue
        below = tuple(each.replace(DATASET, found["dataset"]) for each in rest)
        if any(True for _ in _walk(folder / entry.name, below)):
            yield found["dataset"]


def _as_regex(part: str) -> re.Pattern[str]:
    pieces = _PLACEHOLDER.split(normalised(part))
    texts = [
        piece if piece == DATASET else ".+" if n % 2 else re.escape(piece) for n, piece in enumerate(pieces)
    ]
    text = "".join(texts).replace(DATASET, "(?P<dataset>.+?)", 1).replace(DATASET, "(?P=dataset)")
    return re.compile(text, re.IGNORECASE)
