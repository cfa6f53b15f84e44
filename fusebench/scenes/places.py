"""The image files at a place: a folder, a path pattern or a single file."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.core.files import is_valid_path, nearest_entry, unreadable
from fusebench.core.names import inside_number, natural_key, normalised
from fusebench.core.text import decode_unmarked
from fusebench.images.reading import split_suffix

FIELD = re.compile(r"\{(scene|method)\}")

_FOREIGN_SUFFIXES = {".avif", ".dcm", ".dng", ".exr", ".hdr", ".heic", ".jp2", ".jxl", ".pfm", ".psd", ".tga"}


@dataclass(frozen=True)
class Fields:
    """What the placeholders stand for in one name; empty where the pattern has none."""

    scene: str = ""
    method: str = ""


@dataclass(frozen=True)
class Entry:
    """A file, and the ways in which its path can be read as a scene and a method."""

    path: Path
    readings: list[Fields]
    is_exact: bool = True  # False if its extension or letter case is not the pattern's


@dataclass(frozen=True)
class Place:
    text: str  # as the user typed it
    kind: Literal["folder", "pattern", "file"]
    label: str  # the name of the folder or the single file; of a pattern, its nearest fixed part
    entries: list[Entry]
    notes: list[str]

    @property
    def named(self) -> list[tuple[str, Path]]:
        return [(entry.readings[0].scene, entry.path) for entry in self.entries]


def list_place(text: str, base: Path) -> Place:
    """List a place. One that holds no image is refused."""
    if not is_valid_path(text):
        raise InputError(f"{quoted(text)} is not a valid path")
    try:
        place = _list(text, base)
    except OSError as error:
        raise unreadable(error.filename or text, error) from None
    if not place.entries:
        remedy = _pattern_remedy(text) or "check the pattern against the files' names"
        raise InputError(f"no image matches {text}; {remedy}")
    return place


def _list(text: str, base: Path) -> Place:
    spelling = text if (base / text).exists() else text.replace("\\", "/")
    parts = Path(os.path.expanduser(spelling)).parts  # noqa: PTH111 (Path.expanduser raises on "~x")
    fixed = next((index for index, part in enumerate(parts) if FIELD.search(part)), len(parts))
    root = base
    for part in parts[:fixed]:
        root = _child(root, part)
    if not root.exists():
        raise InputError(f"{root}: no such file or folder; {_pattern_remedy(text) or nearest_entry(root)}")
    label = readable(Path(os.path.abspath(root)).name) or text  # noqa: PTH100 (a link keeps its own name)
    if fixed < len(parts):
        return _pattern_place(text, root, parts[fixed:], label)
    if not root.is_dir():
        stem = split_suffix(label)[0]
        return Place(text, "file", stem, [Entry(root, [Fields(stem)])], [])
    if entries := list(_pattern_entries(root, ("{scene}",))):
        return Place(text, "folder", label, entries, _passed_over(text, root))
    raise InputError(f"{text} holds no images; {_folder_remedy(root)}")


def _pattern_place(text: str, root: Path, parts: tuple[str, ...], label: str) -> Place:
    entries = list(_pattern_entries(root, parts))
    if not entries and "{scene}" not in text:  # 'results/{method}' stands for a folder per method
        entries = list(_pattern_entries(root, (*parts, "{scene}")))
    if not FIELD.search(parts[-1]):  # in 'data/{scene}/ours.png' the end says what the images are
        label = split_suffix(parts[-1].removesuffix(".*"))[0]
    return Place(text, "pattern", label, *_prefer_exact(text, entries))


def _pattern_remedy(text: str) -> str:
    if misspelt := re.search(r"\{(?!scene\}|method\})(\w*)\}", text):
        return unknown("placeholder", misspelt[1], ["scene", "method"])
    return "write {scene} or {method} in place of the wildcard" if re.search(r"(?<!\.)\*|\?", text) else ""


def _folder_remedy(folder: Path) -> str:
    paths = _visible(folder)
    if subfolders := [path.name for path in paths if path.is_dir()]:
        return f"give its subfolders ({listed(subfolders, most=3)}) or a pattern"
    if paths:
        return f"save files such as {paths[0].name} as PNG or TIFF, or give a pattern with their extension"
    return "it is empty"


def _passed_over(text: str, folder: Path) -> list[str]:
    """Images that a folder's owner may have meant to be among the scenes."""
    paths = _visible(folder)
    subfolders = [path.name for path in paths if path.is_dir() and _holds_images(path)]
    foreign = [path.name for path in paths if path.suffix.lower() in _FOREIGN_SUFFIXES]
    skipped = {"the images in its subfolders": subfolders, "images in a format that is not read": foreign}
    return [f"{text}: skipped {what}: {listed(names)}" for what, names in skipped.items() if names]


def _holds_images(folder: Path) -> bool:
    return any(split_suffix(path.name)[1] for path in folder.glob("[!.]*"))


def _child(folder: Path, name: str) -> Path:
    """An entry by its name, or else the only one whose name differs in case or the form of accents."""
    if (folder / name).exists() or not folder.is_dir():
        return folder / name
    alike = [path for path in folder.iterdir() if readable(path.name).lower() == normalised(name).lower()]
    return alike[0] if len(alike) == 1 else folder / name


def matches(pattern: str, name: str, *, fold_case: bool) -> list[Fields]:
    """Every way to read `name`: 'a_b_c' fits '{scene}_{method}' in two. A number is never cut in half."""
    pieces = FIELD.split(normalised(pattern))  # text, field, text, ..., text

    def after(text: str, start: int) -> int | None:
        found = name[start : start + len(text)]
        return start + len(text) if found == text or (fold_case and found.lower() == text.lower()) else None

    def read(index: int, start: int, values: dict[str, str]) -> Iterator[Fields]:
        if (position := after(pieces[index], start)) is None:
            return
        if index == len(pieces) - 1:
            if position == len(name):
                yield Fields(**values)
        elif (field := pieces[index + 1]) in values:
            if (end := after(values[field], position)) is not None:
                yield from read(index + 2, end, values)
        else:
            stop = f"{name}/".index("/", position)
            for end in range(position + 1, stop + 1):
                if pieces[index + 2] or not inside_number(name, end):
                    yield from read(index + 2, end, {**values, field: name[position:end]})

    return list(read(0, 0, {}))


def _pattern_entries(root: Path, parts: tuple[str, ...]) -> Iterator[Entry]:
    pattern, suffix = split_suffix("/".join(parts).removesuffix(".*"))
    has_own_suffix = not suffix and re.search(r"\.[A-Za-z]\w*\Z", pattern)  # such as '{scene}.dat'
    for path in _files(root, parts[:-1]):
        name, found_suffix = split_suffix(readable(path.relative_to(root).as_posix()))
        if not (found_suffix or has_own_suffix):
            continue
        if readings := matches(pattern, name, fold_case=False):
            yield Entry(path, readings, is_exact=suffix in ("", found_suffix))
        elif readings := matches(pattern, name, fold_case=True):
            yield Entry(path, readings, is_exact=False)


def _files(folder: Path, subfolders: tuple[str, ...]) -> Iterator[Path]:
    """The files below the subfolders that fit these patterns."""
    for path in _visible(folder):
        if path.is_dir() != bool(subfolders):
            continue
        if not subfolders:
            yield path
        elif matches(subfolders[0], readable(path.name), fold_case=True):
            yield from _files(path, subfolders[1:])


def _visible(folder: Path) -> list[Path]:
    """A folder's entries in natural order, without hidden files and macOS's litter."""
    paths = [path for path in folder.iterdir() if not path.name.startswith(".") and path.name != "__MACOSX"]
    return sorted(paths, key=lambda path: natural_key(path.name))


def _prefer_exact(text: str, entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """Another extension or case will do, unless a name comes both ways: then the difference is meant."""
    exact = [entry for entry in entries if entry.is_exact]
    others = [entry for entry in entries if not entry.is_exact]
    known = {reading for entry in exact for reading in entry.readings}
    if not others or any(reading in known for entry in others for reading in entry.readings):
        return exact, []
    return entries, [f"{text}: also took files with another extension or case, such as {others[0].path.name}"]


def readable(name: str) -> str:
    """Archives from Chinese Windows unpack elsewhere with their names still in GBK."""
    try:
        name.encode()
    except UnicodeError:
        name = decode_unmarked(os.fsencode(name))
    return normalised(name)
