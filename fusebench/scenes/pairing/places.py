"""The images at a place: a folder, a path pattern or a single file."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.core.files import is_valid_path, nearest_entry, unreadable
from fusebench.core.names import Spellings
from fusebench.images.reading import split_suffix
from fusebench.scenes.pairing.patterns import FIELD, Fields
from fusebench.scenes.pairing.walking import (
    Entry,
    child,
    files_fitting,
    folders_fitting,
    is_common,
    readable,
    visible,
)

_FOREIGN_SUFFIXES = {".dng", ".heic", ".jxl", ".psd"}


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

    def as_one(self, base: Path) -> "Place":
        """The whole place as one entry: the frames of one group."""
        path = self.entries[0].path if self.kind == "file" else Path(*located(self.text, base))
        return replace(self, kind="file", entries=[Entry(path, [Fields(self.label)])], notes=[])


def list_place(text: str, base: Path, *, nested: bool = False, groups: Collection[str] = ()) -> Place:
    """List a place. One that holds no image is refused.

    If `nested`, its folders are entries too: all where it has no pictures of its own, else those in `groups`.
    """
    try:
        place = _list(text, base, nested, Spellings(groups))
    except OSError as error:
        raise unreadable(error.filename or text, error) from None
    if not place.entries:
        remedy = _pattern_remedy(text) or "check the pattern against the files' names"
        raise InputError(f"no image matches {text}; {remedy}")
    return place


def located(text: str, base: Path) -> tuple[Path, *tuple[str, ...]]:
    """The part of a place that exists, and then the parts from the first placeholder on."""
    if not is_valid_path(text):
        raise InputError(f"{quoted(text)} is not a valid path")
    spelling = text if os.path.exists(base / text) else text.replace("\\", "/")
    parts = Path(os.path.expanduser(spelling)).parts  # noqa: PTH111 (Path.expanduser raises on "~x")
    fixed = next((index for index, part in enumerate(parts) if FIELD.search(part)), len(parts))
    root = base
    try:
        for part in parts[:fixed]:
            root = child(root, part)
        if not root.exists():
            raise InputError(
                f"{root}: no such file or folder; {_pattern_remedy(text) or nearest_entry(root)}"
            )
    except OSError as error:
        raise unreadable(error.filename or text, error) from None
    return root, *parts[fixed:]


def name_of(path: Path) -> str:
    return readable(Path(os.path.abspath(path)).name)  # noqa: PTH100 (a link keeps its own name)


def _list(text: str, base: Path, nested: bool, groups: Spellings) -> Place:
    root, *rest = located(text, base)
    parts, label = tuple(rest), name_of(root) or text
    if not parts and not root.is_dir():
        stem = split_suffix(label)[0]
        return Place(text, "file", stem, [Entry(root, [Fields(stem)])], [])
    if not parts:
        if entries := _entries(root, ("{scene}",), nested, groups):
            return Place(text, "folder", label, entries, _passed_over(text, root, entries))
        raise InputError(f"{text} holds no images; {_folder_remedy(root)}")

    if not FIELD.search(parts[-1]):  # in 'data/{scene}/ours.png' the end says what the images are
        label = split_suffix(parts[-1].removesuffix(".*"))[0]
    if "{group}" in text:
        return Place(text, "pattern", label, _groups(root, parts), [])
    entries = _entries(root, parts, nested and "{scene}" in text, groups)
    if not entries and "{scene}" not in text:  # 'results/{method}' stands for a folder per method
        entries = _entries(root, (*parts, "{scene}"), nested, groups)
    return Place(text, "pattern", label, *_prefer_exact(text, entries))


def _entries(root: Path, parts: tuple[str, ...], nested: bool, groups: Spellings) -> list[Entry]:
    files = list(files_fitting(root, parts))
    pictures = {entry.readings[0] for entry in files if is_common(entry.path.name)}
    if pictures and not split_suffix(parts[-1])[1]:  # 1.mat beside 1.png is no rival to it
        files = [entry for entry in files if is_common(entry.path.name) or entry.readings[0] not in pictures]
    if not nested or (pictures and not groups):
        return files
    folders = folders_fitting(root, parts)
    return [*files, *(entry for entry in folders if not pictures or groups.find(entry.readings[0].scene))]


def _groups(root: Path, parts: tuple[str, ...]) -> list[Entry]:
    """An entry for each {group}. With a {scene} too, its path is the pattern of that group's frames."""
    if not any("{scene}" in part for part in parts):
        parts = tuple(part.replace("{group}", "{scene}") for part in parts)
        return [*files_fitting(root, parts), *folders_fitting(root, parts)]
    entries = {}
    for file in files_fitting(root, parts):
        _, method, group = max(file.readings, key=lambda reading: len(reading.group))
        if (group, method) not in entries:
            frames = "/".join(parts).replace("{group}", group).replace("{method}", method)
            entries[group, method] = Entry(root / frames, [Fields(group, method)])
    return list(entries.values())


def _pattern_remedy(text: str) -> str:
    if misspelt := re.search(r"\{(?!scene\}|method\}|group\})(\w*)\}", text):
        return unknown("placeholder", misspelt[1], ["scene", "method", "group"])
    return "write {scene} or {method} in place of the wildcard" if re.search(r"(?<!\.)\*|\?", text) else ""


def _folder_remedy(folder: Path) -> str:
    paths = visible(folder)
    if subfolders := [path.name for path in paths if path.is_dir()]:
        return f"give its subfolders ({listed(subfolders, most=3)}) or a pattern"
    if paths:
        return f"save files such as {paths[0].name} as PNG or TIFF, or give a pattern with their extension"
    return "it is empty"


def _passed_over(text: str, folder: Path, entries: list[Entry]) -> list[str]:
    """Images that a folder's owner may have meant to be among the scenes."""
    names = {entry.name: entry.is_dir() for entry in visible(folder) if not is_common(entry.name)}
    taken = {entry.path.relative_to(folder).parts[0] for entry in entries} if names else set()
    subfolders = [
        name for name in names if names[name] and name not in taken and _holds_images(folder / name)
    ]
    foreign = [name for name in names if Path(name).suffix.lower() in _FOREIGN_SUFFIXES and name not in taken]
    skipped = {"the images in its subfolders": subfolders, "images in a format that is not read": foreign}
    return [f"{text}: skipped {what}: {listed(names)}" for what, names in skipped.items() if names]


def _holds_images(folder: Path) -> bool:
    return any(split_suffix(path.name)[1] for path in folder.glob("[!.]*"))


def _prefer_exact(text: str, entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """Another extension or case will do, unless a name comes both ways: then the difference is meant."""
    exact = [entry for entry in entries if entry.is_exact]
    others = [entry for entry in entries if not entry.is_exact]
    known = {reading for entry in exact for reading in entry.readings}
    if not others or any(reading in known for entry in others for reading in entry.readings):
        return exact, []
    return entries, [f"{text}: also took files with another extension or case, such as {others[0].path.name}"]
