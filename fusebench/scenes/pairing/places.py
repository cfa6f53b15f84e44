"""This module lists the images at a place, which is a folder, a path pattern or a single file."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.core.files import is_valid_path, nearest_entry, unreadable
from fusebench.core.names import Spellings
from fusebench.images.reading import split_suffix
from fusebench.scenes.pairing.patterns import FIELD, Fields
from fusebench.scenes.pairing.walking import (
    Match,
    decode_name,
    find_child,
    is_common,
    matching_files,
    matching_folders,
    visible_entries,
)

NO_RESULTS = "no results"  # It is the kind of the errors about a place that has nothing to offer.
_FOREIGN_SUFFIXES = {".dng", ".heic", ".jxl", ".psd"}


@dataclass(frozen=True)
class Listing:
    """A listing has the files and the folders of frames that were found at a place."""

    text: str  # This is what the user typed.
    kind: Literal["folder", "pattern", "file"]
    label: str  # It is the name of the folder or the file, or a pattern's nearest fixed part.
    entries: list[Match]
    notes: list[Diagnostic]

    @property
    def named(self) -> list[tuple[str, Path]]:
        return [(entry.parses[0].scene, entry.path) for entry in self.entries]

    def as_one(self, base: Path) -> "Listing":
        """Return the whole place as one entry, which holds the frames of one group."""
        path = self.entries[0].path if self.kind == "file" else Path(*split_place(self.text, base))
        return replace(self, kind="file", entries=[Match(path, [Fields(self.label)])], notes=[])


def list_place(text: str, base: Path, *, nested: bool = False, groups: Collection[str] = ()) -> Listing:
    """List a place, and refuse one that holds no image.

    If `nested`, its folders are entries too: all of them where it has no pictures of its own, and otherwise
    those in `groups`.
    """
    try:
        place = _list(text, base, nested, Spellings(groups))
    except OSError as error:
        raise unreadable(error.filename or text, error) from None
    if not place.entries:
        hint = _pattern_hint(text) or "check the pattern against the files' names"
        raise InputError(f"no image matches {text}; {hint}", kind=NO_RESULTS)
    return place


def split_place(text: str, base: Path) -> tuple[Path, *tuple[str, ...]]:
    """Return the part of a place that exists, and then its parts from the first placeholder on."""
    if not is_valid_path(text):
        raise InputError(f"{quoted(text)} is not a valid path")
    spelling = text if os.path.exists(base / text) else text.replace("\\", "/")
    parts = Path(os.path.expanduser(spelling)).parts  # noqa: PTH111 (Path.expanduser raises on "~x")
    fixed = next((index for index, part in enumerate(parts) if FIELD.search(part)), len(parts))
    root = base
    try:
        for part in parts[:fixed]:
            root = find_child(root, part)
        if not root.exists():
            raise InputError(f"{root}: no such file or folder; {_pattern_hint(text) or nearest_entry(root)}")
    except OSError as error:
        raise unreadable(error.filename or text, error) from None
    return root, *parts[fixed:]


def name_of(path: Path) -> str:
    return decode_name(Path(os.path.abspath(path)).name)  # noqa: PTH100 (a link keeps its own name)


def _list(text: str, base: Path, nested: bool, groups: Spellings) -> Listing:
    root, *rest = split_place(text, base)
    parts, label = tuple(rest), name_of(root) or text
    if not parts and not root.is_dir():
        stem = split_suffix(label)[0]
        return Listing(text, "file", stem, [Match(root, [Fields(stem)])], [])
    if not parts:
        if entries := _entries(root, ("{scene}",), nested, groups):
            return Listing(text, "folder", label, entries, _skipped_notes(text, root, entries))
        raise InputError(f"{text} holds no images; {_folder_hint(root)}", kind=NO_RESULTS)

    if not FIELD.search(parts[-1]):  # In 'data/{scene}/ours.png', the end says what the images are.
        label = split_suffix(parts[-1].removesuffix(".*"))[0]
    if "{group}" in text:
        return Listing(text, "pattern", label, _groups(root, parts), [])
    entries = _entries(root, parts, nested and "{scene}" in text, groups)
    if not entries and "{scene}" not in text:  # 'results/{method}' stands for a folder per method.
        entries = _entries(root, (*parts, "{scene}"), nested, groups)
    return Listing(text, "pattern", label, *_prefer_exact(text, entries))


def _entries(root: Path, parts: tuple[str, ...], nested: bool, groups: Spellings) -> list[Match]:
    files = list(matching_files(root, parts))
    pictures = {entry.parses[0] for entry in files if is_common(entry.path.name)}
    if pictures and not split_suffix(parts[-1])[1]:  # 1.png wins over a 1.mat beside it.
        files = [entry for entry in files if is_common(entry.path.name) or entry.parses[0] not in pictures]
    if not nested or (pictures and not groups):
        return files
    folders = matching_folders(root, parts)
    return [*files, *(entry for entry in folders if not pictures or groups.find(entry.parses[0].scene))]


def _groups(root: Path, parts: tuple[str, ...]) -> list[Match]:
    """Return an entry for each {group}. With a {scene} too, its path is the pattern of its frames."""
    if not any("{scene}" in part for part in parts):
        parts = tuple(part.replace("{group}", "{scene}") for part in parts)
        return [*matching_files(root, parts), *matching_folders(root, parts)]
    entries = {}
    for file in matching_files(root, parts):
        _, method, group = max(file.parses, key=lambda parse: len(parse.group))
        if (group, method) not in entries:
            frames = "/".join(parts).replace("{group}", group).replace("{method}", method)
            entries[group, method] = Match(root / frames, [Fields(group, method)])
    return list(entries.values())


def _pattern_hint(text: str) -> str:
    if misspelt := re.search(r"\{(?!scene\}|method\}|group\}|dataset\})(\w*)\}", text):
        return unknown("placeholder", misspelt[1], ["scene", "method", "group", "dataset"])
    return "write {scene} or {method} in place of the wildcard" if re.search(r"(?<!\.)\*|\?", text) else ""


def _folder_hint(folder: Path) -> str:
    paths = visible_entries(folder)
    if subfolders := [path.name for path in paths if path.is_dir()]:
        return f"give its subfolders ({listed(subfolders, most=3)}) or a pattern"
    if paths:
        return f"save files such as {paths[0].name} as PNG or TIFF, or give a pattern with their extension"
    return "it is empty"


def _skipped_notes(text: str, folder: Path, entries: list[Match]) -> list[Diagnostic]:
    """Name the skipped images that the user may have meant to be scenes."""
    names = {entry.name: entry.is_dir() for entry in visible_entries(folder) if not is_common(entry.name)}
    taken = {entry.path.relative_to(folder).parts[0] for entry in entries} if names else set()
    subfolders = [
        name for name in names if names[name] and name not in taken and _holds_images(folder / name)
    ]
    foreign = [name for name in names if Path(name).suffix.lower() in _FOREIGN_SUFFIXES and name not in taken]
    skipped = {"the images in its subfolders": subfolders, "images in a format that is not read": foreign}
    return [
        note("skipped", "{place}: skipped {what}: {files}", place=text, what=what, files=listed(names))
        for what, names in skipped.items()
        if names
    ]


def _holds_images(folder: Path) -> bool:
    return any(split_suffix(path.name)[1] for path in folder.glob("[!.]*"))


def _prefer_exact(text: str, entries: list[Match]) -> tuple[list[Match], list[Diagnostic]]:
    """Another extension or case will do, unless a name comes both ways: then the difference is meant."""
    exact = [entry for entry in entries if entry.is_exact]
    others = [entry for entry in entries if not entry.is_exact]
    known = {parse for entry in exact for parse in entry.parses}
    if not others or any(parse in known for entry in others for parse in entry.parses):
        return exact, []
    template = "{place}: also took files with another extension or case, such as {file}"
    return entries, [note("inexact", template, place=text, file=others[0].path.name)]
