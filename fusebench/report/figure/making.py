"""A figure's file is made from a run and the user's choices."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.report.drawing.fonts import missing_font_notes
from fusebench.report.drawing.settings import matplotlib_settings
from fusebench.report.drawing.style import MM, Style, parse_width
from fusebench.report.figure.boxes import Box, with_automatic
from fusebench.report.figure.canvas import Canvas
from fusebench.report.figure.contents import Choices, Strip, narrowed, new_names, strips_of, zooms_of
from fusebench.report.figure.layout import LEADING, FigureLayout, lay_out, tallest
from fusebench.report.figure.tile import tile
from fusebench.report.pictures import pixels_of
from fusebench.report.tables.footnotes import conditions, footnotes_of
from fusebench.report.tables.table import Heading
from fusebench.scores.record import Record

_SUFFIXES = (".pdf", ".png", ".svg")
_MAX_SCENES = 12  # that are taken unasked


@dataclass(frozen=True)
class FigureFile:
    data: bytes
    extent: str  # in millimetres
    zooms: str  # the options that give the automatic boxes again
    notes: list[Diagnostic]


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot write a figure as {quoted(path.name)}; end its name in {listed(_SUFFIXES)}")
    return path.suffix.lower()[1:]


def make_figure(record: Record, folder: Path, choices: Choices, style: Style, form: str) -> FigureFile:
    width = style.width or parse_width("page")
    shown = narrowed(record, choices)
    with matplotlib_settings(style.font or "serif"):
        strips, layout = _fitting(record, shown, folder, choices, replace(style, width=width))
        boxes = {strip.scene: _boxes(strip) for strip in strips}
        data = _draw(layout, boxes).save(form, width, layout.height)
    chosen = [
        f"--zoom {shlex.quote(f'{strip.scene}={box}')}"
        for strip in strips
        if None in strip.wanted
        for box in boxes[strip.scene]
    ]
    notes = _notes(record, replace(shown, scenes=list(boxes)), choices)
    captions = [picture.caption for strip in strips for picture in strip.pictures]
    notes += missing_font_notes([*captions, *choices.renames], "figure")
    return FigureFile(data, f"{width / MM:.0f} × {layout.height / MM:.0f} mm", " ".join(chosen), notes)


def _fitting(
    record: Record, shown: Record, folder: Path, choices: Choices, style: Style
) -> tuple[list[Strip], FigureLayout]:
    """Lay out the scenes asked for. By default, take those with boxes and as many more as fit a page."""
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
    count = len(shown.scenes) if choices.scenes else max(min(len(shown.scenes), _MAX_SCENES), len(boxed))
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


def _draw(layout: FigureLayout, boxes: dict[str, list[Box]]) -> Canvas:
    canvas, width = Canvas(), layout.tile_width
    for place in layout.placements:
        drawn = tile(
            pixels_of(place.picture), width, place.strip.frame, boxes[place.strip.scene], below=layout.below
        )
        canvas.paste(drawn, place.left, place.top)
        for number, line in enumerate(place.lines):
            y = place.text_top + (number + 0.45) * LEADING * layout.size
            canvas.text(place.left + width / 2, y, line, layout.size)
    return canvas


def _notes(record: Record, shown: Record, choices: Choices) -> list[Diagnostic]:
    """Say what the figure's caption will need."""
    notes = []
    if not choices.scenes and len(shown.scenes) < len(record.scenes):
        share = f"{len(shown.scenes)} of {counted(len(record.scenes), 'scene')}"
        template = "shows {share}: {scenes}; choose others with --scenes"
        notes.append(
            note("some_scenes", template, share=share, scenes=listed(shown.scenes, most=_MAX_SCENES))
        )
    labels = {metric.label for metric in shown.metrics}
    if labels:
        signatures = dict.fromkeys(row.signature for row in record.rows if row.metric in labels)
        text = f"bold is the best of the methods shown. {conditions(signatures, labels)}".strip()
        notes.append(note("caption", "{text}", text=text))
    return [*notes, *(note("caption", "{text}", text=text) for text in footnotes_of(record))]
