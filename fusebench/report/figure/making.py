"""A figure's file is made from a run and the user's choices."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import PIL.Image

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.report.drawing.fonts import missing_font_notes, sanitize_label
from fusebench.report.drawing.settings import matplotlib_settings
from fusebench.report.drawing.style import MM, Style, parse_width
from fusebench.report.drawing.text_layout import line_width
from fusebench.report.figure.boxes import Size, ZoomBox, with_automatic
from fusebench.report.figure.canvas import Canvas
from fusebench.report.figure.choices import Choices, narrowed, new_names, zooms_of
from fusebench.report.figure.layout import ABOVE_TEXT, LEADING, FigureLayout, lay_out, tallest
from fusebench.report.figure.strips import ClipKey, Strip, clips_of, strips_of
from fusebench.report.figure.tile import add_slice, tile
from fusebench.report.pictures import Picture, Pixels, pixels_of
from fusebench.report.runs import Folders
from fusebench.report.tables.footnotes import conditions, footnotes_of
from fusebench.report.tables.table import metric_heading
from fusebench.scores.record import Record

_SUFFIXES = (".pdf", ".png", ".svg")
_MAX_SCENES = 12  # Without --scenes, a figure shows at most this many.


@dataclass(frozen=True)
class FigureFile:
    data: bytes
    extent: str  # This is the width and the height in millimetres.
    zooms: str  # These options give the automatic boxes again.
    notes: list[Diagnostic]


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot write a figure as {quoted(path.name)}; end its name in {listed(_SUFFIXES)}")
    return path.suffix.lower()[1:]


def make_figure(record: Record, folders: Folders, choices: Choices, style: Style, form: str) -> FigureFile:
    width = style.width or parse_width("page")
    shown = narrowed(record, choices)
    names = new_names(record, choices.renames)
    with matplotlib_settings(style.font or "serif"):
        strips, layout = _fitting(record, shown, folders, choices, replace(style, width=width))
        boxes = {strip.scene: _boxes(strip) for strip in strips}
        shown = replace(shown, scenes=list(boxes))
        clips = {} if choices.time_slice is None else clips_of(record, shown, folders, choices)
        canvas = _draw(layout, boxes, clips, choices.time_slice or 0)
        _name_datasets(canvas, layout, names)
        height = _add_legend(canvas, layout, width)
        data = canvas.save(form, width, height)
    chosen = [
        f"--zoom {shlex.quote(f'{strip.scene}={box}')}"
        for strip in strips
        if None in strip.wanted
        for box in boxes[strip.scene]
    ]
    notes = _notes(record, shown, choices, strips)
    captions = [picture.caption for strip in strips for picture in strip.pictures if picture]
    notes += missing_font_notes([*captions, *names.values(), *record.dataset_names], "figure")
    return FigureFile(data, f"{width / MM:.0f} × {height / MM:.0f} mm", " ".join(chosen), notes)


def _fitting(
    record: Record, shown: Record, folders: Folders, choices: Choices, style: Style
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
        replace(metric_heading(each, style.headings), label=names.get(each.label, each.label))
        for each in shown.metrics
    ]
    count = len(shown.scenes) if choices.scenes else max(min(len(shown.scenes), _MAX_SCENES), len(boxed))
    while True:
        scenes = shown.scenes if choices.scenes else _sample(record, shown.scenes, boxed, count)
        strips = strips_of(replace(shown, scenes=scenes), folders, choices, zooms)
        for strip in strips:
            for box in filter(None, strip.wanted):
                box.check(strip.scene, strip.frame)
            if (choices.time_slice or 0) >= strip.frame[0]:
                raise InputError(
                    f"--slice {choices.time_slice}: {quoted(strip.scene)} "
                    f"has the columns 0 to {strip.frame[0] - 1}"
                )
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
    by_set: dict[str, list[str]] = {}
    for scene in candidates:
        if record.groups.get(scene, scene) not in taken:
            by_set.setdefault(record.datasets.get(scene, ""), []).append(scene)
    # The data sets take turns, and each set's scenes are evenly spaced.
    turns = [scene for turn in zip_longest(*by_set.values()) for scene in turn if scene][: count - len(boxed)]
    chosen = set(boxed)
    for own in by_set.values():
        chosen.update(own[round(place)] for place in np.linspace(0, len(own) - 1, len({*own} & {*turns})))
    return [scene for scene in record.scenes if scene in chosen]


def _boxes(strip: Strip) -> list[ZoomBox]:
    if None not in strip.wanted:
        return [*filter(None, strip.wanted)]
    results = [picture for picture in strip.pictures if picture and picture.is_result]
    # A lone result has only its sources to differ from.
    compared = results if len(results) > 1 else filter(None, strip.pictures)
    return with_automatic(strip.wanted, map(pixels_of, compared), strip.frame)


def _draw(
    layout: FigureLayout,
    boxes: dict[str, list[ZoomBox]],
    clips: Mapping[ClipKey, list[Picture]],
    column: int,
) -> Canvas:
    canvas, width = Canvas(), layout.tile_width
    for place in layout.placements:
        if picture := place.picture:
            scene, frame = place.strip.scene, place.strip.frame
            found = picture.annotation.boxes if picture.annotation else []
            drawn = tile(_with_mask(picture), width, frame, boxes[scene], layout.insets, found)
            if clip := clips.get((picture.role, picture.path)):
                add_slice(
                    drawn, _time_slice(clip, frame, column), width, frame, column, place.bottom - place.top
                )
            canvas.paste(drawn, place.left, place.top)
        for number, line in enumerate(place.lines):
            y = place.bottom + ABOVE_TEXT + (number + 0.45) * LEADING * layout.size
            canvas.text(place.left + width / 2, y, line, layout.size)
    return canvas


def _with_mask(picture: Picture) -> Pixels:
    if not (mask := picture.annotation and picture.annotation.mask_image()):
        return pixels_of(picture)
    image = PIL.Image.fromarray(pixels_of(picture)).convert("RGBA")
    image.alpha_composite(mask.convert("RGBA").resize(image.size, PIL.Image.Resampling.NEAREST))
    return np.asarray(image.convert("RGB"))


def _time_slice(clip: list[Picture], frame: Size, column: int) -> Pixels:
    """Set one column of each frame side by side, so that time runs to the right."""
    columns = (np.atleast_3d(ZoomBox(column, 0, 1, frame[1]).cut(_with_mask(each), frame)) for each in clip)
    return np.hstack([np.broadcast_to(each, (frame[1], 1, 3)) for each in columns])


def _name_datasets(canvas: Canvas, layout: FigureLayout, names: Mapping[str, str]) -> None:
    """Write the data set's name upwards, at the left of each row."""
    for place in {place.top: place for place in layout.placements if place.strip.dataset}.values():
        name = sanitize_label(names.get(place.strip.dataset, place.strip.dataset), 24)
        size = min(layout.size, (place.bottom - place.top) / line_width(name))
        canvas.text(0.6 * layout.size, (place.top + place.bottom) / 2, name, size, upwards=True)


def _add_legend(canvas: Canvas, layout: FigureLayout, width: float) -> float:
    """Name the classes' colours under the figure, and return its whole height."""
    annotations = [each.picture.annotation for each in layout.placements if each.picture]
    entries = sorted({entry for each in annotations if each for entry in each.legend()})
    size, left, top = layout.size, 1.0, layout.height + 4
    for name, colour in entries:
        text = size * line_width(name := sanitize_label(name, 24))
        if left + 1.2 * size + text > width:
            left, top = 1, top + 1.3 * size
        canvas.frame(left, top, 0.8 * size, 0.8 * size, colour, 0)
        canvas.frame(left, top, 0.8 * size, 0.8 * size, "black", 0.2)
        canvas.text(left + 1.2 * size + text / 2, top + 0.4 * size, name, size)
        left += 2.4 * size + text
    return top + 1.1 * size if entries else layout.height


def _notes(record: Record, shown: Record, choices: Choices, strips: list[Strip]) -> list[Diagnostic]:
    """Say what the figure's caption will need."""
    notes = []
    if not choices.scenes and len(shown.scenes) < len(record.scenes):
        share = f"{len(shown.scenes)} of {counted(len(record.scenes), 'scene')}"
        template = "shows {share}: {scenes}; choose others with --scenes"
        notes.append(
            note("some_scenes", template, share=share, scenes=listed(shown.scenes, most=_MAX_SCENES))
        )
    pictures = [picture for strip in strips for picture in strip.pictures if picture]
    if any(each.annotation and each.annotation.has_boxes for each in pictures):
        template = "boxes are drawn from a confidence of {floor:g}; change that with --min-confidence"
        notes.append(note("caption", template, floor=choices.min_confidence))
    if any(each.role == "labels" for each in pictures) and (
        plain := dict.fromkeys(
            each.caption for each in pictures if not each.annotation and each.role != "reference"
        )
    ):
        notes.append(note("caption", "the run has no predictions to draw on {names}", names=listed(plain)))
    if choices.time_slice is not None:
        template = "under each picture, its column {column} is shown for every frame, from left to right"
        notes.append(note("caption", template, column=choices.time_slice))
    if choices.colour_from:
        template = (
            "grey results have the colour of source {number}, if it has any; they were scored without it"
        )
        notes.append(note("caption", template, number=choices.colour_from))
    labels = {metric.label for metric in shown.metrics}
    if labels:
        signatures = dict.fromkeys(row.signature for row in record.rows if row.metric in labels)
        text = f"bold is the best of the methods shown. {conditions(signatures, labels)}".strip()
        notes.append(note("caption", "{text}", text=text))
    return [*notes, *(note("caption", "{text}", text=text) for text in footnotes_of(record))]
