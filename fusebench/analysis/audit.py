"""Wang and Ye's test of a metric, made general: degrade a result, and see whether the score gets worse."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fusebench.analysis.distortions import Distortion, clip_distortions, distortions
from fusebench.core.diagnostics import note
from fusebench.core.directions import Direction, merit
from fusebench.core.errors import InputError
from fusebench.core.parameters import show
from fusebench.engine.checking import check
from fusebench.experiment.choosing import metric_entry
from fusebench.experiment.fusion import Saved
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.images.image import Image
from fusebench.images.reading import EncodedFile, ReadOptions
from fusebench.images.writing import encode, quantise
from fusebench.scenes.doubts import Inspector
from fusebench.scenes.input_options import FUSED, SAVED
from fusebench.scenes.inputs import Input
from fusebench.scenes.loading import SceneImages
from fusebench.scenes.scene import SavedResults
from fusebench.scores.record import Variant

ORIGINAL = "unspoilt"  # Users read this label by program.
MOST_FRAMES = 16  # Each of a clip's frames is scored 13 times, and all are held in memory.
NEGLIGIBLE = 0.02
_ROUNDING = 1e-9

Response = Literal["notices", "blind", "mixed", "rewards"]


def is_clip(experiment: Experiment) -> bool:
    return len(experiment.scenes) > 1 and not experiment.scenes[0].is_volume


def with_distortions(experiment: Experiment) -> Experiment:
    """Add the degraded copies of an experiment's one result, a picture or a clip, as further methods."""
    check(experiment)
    scenes, given, options = experiment.scenes[:MOST_FRAMES], experiment.methods[0], experiment.input_options
    if options.keeps_bands:
        raise InputError(
            "audit degrades grey or colour pictures; for a sensor's pair, compare a method with a degraded "
            "one, such as gsa:degrade=gaussian_noise"
        )
    if len(scenes) > 1 and not is_clip(experiment):
        raise InputError(f"audit degrades one slice of a volume; choose it, as in --scenes {scenes[0].name}")
    frames, notes = {}, []
    for scene in scenes:
        file = experiment.first_result(scene)
        frames[scene.name], _, placed = SceneImages(scene, options).align_result(
            file.load(options.reading(FUSED))
        )
        if scene is scenes[0]:  # A clip's other frames would repeat these notes.
            *inputs, first = *placed, frames[scene.name]
            sources = inputs[: scene.source_count]
            notes += [each.about(image.name) for image in (*inputs, first) for each in image.notes]
            notes += [each.about(first.name) for each in Inspector(sources).inspect(first).doubts]
    if len(scenes) < len(experiment.scenes):
        cut = "audit uses the first {count} frames; --scenes chooses others"
        notes.append(note("first frames", cut, count=len(scenes)))
    methods = [replace(given, variant=replace(given.variant, stem=ORIGINAL))]
    kinds = (
        clip_distortions(len(scenes)) if is_clip(experiment) else distortions([s.data / 255 for s in sources])
    )
    for distortion in kinds:
        copies = list(_degraded_copies(distortion, frames, options.reading(SAVED)))
        if not copies:
            unused = "{name} is left out, as it changes no pixel of this result"
            notes.append(note("no effect", unused, name=distortion.name))
        methods += copies
    metrics = [metric_entry(entry.choice, options, methods) for entry in experiment.metrics]
    return replace(experiment, name="audit", scenes=scenes, methods=methods, metrics=metrics, notes=notes)


def responses(
    original: float, degraded: Mapping[str, Sequence[float]], direction: Direction
) -> dict[str, Response]:
    """Judge one metric's response to each distortion, from its values at the steps, the strongest last.

    A change is negligible only beside both the value and the largest change that any distortion makes: some
    metrics barely leave their floor, and others grow without bound.
    """
    start = merit(original, direction)
    gains = {
        distortion: [0.0 if value == original else merit(value, direction) - start for value in values]
        for distortion, values in degraded.items()
    }
    largest = max((abs(gain) for each in gains.values() for gain in each if math.isfinite(gain)), default=0)
    margin = max(NEGLIGIBLE * min(abs(start), largest), _ROUNDING * min(abs(start), 1))
    return {distortion: _response(each, margin) for distortion, each in gains.items() if each}


def _response(gains: list[float], margin: float) -> Response:
    if max(gains) > margin:
        return "mixed" if min(gains) < -margin else "rewards"
    return "notices" if min(gains) < -margin else "blind"


def _degraded_copies(
    distortion: Distortion, frames: Mapping[str, Image], reading: ReadOptions
) -> Iterator[MethodEntry]:
    """Each copy is rounded as a saved result would be. A step that then changes no pixel is left out."""
    images = list(frames.values())
    intact = [quantise(image.data, images, reading) for image in images]
    has_colour = any(image.is_colour for image in images)  # A colour clip may have a grey frame.
    clip = (
        np.array([np.dstack([i.data] * 3) if has_colour and not i.is_colour else i.data for i in images])
        / 255
    )
    for step in distortion.steps:
        degraded = distortion.apply(clip, step) if len(clip) > 1 else [distortion.apply(clip[0], step)]
        stored = [quantise(255 * frame, images, reading) for frame in degraded]
        if not all(map(np.array_equal, stored, intact)):
            settings = {distortion.parameter: show(step)}
            variant = Variant(name="files", stem=distortion.name, settings=settings, parameters=settings)
            files = {
                scene: Input(EncodedFile(variant.label, encode(frame)), variant.label, is_saved_by_us=True)
                for scene, frame in zip(frames, stored, strict=True)
            }
            yield MethodEntry(variant, Saved(SavedResults(variant.label, files)))
