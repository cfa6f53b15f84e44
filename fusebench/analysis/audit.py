"""Wang and Ye's test of a metric, made general: degrade a result, and see whether the score gets worse."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fusebench.analysis.distortions import Distortion, distortions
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
NEGLIGIBLE = 0.02
_ROUNDING = 1e-9

Response = Literal["notices", "blind", "mixed", "rewards"]


def with_distortions(experiment: Experiment) -> Experiment:
    """Add the degraded copies of an experiment's one result as further methods."""
    check(experiment)
    scene, given, input_options = experiment.scenes[0], experiment.methods[0], experiment.input_options
    if input_options.keeps_bands:
        raise InputError(
            "audit degrades grey or colour pictures; for a sensor's pair, compare a method with a degraded "
            "one, such as gsa:degrade=gaussian_noise"
        )
    if len(experiment.scenes) > 1:
        raise InputError(
            "audit degrades one picture; choose a frame with --scenes, as in --scenes " + scene.name
        )
    result, _, placed = SceneImages(scene, input_options).align_result(
        experiment.first_result(scene).load(input_options.reading(FUSED))
    )
    images = [*placed, result]
    notes = [each.about(image.name) for image in images for each in image.notes]
    notes += [
        each.about(result.name) for each in Inspector(images[: scene.source_count]).inspect(result).doubts
    ]
    methods = [replace(given, variant=replace(given.variant, stem=ORIGINAL))]
    for distortion in distortions([source.data / 255 for source in images[: scene.source_count]]):
        copies = list(_degraded_copies(distortion, images[-1], scene.name, input_options.reading(SAVED)))
        if not copies:
            unused = "{name} is left out, as it changes no pixel of this result"
            notes.append(note("no effect", unused, name=distortion.name))
        methods += copies
    metrics = [metric_entry(entry.choice, input_options, methods) for entry in experiment.metrics]
    return replace(experiment, name="audit", methods=methods, metrics=metrics, notes=notes)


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
    distortion: Distortion, result: Image, scene: str, reading: ReadOptions
) -> Iterator[MethodEntry]:
    """Each copy is rounded as a saved result would be. A step that then changes no pixel is left out."""
    intact = quantise(result.data, [result], reading)
    for step in distortion.steps:
        stored = quantise(255 * distortion.apply(result.data / 255, step), [result], reading)
        if not np.array_equal(stored, intact):
            settings = {distortion.parameter: show(step)}
            variant = Variant(name="files", stem=distortion.name, settings=settings, parameters=settings)
            copy = Input(EncodedFile(variant.label, encode(stored)), variant.label, is_saved_by_us=True)
            yield MethodEntry(variant, Saved(SavedResults(variant.label, {scene: copy})))
