"""The experiments that `score` and `compare` stand for, built without a file."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fusebench.core.errors import InputError
from fusebench.experiment.choosing import choose_metrics, files_entry, metric_entry
from fusebench.experiment.options import Options
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.scenes.finder import Finder
from fusebench.scenes.inputs import Input, as_input
from fusebench.scenes.places import readable
from fusebench.scenes.scene import Files, Scene
from fusebench.scores.gates import Baseline, requirement
from fusebench.scores.rows import read_scores


def scene_of(sources: Sequence[object], reference: object = None) -> Scene:
    """A scene of paths or arrays, named after its first file."""
    if isinstance(sources, str | Path) or not hasattr(sources, "__len__") or len(sources) < 2:
        raise InputError("give a list of at least two source images")
    images = tuple(as_input(source, f"source {number}") for number, source in enumerate(sources, 1))
    return Scene(
        _stem(images[0], "scene"), images, None if reference is None else as_input(reference, "the reference")
    )


def one_result(sources: Sequence[object], fused: object, reference: object, options: Options) -> Experiment:
    scene, result = scene_of(sources, reference), as_input(fused, "the fused image")
    method = files_entry(_stem(result, "fused"), Files(result.name, {scene.name: result}))
    return _experiment("score", [scene], [method], options, Finder(Path()))


def comparison(
    sources: Sequence[str], reference: str | None, results: Sequence[str], options: Options
) -> Experiment:
    finder = Finder(Path())
    scenes = finder.scenes(sources, reference)
    found = [pair for place in results for pair in finder.results(place, scenes).items()]
    for label, count in Counter(label for label, _ in found).items():
        if count > 1:
            places = " and ".join(files.place for name, files in found if name == label)
            raise InputError(
                f"{places} would share the label '{label}'; rename one, or mark the part of the path "
                "that tells them apart, as in 'runs/{method}/out/{scene}.png'"
            )
    return _experiment("comparison", scenes, [files_entry(*pair) for pair in found], options, finder)


def _experiment(
    name: str, scenes: list[Scene], methods: list[MethodEntry], options: Options, finder: Finder
) -> Experiment:
    handling = options.handling()
    choices = choose_metrics(
        options.metrics,
        profile=options.profile,
        channels=options.channels,
        block_size=options.block_size,
        has_reference=scenes[0].reference is not None,
    )
    metrics = [metric_entry(choice, handling, methods) for choice in choices]
    variants = [method.variant for method in methods], [metric.variant for metric in metrics]
    return Experiment(
        name=name,
        scenes=scenes,
        methods=methods,
        metrics=metrics,
        handling=handling,
        requirements=[requirement(text, *variants) for text in options.require],
        unpaired=finder.unpaired,
        notes=finder.notes,
    )


def _stem(item: Input, otherwise: str) -> str:
    return readable(item.source.stem) if isinstance(item.source, Path) else otherwise


def with_baseline(
    experiment: Experiment, file: Path | None, tolerance: float | None, *, one_result: bool = False
) -> Experiment:
    """Read and check the baseline before any work, which may overwrite it."""
    if file is None:
        if tolerance is not None:
            raise InputError("--tolerance goes with --baseline")
        return experiment
    if not 0 <= (tolerance or 0) < math.inf:
        raise InputError(f"--tolerance must be a number of at least 0, not {tolerance}")
    rows, scenes = read_scores(file), [scene.name for scene in experiment.scenes]
    # One result against one result: `score` names both after files, which may have been renamed.
    if one_result and len({(row.scene, row.method) for row in rows}) == 1:
        rows = [replace(row, scene=scenes[0], method=experiment.methods[0].variant.label) for row in rows]
    baseline = Baseline(str(file), rows, tolerance or 0.0)
    baseline.check(scenes, experiment.method_variants, experiment.metric_variants)
    return replace(experiment, baseline=baseline)
