"""This module builds the experiments that `score` and `compare` stand for, without a file."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError
from fusebench.core.names import normalised
from fusebench.core.parameters import split_call
from fusebench.experiment.baselines import with_standard_metrics
from fusebench.experiment.choosing import (
    choose_method,
    choose_metrics,
    files_entries,
    files_entry,
    labelled,
    method_entry,
    metric_entry,
)
from fusebench.experiment.datasets import (
    NO_TASK,
    chosen_datasets,
    find_datasets,
    joined,
    sets_without_sources,
    split_label,
    task_by_dataset,
)
from fusebench.experiment.options import Options
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.experiment.task.building import with_task
from fusebench.experiment.task.options import TaskOptions
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.inputs import Input, as_input, split_array
from fusebench.scenes.pairing.datasets import DATASET, by_dataset, exists, has_datasets
from fusebench.scenes.pairing.places import name_of
from fusebench.scenes.scene import SavedResults, Scene
from fusebench.scores.gates import Baseline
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
    experiment = _experiment("score", scenes, [method], options, finder).narrowed(options.scenes)
    return _with_gates(with_task(experiment, NO_TASK), options)


def comparison(
    sources: Sequence[str],
    reference: str | None,
    results: Sequence[str],
    options: Options,
    methods: Sequence[str] = (),
    task: TaskOptions = NO_TASK,
) -> Experiment:
    """Build the experiment of `compare`. `results` are places, and `methods` are built-in methods.

    Both may begin with `LABEL=`.
    """
    places = [split_label(text) for text in results]
    built_in = [_built_in(text) for text in methods]
    inputs = [options.stack] if options.stack else list(sources)
    if not has_datasets(inputs, Path()):
        chosen_datasets(options.datasets, [])
        whole = _on_one_set(None, sources, reference, places, built_in, options)
        return _with_gates(with_task(whole.narrowed(options.scenes), task), options)

    names, incomplete = find_datasets(inputs, Path())
    places = [(label, by_dataset(place, names, Path())) for label, place in places]
    reference = reference and by_dataset(reference, names, Path())
    parts = {
        name: _on_one_set(name, sources, reference, places, built_in, options)
        for name in chosen_datasets(options.datasets, names)
    }
    task = task_by_dataset(task, names, Path())
    whole = joined(parts, options.scenes, finish=lambda _, part: with_task(part, task))
    if options.datasets is None:
        known = [*names, *(failure.scene for failure in incomplete)]
        whole.notes.extend(each for _, place in places for each in sets_without_sources(place, known, Path()))
        whole.unpaired.extend(incomplete)
    return _with_gates(whole, options)


def _built_in(text: str) -> MethodEntry:
    """Read LABEL=NAME:PARAMETERS, in which the label and the parameters may be left out."""
    head, colon, parameters = text.partition(":")
    label, _, name = head.rpartition("=")
    choice = choose_method(*split_call(name + colon + parameters))
    return labelled(method_entry(choice), normalised(label.strip()) or None)


def _on_one_set(
    dataset: str | None,
    sources: Sequence[str],
    reference: str | None,
    places: Sequence[tuple[str | None, str]],
    built_in: Sequence[MethodEntry],
    options: Options,
) -> Experiment:
    def own(place: str) -> str:
        return place.replace(DATASET, dataset) if dataset else place

    finder = SceneFinder(Path(), options.input_options(), dataset)
    if reference and dataset and not exists(reference := own(reference), Path()):
        finder.notes.append(note("no reference", "{name} has no {place}", name=dataset, place=reference))
        reference = None
    if options.stack:
        results = [own(place) for _, place in places if not dataset or exists(own(place), Path())]
        found = finder.stacks(own(options.stack), reference, results)
    else:
        found = finder.scenes([*map(own, sources)], reference)
    scenes = finder.split_into_frames(found)
    fewest = min(scene.source_count for scene in scenes)
    for choice in filter(None, (entry.method.choice for entry in built_in)):
        choice.check(fewest, has_sensor=bool(finder.input_options.sensor))
    saved = [entry for label, place in places for entry in files_entries(finder.results(place), label)]
    distinct = {(entry.variant.label, entry.variant.signature): entry for entry in built_in}
    return _experiment(
        "comparison", scenes, _with_distinct_labels([*saved, *distinct.values()]), options, finder
    )


def _with_distinct_labels(entries: list[MethodEntry]) -> list[MethodEntry]:
    """Label the results that share a file after their arrays, and refuse any other label that is shared."""
    uses = Counter(entry.variant.label for entry in entries)
    by_label: dict[str, MethodEntry] = {}
    for entry in entries:
        if uses[entry.variant.label] > 1 and (files := entry.method.files):
            entry = labelled(entry, split_array(files.place)[1])
        if (other := by_label.setdefault(entry.variant.label, entry)) is not entry:
            places = [each.method.files.place if each.method.files else "--method" for each in (other, entry)]
            raise InputError(
                f"{' and '.join(places)} would share the label '{entry.variant.label}'; "
                'give one another label, as in "Ours=runs/v2/out"'
            )
    return list(by_label.values())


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
    return Experiment(
        name=name, scenes=scenes, methods=methods, metrics=metrics, input_options=finder.input_options
    ).completed(finder, options)


def _with_gates(experiment: Experiment, options: Options) -> Experiment:
    return replace(experiment, requirements=[experiment.requirement(text) for text in options.require])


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
    # `score` names a lone result after its files, which may have been renamed since the baseline.
    if one_result and len({(row.scene, row.method) for row in rows}) == 1:
        rows = [replace(row, scene=scenes[0], method=experiment.methods[0].variant.label) for row in rows]
    if not experiment.datasets:  # The baselines of earlier releases have none.
        experiment, rows = with_standard_metrics(experiment, rows)
    baseline = Baseline(str(file), rows, tolerance or 0.0)
    datasets = {name: part.metric_variants for name, part in experiment.datasets.items()}
    baseline.check(scenes, experiment.method_variants, experiment.metric_variants, datasets=datasets)
    return replace(experiment, baseline=baseline)
