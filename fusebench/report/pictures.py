"""The pictures that a run's folder really holds. The folder may be damaged, or someone else's."""

from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_uppercase

from PIL.PngImagePlugin import PngImageFile

from fusebench.core.errors import counted, listed, quoted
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


Gallery = dict[str, list[Picture]]


def find_pictures(record: Record, folder: Path) -> Gallery:
    """For each scene: its sources, any reference, and a result for every method."""
    folder = folder.resolve()
    absent = {(row.scene, row.method): "failed" for row in record.rows if row.failed}
    # What an unfinished run has not reached may hold the pictures of an earlier run.
    reached = {(row.scene, row.method) for row in record.rows}
    gallery = {}
    for scene in record.scenes:
        saved = record.pictures.get(scene, Pictures())
        inputs = {f"Source {_letter(index)}": path for index, path in enumerate(saved.sources)}
        if saved.reference:
            inputs["Reference"] = saved.reference
        results = []
        for label in (method.label for method in record.methods):
            result = Picture(caption=label, is_result=True, fault=absent.get((scene, label), "not saved"))
            if (scene, label) not in reached:
                result = replace(result, fault="not computed")
            elif label in saved.fused:
                result = _examined(replace(result, path=saved.fused[label]), folder)
            results.append(result)
        begun = any((scene, result.caption) in reached for result in results)
        gallery[scene] = [
            _examined(Picture(caption=caption, path=path), folder)
            for caption, path in inputs.items()
            if begun
        ] + results
    return gallery


def png_of(picture: Picture) -> bytes:
    """A picture that has no fault, for a browser."""
    assert picture.file is not None
    return picture.file.read_bytes()


def damage_notes(gallery: Gallery) -> list[str]:
    """A sentence for each kind of fault among the pictures that the run saved."""
    paths: dict[str, list[str]] = {}
    for pictures in gallery.values():
        for picture in pictures:
            if picture.path and picture.fault:
                paths.setdefault(picture.fault, []).append(quoted(picture.path))
    return [
        f"{counted(len(names), 'picture')} left out as {fault}: {listed(names, most=4)}"
        for fault, names in paths.items()
    ]


def _letter(index: int) -> str:
    return ascii_uppercase[index] if index < len(ascii_uppercase) else str(index + 1)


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
