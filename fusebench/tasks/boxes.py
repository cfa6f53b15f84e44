"""One scene's boxes, be they labels or detections."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached_property

Floats = NDArray[np.float64]
Size = tuple[int, int]  # the height and the width, as everywhere in the package

# These are the columns of `Boxes.rows`. AREA is the one that a COCO label states, or else NaN.
CLASS, LEFT, TOP, WIDTH, HEIGHT, CONFIDENCE, FLAG, AREA = range(8)
XYWH = slice(LEFT, HEIGHT + 1)
COLUMNS = 8

ORDINARY, CROWD, DIFFICULT = 0, 1, 2  # the values of FLAG
OTHER = -1  # the class of a detection of which the labels know nothing


@dataclass(frozen=True, eq=False)
class Boxes:
    """Each row is a box. Its class is a position in `classes`, and a label has the confidence NaN."""

    rows: Floats
    classes: tuple[str, ...] = ()
    in_pixels: bool = False  # Otherwise the coordinates are shares of the picture's sides.
    size: Size | None = None
    order: int = 0  # COCO sorts equal confidences by the image's id, of which this is the rank.

    suffix = ".txt"

    @cached_property
    def digest(self) -> str:
        """Return a hash of the content, which does not depend on how the file was laid out."""
        facts = repr((self.classes, self.in_pixels, self.size, self.order)).encode(errors="replace")
        return hashlib.sha256(facts + self.rows.tobytes()).hexdigest()[:32]

    def load(self) -> "Boxes":
        return self

    def embedded(self) -> "Boxes":
        return self

    def sized(self, size: Size) -> "Boxes":
        """Return the boxes in the pixels of a picture of this size."""
        rows = self.rows if self.in_pixels else self.rows * (1, *size[::-1] * 2, 1, 1, 1)
        return Boxes(rows, self.classes, True, size, self.order)

    def shares(self) -> Floats:
        """Return left, top, width and height as shares of the picture, whose size must be known."""
        return self.rows[:, XYWH] / (self.size[::-1] * 2 if self.in_pixels and self.size else 1)

    def encoded(self) -> bytes:
        """Write the boxes of the labels' classes as YOLO text. Detections end with their confidence."""
        boxes = self.shares()
        boxes[:, :2] += boxes[:, 2:] / 2
        table = np.column_stack([self.rows[:, CLASS], boxes, self.rows[:, CONFIDENCE]])
        lines = (" ".join(f"{value:.12g}" for value in row if row[0] != OTHER) for row in table.tolist())
        return "".join(line.removesuffix(" nan") + "\n" for line in lines if line).encode()


def renumbered(
    scenes: Collection[Boxes], positions: Mapping[int, int], classes: tuple[str, ...]
) -> list[Boxes]:
    """Replace the files' class numbers by positions in `classes`, in all scenes at once."""
    rows = np.concatenate([NO_BOXES.rows, *(boxes.rows for boxes in scenes)])
    numbers, new = np.array(sorted(positions.items()), float).reshape(-1, 2).T
    places = numbers.searchsorted(rows[:, CLASS]).clip(max=len(numbers) - 1)
    rows[:, CLASS] = np.where(numbers[places] == rows[:, CLASS], new[places], OTHER)
    ends = accumulate(len(boxes.rows) for boxes in scenes)
    return [
        Boxes(rows[end - len(each.rows) : end], classes, each.in_pixels, each.size, each.order)
        for each, end in zip(scenes, ends, strict=True)
    ]


NO_BOXES = Boxes(np.empty((0, COLUMNS)))
