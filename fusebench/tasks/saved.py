"""Reading back the labels and predictions that a run saved beside its pictures, in order to draw them."""

from pathlib import Path

from fusebench.core.files import read_bytes
from fusebench.tasks.box_files import read_yolo
from fusebench.tasks.boxes import Boxes
from fusebench.tasks.classes import KNOWN_LISTS, Colour
from fusebench.tasks.masks import Mask, decode_mask


def read_saved(path: Path, classes: list[str], *, predicted: bool) -> Boxes | Mask:
    """Read a file that `Pictures.labels` or `Pictures.predictions` names. `classes` are the record's."""
    if path.suffix == ".txt":
        return Boxes(read_yolo({"": path}, predicted=predicted).rows, tuple(classes))
    return Mask(decode_mask(read_bytes(path, max_bytes=10**9), str(path)).astype("uint8"), tuple(classes))


def usual_colours(classes: list[str]) -> list[Colour] | None:
    """Return the colours in which papers show these classes, if they are a public set's."""
    for known in KNOWN_LISTS["masks"].values():
        if known.colours and list(known.names.values()) == classes:
            return list(known.colours)
    return None
