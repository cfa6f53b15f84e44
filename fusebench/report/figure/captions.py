"""The names and values under a figure's pictures are broken into lines that fit."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from fusebench.report.drawing.style import MIN_FONT_SIZE
from fusebench.report.drawing.text_layout import BOLD, heading_line, line_width, wrap_line
from fusebench.report.figure.strips import Strip
from fusebench.report.tables.table import Heading

SIZE = 8

_MAX_LINES = 3  # A name takes at most this many lines.


class Captions(NamedTuple):
    """Names and values are lists of lines, by strip and then by picture."""

    size: float
    names: list[list[list[str]]]
    values: list[list[list[str]]]


def fit_captions(
    captions: list[list[str]],  # An empty one is a gap.
    strips: Sequence[Strip],
    metrics: Sequence[Heading],
    tile: float,
    size: float | None,
    *,
    in_rows: bool,
) -> Captions | None:
    """Fit the text under pictures `tile` points wide. Names take one line if slightly smaller type allows."""
    columns = zip(*(strip.pictures for strip in strips), strict=True)
    inputs = sum(not any(each and each.is_result for each in column) for column in columns)
    sizes = [size] if size else np.arange(SIZE, MIN_FONT_SIZE - 0.1, -0.5).tolist()
    for broken, each in [(False, each) for each in sizes[:3]] + [(True, each) for each in sizes]:
        room = (tile - 0.5) / each
        letters = map(_letter, range(sum(map(len, captions))))
        lines = [
            [_caption(next(letters), name, room, broken=broken) if name else [] for name in own]
            for own in captions
        ]
        values = [[*_values(strip, metrics, room, inputs * in_rows)] for strip in strips]
        blocks = [block for own in (*lines, *values) for block in own]
        if all(line_width(line) <= room for block in blocks for line in block) and all(
            len(block) <= 1 + _MAX_LINES for own in lines for block in own
        ):
            return Captions(each, lines, values)
    return None


def _letter(index: int) -> str:
    """Count from a to z, then aa, ab and so on."""
    return (_letter(index // 26 - 1) if index >= 26 else "") + ascii_lowercase[index % 26]


def _caption(letter: str, name: str, room: float, *, broken: bool) -> list[str]:
    return [f"({letter})", *wrap_line(name, room, " :=,_-/")] if broken else [f"({letter}) {name}"]


def _values(strip: Strip, metrics: Sequence[Heading], room: float, inputs: int) -> Iterator[list[str]]:
    """Yield each picture's lines. Metrics are named under the last of the `inputs`, or at each value."""
    labels = [heading_line(metric, 40) for metric in metrics]
    texts = {
        method: [BOLD * (cell.place == 1) + cell.text.replace("-", "−") for cell in cells]
        for method, cells in strip.values.items()
    }
    if inputs and all(line_width(label) <= room for label in labels):
        for index, picture in enumerate(strip.pictures):
            yield texts[picture.caption] if picture and picture.is_result else labels * (index == inputs - 1)
        return
    beside = all(
        line_width(f"{label} {text}") <= room
        for own in texts.values()
        for label, text in zip(labels, own, strict=True)
    )
    for picture in strip.pictures:
        pairs = zip(labels, texts[picture.caption], strict=True) if picture and picture.is_result else ()
        yield [
            line
            for label, text in pairs
            for line in ([f"{label} {text}"] if beside else [*wrap_line(label, room), text])
        ]
