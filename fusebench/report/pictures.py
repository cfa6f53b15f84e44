"""The pictures that a run's folder really holds. The folder may be damaged, or someone else's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL.PngImagePlugin import PngImageFile

from fusebench.core.errors import counted, listed, quoted
from fusebench.images.reading import load
from fusebench.report.source_names import names_of_sources, source_captions
from fusebench.scores.record import Pictures, Record


@dataclass(frozen=True, kw_only=True)
class Picture:
    """A source, reference or result of one scene. `fault` says why it cannot be shown."""

    caption: str
    is_result: bool = False
    path: str = ""  # as the record has it; empty if none was saved
    file: Path | None = None  # a sound PNG file inside the folder
    size: tuple[int, int] = (0, 0)  # width and height
    fault: str = ""
    map: "Picture | None" = None  # to show beside a result


Gallery = dict[str, list[Picture]]


def find_pictures(record: Record, folder: Path, source_names: Sequence[str] = ()) -> Gallery:
    """For each scene: its sources, any reference, and a result for every method."""
    folder = folder.resolve()
    absent = {(row.scene, row.method): "failed" for row in record.rows if row.failed}
    # What an unfinished run has not reached may hold the pictures of an earlier run.
    reached = {(row.scene, row.method) for row in record.rows}
    names, gallery = names_of_sources(record, source_names), {}
    for scene in record.scenes:
        saved = record.pictures.get(scene, Pictures())
        inputs = [*zip(source_captions(names, len(saved.sources)), saved.sources, strict=True)]
        inputs += [("Reference", saved.reference)] if saved.reference else []
        results = []
        for label in (method.label for method in record.methods):
            result = Picture(caption=label, is_result=True, fault=absent.get((scene, label), "not saved"))
            if (scene, label) not in reached:
                result = replace(result, fault="not computed")
            elif label in saved.fused:
                result = _examined(replace(result, path=saved.fused[label]), folder)
                if label in saved.maps:
                    result = replace(
                        result, map=_examined(Picture(caption=label, path=saved.maps[label]), folder)
                    )
            results.append(result)
        begun = any((scene, result.caption) in reached for result in results)
        gallery[scene] = [
            _examined(Picture(caption=caption, path=path), folder) for caption, path in inputs if begun
        ] + results
    return gallery


def each_picture(gallery: Gallery) -> Iterator[Picture]:
    """With the maps."""
    for pictures in gallery.values():
        yield from pictures
        yield from (picture.map for picture in pictures if picture.map)


def pixels_of(picture: Picture) -> NDArray[np.uint8]:
    """Of a picture that has no fault: H×W or H×W×3."""
    assert picture.file is not None
    levels = load(picture.file).levels
    return levels if levels.dtype == np.uint8 else np.rint(levels).astype(np.uint8)


def png_of(picture: Picture) -> bytes:
    """A picture that has no fault, for a browser."""
    assert picture.file is not None
    return picture.file.read_bytes()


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


def _examined(picture: Picture, folder: Path) -> Picture:
    try:
        # The first test comes before any access, as Windows would look a UNC path up on the network.
        if Path(picture.path).anchor or not (file := (folder / picture.path).resolve()).is_relative_to(
            folder
        ):
            return replace(picture, fault="outside the run's folder")
        if not file.is_file():
            return replace(picture, fault="missing")
        with PngImageFile(file) as image:
            image.verify()  # the checksums of all chunks, without decoding
    except (OSError, SyntaxError, ValueError, RuntimeError, IndexError):
        return replace(picture, fault="damaged")
    return replace(picture, file=file, size=image.size, fault="")
