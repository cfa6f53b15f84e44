"""The pictures that a run's folder really holds. The folder may be damaged, or someone else's."""

from dataclasses import dataclass
from pathlib import Path
from string import ascii_uppercase

from PIL.PngImagePlugin import PngImageFile

from fusebench.core.errors import counted, listed, quoted
from fusebench.experiment.record import Pictures, Record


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
    gallery = {}
    for scene in record.scenes:
        saved = record.pictures.get(scene, Pictures())
        inputs = {f"Source {_letter(index)}": path for index, path in enumerate(saved.sources)}
        if saved.reference:
            inputs["Reference"] = saved.reference
        gallery[scene] = [
            *(_examine(folder, path, caption, is_result=False) for caption, path in inputs.items()),
            *(
                _examine(folder, saved.fused.get(method.label, ""), method.label, is_result=True)
                for method in record.methods
            ),
        ]
    return gallery


def damage_notes(gallery: Gallery) -> list[str]:
    """A sentence for each kind of fault among the pictures that the run saved."""
    paths: dict[str, list[str]] = {}
    for pictures in gallery.values():
        for picture in pictures:
            if picture.path and picture.fault:
                paths.setdefault(picture.fault, []).append(quoted(picture.path))
    return [
        f"{counted(len(names), 'picture')} left out as {fault}: {listed(names, most=4)}."
        for fault, names in paths.items()
    ]


def _letter(index: int) -> str:
    return ascii_uppercase[index] if index < len(ascii_uppercase) else str(index + 1)


def _examine(folder: Path, path: str, caption: str, *, is_result: bool) -> Picture:
    def faulty(fault: str) -> Picture:
        return Picture(caption=caption, is_result=is_result, path=path, fault=fault)

    if not path:
        return faulty("not saved")
    try:
        # The first test comes before any access, as Windows would look a UNC path up on the network.
        if Path(path).anchor or not (file := (folder / path).resolve()).is_relative_to(folder):
            return faulty("outside the run's folder")
        if not file.is_file():
            return faulty("missing")
        with PngImageFile(file) as image:
            image.verify()  # the checksums of all chunks, without decoding
    except (OSError, SyntaxError, ValueError, RuntimeError, IndexError):
        return faulty("damaged")
    return Picture(caption=caption, is_result=is_result, path=path, file=file, size=image.size)
