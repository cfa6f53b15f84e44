"""This module walks folders to find the files, and the folders of frames, that match a pattern."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fusebench.core.names import natural_key, normalised
from fusebench.core.text import decode_unmarked
from fusebench.images.formats import is_dicom
from fusebench.images.formats.names import COMMON_SUFFIXES, NIFTI_SUFFIXES, VIDEO_SUFFIXES, suffix_of
from fusebench.images.reading import split_suffix
from fusebench.scenes.pairing.patterns import Fields, matches

_MAX_DEPTH = 4  # So many folders may lie above a clip. The limit also ends a circle of links.


class Match(NamedTuple):
    """A match is a file or a folder of frames, with each way to read its path as a scene and a method."""

    path: Path
    parses: list[Fields]
    is_exact: bool = True  # It is False if the extension or letter case is not the pattern's.


def is_common(name: str) -> bool:
    """Tell an ordinary picture, beside which a file such as metrics.mat or demo.mp4 is a by-product."""
    return name[name.rfind(".") :].lower() in COMMON_SUFFIXES


def matching_files(root: Path, parts: tuple[str, ...]) -> Iterator[Match]:
    pattern, suffix = split_suffix("/".join(parts).removesuffix(".*"))
    # The pattern '{scene}.dat' has one.
    has_own_suffix = not suffix and re.search(r"\.[A-Za-z]\w*\Z", pattern)
    for folder, above in _folders(root, parts[:-1]):
        files = [entry.name for entry in visible_entries(folder) if not entry.is_dir()]
        # DICOM files often have no extension. Looking inside is for folders that offer nothing else.
        may_be_bare = not suffix and not any(map(is_common, files))
        for file in files:
            name, found_suffix = split_suffix(above + decode_name(file))
            if not (found_suffix or has_own_suffix or (may_be_bare and is_dicom(folder / file))):
                continue
            if parses := matches(pattern, name, fold_case=False):
                yield Match(folder / file, parses, is_exact=suffix in ("", found_suffix))
            elif parses := matches(pattern, name, fold_case=True):
                yield Match(folder / file, parses, is_exact=False)


def matching_folders(root: Path, parts: tuple[str, ...]) -> Iterator[Match]:
    """Yield the folders that hold images. A bare {scene} at the end reaches deeper, as to 'day/clip1'."""
    pattern, levels = "/".join(parts), _MAX_DEPTH if parts[-1] == "{scene}" else 0
    for folder, above in _folders(root, parts[:-1]):
        for path, name in _clips(folder, levels):
            # No placeholder spans a slash, so the slashes within the name are hidden from it.
            if parses := matches(pattern, above + name.replace("/", "\0"), fold_case=True):
                yield Match(path, [each._replace(scene=each.scene.replace("\0", "/")) for each in parses])


def _clips(folder: Path, levels: int, above: str = "") -> Iterator[tuple[Path, str]]:
    for entry in visible_entries(folder):
        path, name = folder / entry.name, above + decode_name(entry.name)
        if not entry.is_dir():
            if above and split_suffix(name)[1]:
                yield path, split_suffix(name)[0]
        elif _holds_frames(path):
            yield path, name
        elif levels:
            yield from _clips(path, levels - 1, f"{name}/")


def _holds_frames(folder: Path) -> bool:
    """Tell whether a folder holds pictures. Videos and volumes do not count: they are groups themselves."""
    if not os.access(folder, os.R_OK | os.X_OK):
        return False
    names = [entry.path.name for entry in matching_files(folder, ("{scene}",))]
    return any(suffix_of(name).lower() not in VIDEO_SUFFIXES | NIFTI_SUFFIXES for name in names)


def _folders(folder: Path, patterns: tuple[str, ...], above: str = "") -> Iterator[tuple[Path, str]]:
    """Yield the folders that match these patterns, one to a level, with the relative path of each."""
    if not patterns:
        yield folder, above
        return
    for entry in visible_entries(folder):
        if entry.is_dir() and matches(patterns[0], name := decode_name(entry.name), fold_case=True):
            yield from _folders(folder / entry.name, patterns[1:], f"{above}{name}/")


def visible_entries(folder: Path) -> list[os.DirEntry[str]]:
    """List a folder in natural order, without hidden files and the __MACOSX folder of archives."""
    with os.scandir(folder) as entries:
        shown = [entry for entry in entries if not entry.name.startswith(".") and entry.name != "__MACOSX"]
    return sorted(shown, key=lambda entry: natural_key(entry.name))


def find_child(folder: Path, name: str) -> Path:
    """Find an entry by its name, or else the only one whose name differs in case or the form of accents."""
    if (folder / name).exists() or not folder.is_dir():
        return folder / name
    alike = [path for path in folder.iterdir() if decode_name(path.name).lower() == normalised(name).lower()]
    return alike[0] if len(alike) == 1 else folder / name


def decode_name(name: str) -> str:
    """Decode a file's name. Archives from Chinese Windows unpack elsewhere with their names still in GBK."""
    try:
        name.encode()
    except UnicodeError:
        name = decode_unmarked(os.fsencode(name))
    return normalised(name)
