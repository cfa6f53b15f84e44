"""This module saves a run's grey results once more, with the colour of one of their sources."""

from pathlib import Path

import numpy as np

from fusebench.core.errors import InputError, counted
from fusebench.core.names import file_names
from fusebench.experiment.spec import Experiment
from fusebench.images.colouring import with_colour_from
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.writing import encode
from fusebench.store.folder import RunFolder

FOLDER = "coloured"


def check_colouring(experiment: Experiment, out: Path | None, number: int) -> None:
    """Refuse, before the run, what would fail after it."""
    if out is None:
        raise InputError("--colour-from saves images, so it needs --out DIR; it changes no score")
    if any(part.input_options.keeps_bands for part in experiment.parts):
        raise InputError("--colour-from is for ordinary pictures, not for bands in their own units")
    if number > (count := min(scene.source_count for scene in experiment.scenes)):
        raise InputError(f"--colour-from {number} names no source: a scene has {counted(count, 'source')}")


def save_coloured(out: Path, number: int) -> str:
    """Write coloured/METHOD/SCENE.png for every result, and return a sentence on what was done."""
    from fusebench.report.gallery import find_pictures
    from fusebench.report.pictures import pixels_of

    saved = changed = 0
    with RunFolder.open(out) as folder:
        record = folder.read()
        methods = file_names(method.label for method in record.methods)
        stems = file_names({part for scene in record.scenes for part in scene.split("/")})
        for scene, pictures in find_pictures(record, out).items():
            if pictures[number - 1].is_result or pictures[number - 1].fault:
                continue
            source = Image(pixels_of(pictures[number - 1]))
            path = "/".join(stems[part] for part in scene.split("/"))
            for picture in (each for each in pictures if each.is_result and not each.fault):
                grey = pixels_of(picture)
                coloured = with_colour_from(grey, [source] * number, number)
                data = encode(np.floor(coloured + 0.5).astype(np.uint8), ".png", Metadata(is_fused=True))
                folder.write(f"{FOLDER}/{methods[picture.caption]}/{path}.png", data, key=f"colour {number}")
                saved, changed = saved + 1, changed + (coloured is not grey)
    rest = "; the others have colour already, or their source has none" if changed < saved else ""
    count = f"{changed:,} of {counted(saved, 'result')}"
    return f"saved in {out / FOLDER}: {count} got the colour of source {number}{rest}"
