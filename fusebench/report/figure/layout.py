"""The layout says where a figure's pictures and text go. It needs no pixels. Lengths are in points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fusebench.core.errors import InputError
from fusebench.report.drawing.fonts import sanitize_label
from fusebench.report.drawing.style import MIN_FONT_SIZE, MM
from fusebench.report.drawing.text_layout import line_width
from fusebench.report.figure.captions import SIZE, Captions, fit_captions
from fusebench.report.figure.choices import Choices
from fusebench.report.figure.strips import Strip
from fusebench.report.figure.tile import GAP, Insets, height_of, suit_corners
from fusebench.report.pictures import Picture
from fusebench.report.tables.table import Heading

LEADING = 1.2

_NARROWEST, _COMFORTABLE = 11 * MM, 36 * MM  # These are widths of a picture.
ABOVE_TEXT, _BELOW_TEXT = 1.5, 3


@dataclass(frozen=True)
class Placement:
    """A placement is a picture's position, and the lines of text under it."""

    strip: Strip
    picture: Picture | None
    left: float
    top: float
    bottom: float
    lines: list[str]


@dataclass(frozen=True)
class FigureLayout:
    placements: list[Placement]
    tile_width: float
    size: float  # This is the font size.
    insets: Insets
    height: float


def tallest(width: float) -> float:
    """Return the greatest height that leaves a page the room for a caption."""
    return max(225 * MM, 1.25 * width)


def lay_out(
    strips: Sequence[Strip],
    metrics: Sequence[Heading],
    names: Mapping[str, str],
    choices: Choices,
    width: float,
    size: float | None,
) -> FigureLayout:
    """Give each scene a row, or a grid if it is alone or has set columns. `names` renames methods."""
    captions = [[_name(picture, names) for picture in strip.pictures] for strip in strips]
    count = len(captions[0])
    margin = 1.5 * (size or SIZE) * any(strip.dataset for strip in strips)  # The data sets' names stand here.
    columns = [min(choices.columns or count, count)]
    if len(strips) == 1 and not choices.columns:
        columns = _columns_for(count, width, max(map(line_width, captions[0])) * (size or SIZE))
    share = choices.inset_size
    cornered = all(suit_corners(strip.frame, strip.wanted, strip.box_sizes, share) for strip in strips)
    # An inset in a corner could hide what a detector found.
    cornered &= not any(each and each.annotation for strip in strips for each in strip.pictures)
    insets = Insets(choices.insets == "below" if choices.insets else not cornered, share)
    # A column that runs from top to bottom has one caption, even if the data sets' sources differ.
    shared = [" / ".join(dict.fromkeys(filter(None, column))) for column in zip(*captions, strict=True)]

    too_tall = []
    for across in columns:
        tile = (width - margin + GAP) / across - GAP
        distinct = [shared] if across == count else captions
        if tile >= _NARROWEST and (
            text := fit_captions(distinct, strips, metrics, tile, size, in_rows=across == count)
        ):
            layout = _placed(
                strips, text, across, tile, margin, insets, sliced=choices.time_slice is not None
            )
            if layout.height <= tallest(width):
                return layout
            too_tall.append(layout)
    if too_tall:
        return min(too_tall, key=lambda layout: layout.height)
    tile = (width - margin + GAP) / columns[0] - GAP
    trouble = "" if tile < _NARROWEST else f", too narrow for their text at {size or MIN_FONT_SIZE:g} pt"
    remedy = "fewer --columns" if choices.columns else "one scene or --columns to make a grid"
    raise InputError(
        f"the figure would be too dense to read: {columns[0]} pictures abreast are {tile / MM:.0f} mm wide "
        f"each{trouble}. Give fewer --methods or --sources, a larger --width, {remedy}"
        + (", or shorter names with --rename" if trouble else "")
    )


def _placed(
    strips: Sequence[Strip],
    text: Captions,
    across: int,
    tile: float,
    margin: float,
    insets: Insets,
    *,
    sliced: bool,
) -> FigureLayout:
    shared = len(text.names) < len(strips)
    blank: list[list[str]] = [[] for _ in strips[0].pictures]
    captions = [blank] * (len(strips) - len(text.names)) + text.names
    placements, top, gap = [], 0.0, 0.0
    for strip, names, values in zip(strips, captions, text.values, strict=True):
        height = height_of(tile, strip.frame, strip.box_sizes, insets, sliced=sliced)
        for start in range(0, len(strip.pictures), across):
            row = slice(start, start + across)
            blocks = _stacked(values[row], names[row]) if shared else _stacked(names[row], values[row])
            top += gap
            for column, (picture, lines) in enumerate(zip(strip.pictures[row], blocks, strict=True)):
                # A short row is centred.
                left = margin + (column + (across - len(blocks)) / 2) * (tile + GAP)
                placements.append(Placement(strip, picture, left, top, top + height, lines))
            depth = max(map(len, blocks))
            top += height + (depth and ABOVE_TEXT + depth * LEADING * text.size)
            gap = _BELOW_TEXT if depth else GAP
    return FigureLayout(placements, tile, text.size, insets, top)


def _name(picture: Picture | None, names: Mapping[str, str]) -> str:
    if not picture:
        return ""
    return sanitize_label(
        names.get(picture.caption, picture.caption) if picture.is_result else picture.caption, 80
    )


def _columns_for(count: int, width: float, longest_name: float) -> list[int]:
    """Order the column counts, best first: pictures of a comfortable size, in few rows that are full."""

    def cost(across: int) -> float:
        tile = width / across
        empty = -count % across / across
        return (
            abs(math.log(tile / _COMFORTABLE)) + empty + 0.12 * count / across + 0.2 * (longest_name > tile)
        )

    return sorted(range(1, count + 1), key=cost)


def _stacked(upper: list[list[str]], lower: list[list[str]]) -> list[list[str]]:
    """Join two blocks of lines for each picture of a row, so that the lower blocks start level."""
    depth = max(map(len, upper))
    return [first + [""] * (depth - len(first)) + second for first, second in zip(upper, lower, strict=True)]
