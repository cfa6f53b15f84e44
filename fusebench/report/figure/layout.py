"""Where a figure's pictures and words go. It needs no pixels. Lengths are in points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from fusebench.core.errors import InputError
from fusebench.report.figure.contents import Choices, Strip
from fusebench.report.figure.tile import GAP, height_of, suit_corners
from fusebench.report.pictures import Picture
from fusebench.report.plots.fonts import legible
from fusebench.report.plots.lettering import BOLD, length_of, named, wrapped
from fusebench.report.plots.style import LEAST_SIZE, MM
from fusebench.report.tables.table import Heading

LEADING = 1.2

_SIZE = 8
_NARROWEST, _COMFORTABLE = 11 * MM, 32 * MM  # of a picture
_MOST_LINES = 3


@dataclass(frozen=True)
class Slot:
    """A picture's place, and the lines of text under it."""

    strip: Strip
    picture: Picture
    left: float
    top: float
    text_top: float
    lines: list[str]


@dataclass(frozen=True)
class Layout:
    slots: list[Slot]
    tile_width: float
    size: float  # of the lettering
    below: bool  # where the insets are
    height: float


def lay_out(
    strips: Sequence[Strip],
    metrics: Sequence[Heading],
    names: Mapping[str, str],
    choices: Choices,
    width: float,
    size: float | None,
) -> Layout:
    """A row to a scene, or with one scene or `choices.columns` a grid. `names` are the methods' new ones."""
    captions = [[_name(picture, names) for picture in strip.pictures] for strip in strips]
    count = max(map(len, captions))
    across = min(choices.columns or count, count)
    if len(strips) == 1 and not choices.columns:
        across = _columns_for(count, width, max(length_of(name) for name in captions[0]) * (size or _SIZE))
    tile = (width + GAP) / across - GAP
    # Where a column is one method from top to bottom, one caption serves it.
    shared = across == count and all(each == captions[0] for each in captions)
    texts = _fitted(
        captions[:1] if shared else captions, strips, metrics, tile, size, in_rows=across == count
    )
    if tile < _NARROWEST or texts is None:
        trouble = "" if tile < _NARROWEST else f", too narrow for their text at {size or LEAST_SIZE:g} pt"
        remedy = "fewer --columns" if choices.columns else "--columns to wrap the rows"
        raise InputError(
            f"the figure would be too dense to read: {across} pictures abreast are {tile / MM:.0f} mm wide "
            f"each{trouble}. Give fewer --methods, a larger --width, {remedy}, or shorter names with --rename"
        )
    size, caption_lines, value_lines = texts
    cornered = all(suit_corners(strip.frame, strip.wanted, strip.box_sizes) for strip in strips)
    below = choices.insets == "below" if choices.insets else not cornered

    slots, top, gap = [], 0.0, 0.0
    for number, strip in enumerate(strips):
        own = caption_lines[0 if shared else number]
        if shared and strip is not strips[-1]:
            own = [[] for _ in own]
        height = height_of(tile, strip.frame, strip.box_sizes, below=below)
        for start in range(0, len(strip.pictures), across):
            row = slice(start, start + across)
            blocks = _stacked(own[row], value_lines[number][row], captions_last=shared and len(strips) > 1)
            indent = (across - len(blocks)) * (tile + GAP) / 2
            top += gap
            for column, (picture, lines) in enumerate(zip(strip.pictures[row], blocks, strict=True)):
                slots.append(
                    Slot(strip, picture, indent + column * (tile + GAP), top, top + height + 1.5, lines)
                )
            depth = max(map(len, blocks))
            top, gap = top + height + (depth and 1.5 + depth * LEADING * size), 3 if depth else GAP
    return Layout(slots, tile, size, below, top)


def _name(picture: Picture, names: Mapping[str, str]) -> str:
    return legible(names.get(picture.caption, picture.caption) if picture.is_result else picture.caption, 80)


def _columns_for(count: int, width: float, longest_name: float) -> int:
    """Pictures of a comfortable size, in rows that are full."""

    def cost(across: int) -> float:
        tile = width / across
        empty = -count % across / across
        return (
            abs(math.log(tile / _COMFORTABLE)) + empty + 0.12 * count / across + 0.2 * (longest_name > tile)
        )

    return min(range(1, count + 1), key=cost)


_Lines = list[list[list[str]]]  # strip -> picture -> lines


def _fitted(
    captions: list[list[str]],
    strips: Sequence[Strip],
    metrics: Sequence[Heading],
    tile: float,
    size: float | None,
    *,
    in_rows: bool,
) -> tuple[float, _Lines, _Lines] | None:
    """The lettering's size, the captions and the values: at one line each if small type allows that."""
    sizes = [size] if size else np.arange(_SIZE, LEAST_SIZE - 0.1, -0.5).tolist()
    for broken, each in [(False, each) for each in sizes[:3]] + [(True, each) for each in sizes]:
        room = (tile - 0.5) / each
        letters = map(_letter, range(sum(map(len, captions))))
        lines = [[_caption(next(letters), name, room, broken=broken) for name in own] for own in captions]
        values = [[*_values(strip, metrics, room, in_rows=in_rows)] for strip in strips]
        blocks = [block for own in (*lines, *values) for block in own]
        if all(length_of(line) <= room for block in blocks for line in block) and all(
            len(block) <= 1 + _MOST_LINES for own in lines for block in own
        ):
            return each, lines, values
    return None


def _letter(index: int) -> str:
    """a to z, then aa, ab and so on."""
    return (_letter(index // 26 - 1) if index >= 26 else "") + ascii_lowercase[index % 26]


def _caption(letter: str, name: str, room: float, *, broken: bool) -> list[str]:
    return [f"({letter})", *wrapped(name, room, " :=,_-/")] if broken else [f"({letter}) {name}"]


def _values(strip: Strip, metrics: Sequence[Heading], room: float, *, in_rows: bool) -> Iterator[list[str]]:
    """Under each picture. The metrics' names stand once before a row, or else with each value."""
    labels = [named(metric, 40) for metric in metrics]
    texts = {
        method: [BOLD * (cell.place == 1) + cell.text.replace("-", "−") for cell in cells]
        for method, cells in strip.values.items()
    }
    inputs = sum(not picture.is_result for picture in strip.pictures)
    if in_rows and inputs and all(length_of(label) <= room for label in labels):
        yield from [*[[]] * (inputs - 1), labels, *texts.values()]
        return
    beside = all(
        length_of(f"{label} {text}") <= room
        for own in texts.values()
        for label, text in zip(labels, own, strict=True)
    )
    for picture in strip.pictures:
        pairs = zip(labels, texts[picture.caption], strict=True) if picture.is_result else ()
        yield [
            line
            for label, text in pairs
            for line in ([f"{label} {text}"] if beside else [*wrapped(label, room), text])
        ]


def _stacked(captions: list[list[str]], values: list[list[str]], *, captions_last: bool) -> list[list[str]]:
    """A row's captions start on one line, and so do its values."""
    upper, lower = (values, captions) if captions_last else (captions, values)
    depth = max(map(len, upper))
    return [first + [""] * (depth - len(first)) + second for first, second in zip(upper, lower, strict=True)]
