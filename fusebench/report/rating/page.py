"""Nothing in the rating page may say which method made a result: no name, path, order or metadata."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from fusebench.core.cells import csv_text
from fusebench.core.errors import InputError, counted, listed
from fusebench.core.text import printable
from fusebench.images.reading import EncodedFile, load
from fusebench.images.writing import encode
from fusebench.report.gallery import Gallery
from fusebench.report.page.assets import embedded, render_page
from fusebench.report.pictures import Picture, png_of
from fusebench.scores.blinding import code_of
from fusebench.scores.naming import named, scene_finder
from fusebench.scores.pooling import middle_frames
from fusebench.scores.record import Record
from fusebench.scores.viewers import Kind

MAX_SOURCES = 6  # Of a deeper stack, this many are shown, evenly spread.
MAX_BYTES = 400_000_000  # Browsers hold no text longer than about 500 MB.


def chosen_scenes(record: Record, names: Sequence[str]) -> list[str]:
    """Return the scenes that are named, or all. A clip or volume stands for its middle frame."""
    return list(
        dict.fromkeys(map(scene_finder(record), names or middle_frames(record.scenes, record.groups)))
    )


def chosen_methods(record: Record, names: Sequence[str]) -> set[str]:
    found = [method for name in names for method in named(name, record.methods, "method")]
    return {method.label for method in found or record.methods}


def rating_page(gallery: Gallery, methods: set[str], kind: Kind) -> tuple[str, list[str]]:
    """Return the page, and notes on what it leaves out."""
    scenes, size = [], 0
    faults: dict[str, list[str]] = {}
    for scene, pictures in gallery.items():
        wanted = [picture for picture in pictures if not picture.is_result or picture.caption in methods]
        for picture in wanted:
            if picture.fault:
                faults.setdefault(picture.fault, []).append(f"{picture.caption} on {scene}")
        sound = [picture for picture in wanted if not picture.fault]
        if sum(picture.is_result for picture in sound) < 2:
            faults.setdefault("a scene needs two results to compare", []).append(scene)
            continue
        scenes.append(_scene(scene, sound))
        size += sum(len(tile["source"]) for role in ("inputs", "results") for tile in scenes[-1][role])
        if size > MAX_BYTES:
            raise InputError(
                f"the page would pass {MAX_BYTES // 10**6} MB after {counted(len(scenes), 'scene')}; "
                "choose fewer with --scenes or --methods"
            )
    notes = [f"left out ({fault}): {listed(names, most=4)}" for fault, names in faults.items()]
    if not scenes:
        raise InputError("; ".join(["no scene of this run has two results with pictures to rate", *notes]))
    # The browser keeps ratings under this name, so that those of other pictures are never taken for these.
    identity = hashlib.sha256(kind.encode())
    for each in scenes:
        identity.update(ascii(each).encode())
    page = render_page(
        "rating/rating.html.j2",
        styles=["page/report.css", "rating/rating.css"],
        scripts=["page/zoom.js", "rating/viewer.js", "rating/rating.js"],
        study={"id": identity.hexdigest()[:16], "kind": kind, "scenes": scenes},
    )
    return page, notes


def _scene(scene: str, pictures: list[Picture]) -> dict[str, Any]:
    inputs = [picture for picture in pictures if not picture.is_result]
    places = np.linspace(0, len(inputs) - 1, min(len(inputs), MAX_SOURCES)).round().astype(int)
    results = {code_of(scene, picture.caption): picture for picture in pictures if picture.is_result}
    width, height = pictures[-1].size
    return {
        "name": printable(scene),
        "aspect": width / height,
        "inputs": [{"caption": printable(inputs[i].caption), "source": _pixels(inputs[i])} for i in places],
        "results": [
            {"row": csv_text([(scene, code)]).rstrip("\n"), "source": _pixels(results[code])}
            for code in sorted(results)
        ],
    }


def _pixels(picture: Picture) -> str:
    """Encode a picture anew, as a file's depth, comments and encoder could all give its method away."""
    levels = load(EncodedFile(picture.caption, png_of(picture))).data
    return embedded(encode(np.round(levels.astype(np.float32)).astype(np.uint8)))
