"""The pictures that a run's folder really holds. The folder may be damaged, or someone else's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import counted, listed, quoted
from fusebench.images.reading import load
from fusebench.report.png_files import PngFiles
from fusebench.report.source_names import names_of_sources, source_captions
from fusebench.scores.record import Pictures, Record


@dataclass(frozen=True, slots=True, kw_only=True)
class Picture:
    """A source, reference or result of one scene. `fault` says why it cannot be shown."""

    caption: str
    is_result: bool = False
    path: str = ""  # as the record has it; empty if none was saved
    origin: Path | None = None  # the run's folder
    size: tuple[int, int] = (0, 0)  # width and height
    fault: str = ""
    map: "Picture | None" = None  # to show beside a result


Gallery = dict[str, list[Picture]]


def find_pictures(record: Record, folder: Path, source_names: Sequence[str] = ()) -> Gallery:
    """For each scene: its sources, any reference, and a result for every method."""
    files, names = PngFiles(folder), names_of_sources(record, source_names)
    labels = [method.label for method in record.methods]
    # Only these count: what an unfinished run has not reached may hold the pictures of an earlier run.
    reached: dict[str, dict[str, bool]] = {scene: {} for scene in record.scenes}  # whether each failed
    for row in record.rows:
        if (failed := reached.get(row.scene)) is not None:
            failed[row.method] = failed.get(row.method) or row.failed

    def examined(caption: str, path: str, **facts: Any) -> Picture:
        size, fault = files.examine(path)
        return Picture(caption=caption, path=path, origin=files.folder, size=size, fault=fault, **facts)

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


def each_picture(gallery: Gallery) -> Iterator[Picture]:
    """With the maps."""
    for pictures in gallery.values():
        yield from pictures
        yield from (picture.map for picture in pictures if picture.map)


def pixels_of(picture: Picture) -> NDArray[np.uint8]:
    """Of a picture that has no fault: H×W or H×W×3."""
    assert picture.origin is not None
    levels = load(picture.origin / picture.path).levels
    return levels if levels.dtype == np.uint8 else np.rint(levels).astype(np.uint8)


def png_of(picture: Picture) -> bytes:
    """A picture that has no fault, for a browser."""
    assert picture.origin is not None
    return (picture.origin / picture.path).read_bytes()


def damage_notes(gallery: Gallery) -> list[str]:
    """A sentence for each kind of fault among the pictures that the run saved."""
    paths: dict[str, list[str]] = {}
    for picture in each_picture(gallery):
        if picture.path and picture.fault:
            paths.setdefault(picture.fault, []).append(quoted(picture.path))
    return [
        f"{counted(len(names), 'picture')} left out as {fault}: {listed(names, most=4)}"
        for fault, names in paths.items()
    ]
