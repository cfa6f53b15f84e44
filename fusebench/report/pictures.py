"""A run's pictures are those that its folder holds, and the originals that it only refers to."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, counted, listed, quoted, unknown
from fusebench.core.names import Spellings
from fusebench.images.reading import ReadOptions, load, read_info
from fusebench.images.writing import encode, to_stored
from fusebench.report.png_files import PngFiles
from fusebench.report.source_names import names_of_sources, source_captions
from fusebench.scores.pooling import middle_frames
from fusebench.scores.record import Original, Pictures, Record
from fusebench.store.originals import check_original, load_original

_MOVED, _CHANGED = "moved since the run", "changed since the run"
_FOR_BROWSERS = (".png", ".jpg", ".jpeg", ".bmp", ".webp")

Pixels = NDArray[np.uint8]


@dataclass(frozen=True, slots=True, kw_only=True)
class Picture:
    """A source, reference or result of one scene. `fault` says why it cannot be shown."""

    caption: str
    is_result: bool = False
    path: str = ""  # as the record has it; empty if none was saved
    origin: Path | Original = Path()  # the run's folder, or the file that stands in for `path`
    saved_size: tuple[int, int] = (0, 0)
    fault: str = ""
    map: "Picture | None" = None  # to show beside a result

    @property
    def size(self) -> tuple[int, int]:
        """Return the width and height. An original is opened to find them."""
        if self.fault or not isinstance(self.origin, Original):
            return self.saved_size
        if _is_plain(self.origin):
            height, width = read_info(Path(self.origin.path), ReadOptions()).size
        else:
            height, width = load_original(self.origin).size
        return width, height

    @property
    def place(self) -> str:
        """Return its path as messages show it."""
        return self.origin.path if isinstance(self.origin, Original) else quoted(self.path)


Gallery = dict[str, list[Picture]]


def find_pictures(record: Record, folder: Path, source_names: Sequence[str] = ()) -> Gallery:
    """Return for each scene its sources, any reference, and a result for every method."""
    files, names = PngFiles(folder), names_of_sources(record, source_names)
    labels = [method.label for method in record.methods]
    # Only these count: what an unfinished run has not reached may hold the pictures of an earlier run.
    reached: dict[str, dict[str, bool]] = {scene: {} for scene in record.scenes}  # whether each failed
    for row in record.rows:
        if (failed := reached.get(row.scene)) is not None:
            failed[row.method] = failed.get(row.method) or row.failed

    def examined(caption: str, path: str, **facts: Any) -> Picture:
        if original := record.originals.get(path):
            return Picture(caption=caption, path=path, origin=original, fault=_fault_of(original), **facts)
        size, fault = files.examine(path)
        return Picture(caption=caption, path=path, origin=files.folder, saved_size=size, fault=fault, **facts)

    def result(label: str, saved: Pictures, failed: dict[str, bool]) -> Picture:
        if label in failed and label in saved.fused:
            beside = examined(label, saved.maps[label]) if label in saved.maps else None
            return examined(label, saved.fused[label], is_result=True, map=beside)
        fault = "not computed" if label not in failed else "failed" if failed[label] else "not saved"
        return Picture(caption=label, is_result=True, fault=fault)

    gallery = {}
    for scene, failed in reached.items():
        saved = record.pictures.get(scene, Pictures())
        inputs = [*zip(source_captions(names, len(saved.sources)), saved.sources, strict=True)]
        inputs += [("Reference", saved.reference)] if saved.reference else []
        gallery[scene] = [examined(*each) for each in inputs if failed]
        gallery[scene] += [result(label, saved, failed) for label in labels]
    return gallery


def scene_finder(record: Record) -> Callable[[str], str]:
    """Return a function that finds a scene by name. A group's name stands for its middle frame."""
    meanings = middle_frames(record.scenes, record.groups) | {scene: scene for scene in record.scenes}
    spellings = Spellings(meanings)

    def find(name: str) -> str:
        if (found := spellings.find(name)) is None:
            raise InputError(unknown("scene in this run:", name, meanings))
        return meanings[found]

    return find


def each_picture(gallery: Gallery) -> Iterator[Picture]:
    """Yield every picture, and the maps beside them."""
    for pictures in gallery.values():
        yield from pictures
        yield from (picture.map for picture in pictures if picture.map)


def pixels_of(picture: Picture) -> Pixels:
    """Load a picture that has no fault, as H×W or H×W×3 at 8 bits."""
    origin = picture.origin
    image = load_original(origin) if isinstance(origin, Original) else load(origin / picture.path)
    stored = to_stored(image)
    return stored if stored.dtype == np.uint8 else ((stored + np.uint32(128)) // 257).astype(np.uint8)


def png_of(picture: Picture) -> bytes:
    """Return a picture that has no fault as a PNG file for a browser."""
    if isinstance(picture.origin, Original):
        return encode(pixels_of(picture))
    return (picture.origin / picture.path).read_bytes()


def address_of(picture: Picture) -> str | None:
    """Return its address from the run's folder, or None if a browser would not show it as scored."""
    if not isinstance(picture.origin, Original):
        return quote(picture.path)
    file = Path(picture.origin.path)
    return file.as_uri() if _is_plain(picture.origin) and file.suffix.lower() in _FOR_BROWSERS else None


def damage_notes(gallery: Gallery) -> list[Diagnostic]:
    """Return a note for each kind of fault among the pictures that the run saved, or referred to."""
    paths: dict[str, dict[str, None]] = {}
    for picture in each_picture(gallery):
        if picture.path and picture.fault:
            paths.setdefault(picture.fault, {})[picture.place] = None
    return [
        note(
            "picture_left_out",
            "{count} left out as {fault}: {names}"
            + ("; put the originals back, or run again" if fault in (_MOVED, _CHANGED) else ""),
            count=counted(len(names), "picture"),
            fault=fault,
            names=listed(names, most=4),
        )
        for fault, names in paths.items()
    ]


def _is_plain(original: Original) -> bool:
    return not original.reading and original.array is None and original.frame is None


def _fault_of(original: Original) -> str:
    try:
        check_original(original)
    except InputError:
        return _CHANGED if os.access(original.path, os.R_OK) else _MOVED
    return ""
