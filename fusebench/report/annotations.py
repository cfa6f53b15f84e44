"""Annotations are the boxes or the mask that are drawn over a picture: its labels, or a prediction."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
import PIL.Image

from fusebench.tasks.boxes import CLASS, CONFIDENCE, Boxes
from fusebench.tasks.masks import Mask
from fusebench.tasks.saved import read_saved, usual_colours

MIN_CONFIDENCE = 0.25  # YOLO's own pictures show the boxes from here up.

_OPACITY = 170  # This is a mask's opacity, out of 255.
# These stand out on both dark and light pictures. Further classes take Matplotlib's "tab20".
_BRIGHT = ("#00e676", "#ff9100", "#00b0ff", "#ff40c8", "#ffee33", "#b388ff")
_OTHER = "#ffffff"  # This colour is for a predicted class that the labels lack.


class ClassBox(NamedTuple):
    """A class box marks one object. Its position and size are shares of the picture's sides."""

    left: float
    top: float
    width: float
    height: float
    name: str
    colour: str
    confidence: str  # It is empty for a label.


@dataclass(frozen=True)
class Annotation:
    path: str  # This is the path as the record has it.
    file: str
    classes: list[str]
    min_confidence: float | None  # It is None for labels.

    @property
    def has_boxes(self) -> bool:
        return self.file.endswith(Boxes.suffix)

    @property
    def colours(self) -> list[str]:
        """Return each class's colour. A mask's class 0 is the background, and stays clear."""
        is_mask = not self.has_boxes
        if is_mask and (usual := usual_colours(self.classes)):
            return [_hex(*colour) for colour in usual]
        more = matplotlib.colormaps["tab20"](np.arange(len(self.classes)) % 20, bytes=True)
        return [*["#000000"] * is_mask, *_BRIGHT, *(_hex(*each[:3]) for each in more)][: len(self.classes)]

    @property
    def boxes(self) -> list[ClassBox]:
        """Return the boxes that are confident enough, with the most confident last and so on top."""
        if not (self.has_boxes and isinstance(found := self._read(), Boxes)):
            return []
        boxes, colours, shares = [], self.colours, found.shares().tolist()
        for index in np.argsort(found.rows[:, CONFIDENCE], kind="stable"):
            kind, confidence = int(found.rows[index, CLASS]), found.rows[index, CONFIDENCE]
            if 0 <= kind < len(self.classes) and not confidence < (self.min_confidence or 0):
                text = "" if self.min_confidence is None else f"{confidence:.2f}"
                boxes.append(ClassBox._make([*shares[index], self.classes[kind], colours[kind], text]))
        return boxes

    def legend(self) -> list[tuple[str, str]]:
        """Return the name and the colour of each class that is drawn."""
        if not isinstance(found := self._read(), Mask):
            return [(box.name, box.colour) for box in self.boxes]
        entries = [*zip(self.classes, self.colours, strict=True), ("other", _OTHER)]
        return [entries[kind] for kind in np.unique(found.data) if 0 < kind < len(entries)]

    def mask_image(self) -> PIL.Image.Image | None:
        """Return the mask in translucent colours, or None if the annotation is boxes."""
        if self.has_boxes or not isinstance(found := self._read(), Mask):
            return None
        palette = [bytes.fromhex(colour[1:]) + bytes([_OPACITY]) for colour in [*self.colours[1:], _OTHER]]
        image = PIL.Image.fromarray(found.data)
        image.putpalette((bytes(4) + b"".join(palette)).ljust(1024, b"\0"), "RGBA")
        return image

    def overlay(self, size: tuple[int, int]) -> tuple[bytes, str]:
        """Return a transparent picture for a browser, and its suffix. `size` is a width and a height."""
        if mask := self.mask_image():
            file = io.BytesIO()
            mask.save(file, "PNG")
            return file.getvalue(), ".png"
        (width, height), unit, parts = size, max(size) / 200, []
        for box in self.boxes:
            x, y = box.left * width, box.top * height
            parts.append(
                f'<rect x="{x:.1f}" y="{y:.1f}" width="{box.width * width:.1f}" '
                f'height="{box.height * height:.1f}" '
                f'fill="none" stroke="{box.colour}" stroke-width="{unit:.2f}"/>'
                f'<text x="{x:.1f}" y="{max(y - 1.5 * unit, 10 * unit):.1f}" fill="{box.colour}">'
                f"{box.confidence}</text>"
            )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{11 * unit:.1f}" '
            f'stroke="black" stroke-width="{2 * unit:.2f}" paint-order="stroke">{"".join(parts)}</svg>'
        ).encode(), ".svg"

    def _read(self) -> Boxes | Mask:
        return read_saved(Path(self.file), self.classes, predicted=self.min_confidence is not None)


def _hex(red: int, green: int, blue: int) -> str:
    return f"#{red:02x}{green:02x}{blue:02x}"
