"""From a run and the user's choices to the figure's file."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.report.drawing.canvas import Canvas
from fusebench.report.drawing.fonts import font_note, lettered_in
from fusebench.report.drawing.saving import pdf, png, svg
from fusebench.report.drawing.style import MM, Style, parse_width
from fusebench.report.figure.boxes import Box, with_automatic
from fusebench.report.figure.contents import Choices, Strip, narrowed, new_names, strips_of, zooms_of
from fusebench.report.figure.layout import LEADING, Layout, lay_out, tallest
from fusebench.report.figure.tile import tile
from fusebench.report.pictures import pixels_of
from fusebench.report.tables.footnotes import conditions, footnotes_of
from fusebench.report.tables.table import Heading
from fusebench.scores.record import Record

_SAVERS: dict[str, Callable[[Canvas], bytes]] = {".pdf": pdf, ".png": partial(png, dpi=600), ".svg": svg}
_MOST_SCENES = 12  # that are taken unasked


@dataclass(frozen=True)
class Figure:
    canvas: Canvas
    zooms: str  # the options that give the automatic boxes again
    notes: list[str]

    @property
    def extent(self) -> str:
        left, top, right, bottom = self.canvas.edges / MM
        return f"{right - left:.0f} × {bottom - top:.0f} mm"


def saver_for(path: Path) -> Callable[[Canvas], bytes]:
    if path.suffix.lower() not in _SAVERS:
        raise InputError(f"cannot write a figure as {quoted(path.name)}; end its name in {listed(_SAVERS)}")
    return _SAVERS[path.suffix.lower()]


def make_figure(record: Record, folder: Path, choices: Choices, style: Style) -> Figure:
    width = style.width or parse_width("page")
    shown = narrowed(record, choices)
    with lettered_in(style.font or "serif"):
        strips, layout = _fitting(record, shown, folder, choices, replace(style, width=width))
        boxes = {strip.scene: _boxes(strip) for strip in strips}
        canvas = _draw(layout, boxes)
    canvas.paper = np.array([0, 0, width, layout.height])
    chosen = [
        f"--zoom {shlex.quote(f'{strip.scene}={box}')}"
        for strip in strips
        if None in strip.wanted
        for box in boxes[strip.scene]
    ]
    notes = _notes(record, replace(shown, scenes=list(boxes)), choices)
    captions = [picture.caption for strip in strips for picture in strip.pictures]
    return Figure(canvas, " ".join(chosen), [*notes, *font_note([*captions, *choices.renames], "figure")])


def _fitting(
    record: Record, shown: Record, folder: Path, choices: Choices, style: Style
) -> tuple[list[Strip], Layout]:
    """The scenes asked for; or else those with boxes, and as many more as fit a page, evenly spaced."""
    assert style.width
    zooms, names = zooms_of(record, choices.zooms), new_names(record, choices.renames)
    boxed = [scene for scene in zooms if scene]
    if strays := [scene for scene in boxed if choices.scenes and scene not in shown.scenes]:
        raise InputError(
            f"--zoom names {listed(map(quoted, strays))}, which --scenes leaves out; add it there"
        )
    metrics = [
        Heading(each.label, each.direction, symbolic=style.headings == "papers") for each in shown.metrics
    ]
    count = len(shown.scenes) if choices.scenes else max(min(len(shown.scenes), _MOST_SCENES), len(boxed))
    while True:
        scenes = shown.scenes if choices.scenes else _sample(record, shown.scenes, boxed, count)
        strips = strips_of(replace(shown, scenes=scenes), folder, choices, zooms)
        for strip in strips:
            for box in filter(None, strip.wanted):
                box.check(strip.scene, strip.frame)
        layout = lay_out(strips, metrics, names, choices, style.width, style.size)
        if layout.height <= tallest(style.width):
            return strips, layout
        if choices.scenes or count <= max(len(boxed), 1):
            raise InputError(
                f"the figure would be {layout.height / MM:.0f} mm high, and too dense to read once it is "
                f"shrunk to a page's {tallest(style.width) / MM:.0f} mm. "
                "Give fewer --scenes, --methods or --sources"
            )
        count -= 1


def _sample(record: Record, candidates: list[str], boxed: list[str], count: int) -> list[str]:
    taken = {record.groups.get(scene, scene) for scene in boxed}
    others = [scene for scene in candidates if record.groups.get(scene, scene) not in taken]
    places = np.linspace(0, len(others) - 1, min(count - len(boxed), len(others)))
    chosen = {*boxed, *(others[round(place)] for place in places)}
    return [scene for scene in record.scenes if scene in chosen]


def _boxes(strip: Strip) -> list[Box]:
    if None not in strip.wanted:
        return [*filter(None, strip.wanted)]
    results = [picture for picture in strip.pictures if picture.is_result]
    # A lone result has only its sources to differ from.
    compared = results if len(results) > 1 else strip.pictures
    return with_automatic(strip.wanted, map(pixels_of, compared), strip.frame)


def _draw(layout: Layout, boxes: dict[str, list[Box]]) -> Canvas:
    canvas, width = Canvas(), layout.tile_width
    for slot in layout.slots:
        drawn = tile(
            pixels_of(slot.picture), width, slot.strip.frame, boxes[slot.strip.scene], below=layout.below
        )
        canvas.paste(drawn, slot.left, slot.top)
        for number, line in enumerate(slot.lines):
            y = slot.text_top + (number + 0.45) * LEADING * layout.size
            canvas.text(slot.left + width / 2, y, line, size=layout.size, colour="black", align="centre")
    return canvas


def _notes(record: Record, shown: Record, choices: Choices) -> list[str]:
    """What the figure's caption will need."""
    notes = []
    if not choices.scenes and len(shown.scenes) < len(record.scenes):
        share = f"{len(shown.scenes)} of {counted(len(record.scenes), 'scene')}"
        notes.append(f"shows {share}: {listed(shown.scenes, most=_MOST_SCENES)}; choose others with --scenes")
    labels = {metric.label for metric in shown.metrics}
    if labels:
        signatures = dict.fromkeys(row.signature for row in record.rows if row.metric in labels)
        notes.append(f"bold is the best of the methods shown. {conditions(signatures, labels)}".strip())
    return [*notes, *footnotes_of(record)]
