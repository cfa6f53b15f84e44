"""Builds the experiments that `score` and `compare` stand for, without a file."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fusebench.core.errors import InputError
from fusebench.core.parameters import split_call
from fusebench.experiment.baselines import with_standard_metrics
from fusebench.experiment.choosing import (
    choose_method,
    choose_metrics,
    files_entry,
    method_entry,
    metric_entry,
)
from fusebench.experiment.options import Options
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.inputs import Input, as_input, split_array
from fusebench.scenes.pairing.places import name_of
from fusebench.scenes.scene import SavedResults, Scene
from fusebench.scores.gates import Baseline, requirement
from fusebench.scores.rows import read_scores


def whole_scene(sources: Sequence[object], reference: object, options: Options, finder: SceneFinder) -> Scene:
    """Make a scene of paths or arrays, named after its first file. They may still be clips or volumes."""
    if isinstance(sources, str | Path) or not hasattr(sources, "__len__"):
        raise InputError("give a list of at least two source images, or a stack as stack=")
    images = [as_input(source, f"source {number}") for number, source in enumerate(sources, 1)]
    ideal = None if reference is None else as_input(reference, "the reference")
    if options.stack is not None:
        if images:
            raise InputError("--stack holds all the sources; give no others")
        stack = as_input(options.stack, "the stack")
        return Scene(_stem(stack, "scene"), finder.stack(stack), ideal)
    if len(images) < 2:
        raise InputError("give at least two source images, or a folder or file that holds them as --stack")
    return Scene(_stem(images[0], "scene"), tuple(images), ideal)


def one_result(sources: Sequence[object], fused: object, reference: object, options: Options) -> Experiment:
    finder = SceneFinder(Path(), options.input_options())
    whole, result = whole_scene(sources, reference, options, finder), as_input(fused, "the fused image")
    scenes = finder.split_into_frames([whole])
    method = files_entry(_stem(result, "fused"), SavedResults(result.name, finder.result(whole.name, result)))
    return _experiment("score", scenes, [method], options, finder)


def comparison(
    sources: Sequence[str],
    reference: str | None,
    results: Sequence[str],
    options: Options,
    methods: Sequence[str] = (),
) -> Experiment:
    """Build the experiment of `compare`. `results` are places, and `methods` are built-in methods."""
    finder = SceneFinder(Path(), options.input_options())
    choices = [choose_method(*split_call(method)) for method in methods]
    wholes = (
        finder.stacks(options.stack, reference, results)
        if options.stack
        else finder.scenes(sources, reference)
    )
    scenes = finder.split_into_frames(wholes)
    for choice in choices:
        choice.check(
            min(scene.source_count for scene in scenes), has_sensor=bool(finder.input_options.sensor)
        )
    found = [pair for place in results for pair in finder.results(place).items()]
    entries = [
        *(files_entry(*pair) for pair in _with_distinct_labels(found)),
        *{c.label: method_entry(c) for c in choices}.values(),
    ]
    for label, count in Counter(entry.variant.label for entry in entries).items():
        if count > 1:
            places = [files.place for name, files in found if name == label]
            raise InputError(
                f"{' and '.join([*places, '--method'][:count])} would share the label '{label}'; "
                "rename one, or mark the part of the path that tells them apart, "
                "as in 'runs/{method}/out/{scene}.png'"
            )
    return _experiment("comparison", scenes, entries, options, finder)


def _with_distinct_labels(found: list[tuple[str, SavedResults]]) -> Iterator[tuple[str, SavedResults]]:
    """Label the results that share a file after their arrays."""
    uses = Counter(label for label, _ in found)
    for label, files in found:
        yield (split_array(files.place)[1] or label) if uses[label] > 1 else label, files


def _experiment(
    name: str, scenes: list[Scene], methods: list[MethodEntry], options: Options, finder: SceneFinder
) -> Experiment:
    choices = choose_metrics(
        options.metrics,
        profile=options.profile,
        channels=options.channels,
        block_size=options.block_size,
        input_options=finder.input_options,
        has_reference=scenes[0].reference is not None,
    )
    metrics = [metric_entry(choice, finder.input_options, methods) for choice in choices]
    variants = [method.variant for method in methods], [metric.variant for metric in metrics]
    requirements = [requirement(text, *variants) for text in options.require]
    return Experiment(
        name=name,
        scenes=scenes,
        methods=methods,
        metrics=metrics,
        input_options=finder.input_options,
        requirements=requirements,
    ).completed(finder, options)


def _stem(item: Input, otherwise: str) -> str:
    if not isinstance(item.source, Path):
        return otherwise
    name = name_of(item.source)
    return name if item.source.is_dir() else Path(name.removesuffix(".gz")).stem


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
    experiment, rows = with_standard_metrics(experiment, rows)
    baseline = Baseline(str(file), rows, tolerance or 0.0)
    baseline.check(scenes, experiment.method_variants, experiment.metric_variants)
    return replace(experiment, baseline=baseline)
