"""The files, and the folders of frames, that fit a pattern."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fusebench.core.names import natural_key, normalised
from fusebench.core.text import decode_unmarked
from fusebench.images.formats import COMMON_SUFFIXES, is_dicom
from fusebench.images.reading import split_suffix
from fusebench.scenes.pairing.patterns import Fields, matches

_DEEPEST = 4  # levels of folders above a clip; it also ends a circle of links


class Entry(NamedTuple):
    """A file or a folder of frames, and the ways in which its path can be read as a scene and a method."""

    path: Path
    readings: list[Fields]
    is_exact: bool = True  # False if its extension or letter case is not the pattern's


def is_common(name: str) -> bool:
    """Beside a file of such a type, one of another is more often a by-product: metrics.mat, demo.mp4."""
    return name[name.rfind(".") :].lower() in COMMON_SUFFIXES


def files_fitting(root: Path, parts: tuple[str, ...]) -> Iterator[Entry]:
    pattern, suffix = split_suffix("/".join(parts).removesuffix(".*"))
    has_own_suffix = not suffix and re.search(r"\.[A-Za-z]\w*\Z", pattern)  # such as '{scene}.dat'
    for folder, above in _folders(root, parts[:-1]):
        files = [entry.name for entry in visible(folder) if not entry.is_dir()]
        # DICOM files often have no extension. Looking inside is for folders that offer nothing else.
        may_be_bare = not suffix and not any(map(is_common, files))
        for file in files:
            name, found_suffix = split_suffix(above + readable(file))
            if not (found_suffix or has_own_suffix or (may_be_bare and is_dicom(folder / file))):
                continue
            if readings := matches(pattern, name, fold_case=False):
                yield Entry(folder / file, readings, is_exact=suffix in ("", found_suffix))
            elif readings := matches(pattern, name, fold_case=True):
                yield Entry(folder / file, readings, is_exact=False)


def folders_fitting(root: Path, parts: tuple[str, ...]) -> Iterator[Entry]:
    """Folders that hold images. A bare {scene} at the end reaches deeper, and may then be 'day/clip1'."""
    pattern, levels = "/".join(parts), _DEEPEST if parts[-1] == "{scene}" else 0
    for folder, above in _folders(root, parts[:-1]):
        for path, name in _clips(folder, levels):
            # No placeholder spans a slash, so the slashes within the name are hidden from it.
            if readings := matches(pattern, above + name.replace("/", "\0"), fold_case=True):
                yield Entry(path, [each._replace(scene=each.scene.replace("\0", "/")) for each in readings])


def _clips(folder: Path, levels: int, above: str = "") -> Iterator[tuple[Path, str]]:
    for entry in visible(folder):
        path, name = folder / entry.name, above + readable(entry.name)
        if not entry.is_dir():
            if above and split_suffix(name)[1]:
                yield path, split_suffix(name)[0]
        elif _holds_frames(path):
            yield path, name
        elif levels:
            yield from _clips(path, levels - 1, f"{name}/")


def _holds_frames(folder: Path) -> bool:
    """Pictures, as opposed to nothing, or to videos and volumes, which are groups themselves."""
    if not os.access(folder, os.R_OK | os.X_OK):
        return False
    names = [entry.path.name for entry in files_fitting(folder, ("{scene}",))]
    return any(not re.search(r"(?i)\.(mp4|m4v|avi|mov|mkv|webm|mpe?g|wmv|nii|gz)\Z", name) for name in names)


def _folders(folder: Path, patterns: tuple[str, ...], above: str = "") -> Iterator[tuple[Path, str]]:
    """The folders that fit these patterns, one to a level, and the path to each."""
    if not patterns:
        yield folder, above
        return
    for entry in visible(folder):
        if entry.is_dir() and matches(patterns[0], name := readable(entry.name), fold_case=True):
            yield from _folders(folder / entry.name, patterns[1:], f"{above}{name}/")


def visible(folder: Path) -> list[os.DirEntry[str]]:
    """A folder's entries in natural order, without hidden files and macOS's litter."""
    with os.scandir(folder) as entries:
        shown = [entry for entry in entries if not entry.name.startswith(".") and entry.name != "__MACOSX"]
    return sorted(shown, key=lambda entry: natural_key(entry.name))


def child(folder: Path, name: str) -> Path:
    """An entry by its name, or else the only one whose name differs in case or the form of accents."""
    if (folder / name).exists() or not folder.is_dir():
        return folder / name
    alike = [path for path in folder.iterdir() if readable(path.name).lower() == normalised(name).lower()]
    return alike[0] if len(alike) == 1 else folder / name


def readable(name: str) -> str:
    """Archives from Chinese Windows unpack elsewhere with their names still in GBK."""
    try:
        name.encode()
    except UnicodeError:
        name = decode_unmarked(os.fsencode(name))
    return normalised(name)
