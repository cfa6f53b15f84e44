"""Adds detection or segmentation to an experiment, and builds the experiment that `task` stands for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.core.names import Spellings
from fusebench.experiment.choosing import choose_metrics, metric_entry
from fusebench.experiment.datasets import chosen_datasets, find_datasets, joined, split_label, task_by_dataset
from fusebench.experiment.fusion import Unfused
from fusebench.experiment.options import Options
from fusebench.experiment.predictors import BoundPredictor, predictor_called
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.experiment.task.data import Annotation, TaskData
from fusebench.experiment.task.labels import Labels, Predictions
from fusebench.experiment.task.metrics import convention_footnotes, pooled_entries
from fusebench.experiment.task.options import TaskOptions
from fusebench.experiment.task.places import find_places, pair_names
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.pairing.datasets import DATASET, exists, label_of
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Variant
from fusebench.tasks.boxes import Boxes, Size


def with_task(part: Experiment, task: TaskOptions, base: Path = Path()) -> Experiment:
    """Add the labels, the predictions or the predictor, and the pooled metrics to one data set."""
    asked = [metric.variant.label for metric in part.metrics if metric.choice.metric.statistic]
    if task.labels is None:
        if asked or task != TaskOptions():
            raise InputError(
                f"{listed(asked) or 'scoring predictions'} needs --labels; see `fusebench task --help`"
            )
        return part
    if not (task.predictions or task.predictor):
        raise InputError("--labels needs --predictions, or a --predictor that makes them")
    if task.predictor and part.input_options.keeps_bands:
        raise InputError("a predictor takes grey or colour pictures, not a sensor's bands")
    dataset = part.scenes[0].dataset
    if dataset and DATASET in task.labels and not exists(task.labels.replace(DATASET, dataset), base):
        skipped = note("skipped", "the data set {name} has no labels", name=dataset)
        others = [metric for metric in part.metrics if not metric.choice.metric.statistic]
        return replace(part, metrics=others, notes=[*part.notes, skipped])
    return _TaskFiles(task, base, dataset, [scene.own_name for scene in part.scenes]).added_to(part)


def task_experiment(task: TaskOptions, options: Options) -> Experiment:
    """Build an experiment without pictures, whose scenes are those of the labels."""
    assert task.labels is not None
    names = find_datasets([task.labels], Path())[0] if DATASET in task.labels else []
    task = task_by_dataset(task, names, Path()) if names else task
    choices = choose_metrics(options.metrics) if options.metrics else []
    if others := [choice.label for choice in choices if not choice.metric.statistic]:
        raise InputError(
            f"{listed(others)} needs the pictures; give `compare` --labels and --predictions too"
        )
    metrics = [metric_entry(choice, InputOptions(), []) for choice in choices]
    files = {
        name: _TaskFiles(task, Path(), name) for name in chosen_datasets(options.datasets, names) or [""]
    }

    def part_of(labels: Labels) -> Experiment:
        # Labels in subfolders are the frames of clips.
        scenes = [Scene(name, (), group=name.rpartition("/")[0] or None) for name in labels.scenes]
        return Experiment(
            name="task", scenes=scenes, methods=[], metrics=metrics, strict=bool(options.strict)
        )

    parts = {name: part_of(own.labels) for name, own in files.items()}
    if names:
        whole = joined(parts, options.scenes, finish=lambda name, part: files[name].added_to(part))
    else:
        whole = files[""].added_to(parts[""].narrowed(options.scenes))
    return replace(whole, requirements=[whole.requirement(text) for text in options.require])


class _TaskFiles:
    """One data set's labels and predictions. `scenes` are the run's, if pictures decide them."""

    def __init__(
        self, task: TaskOptions, base: Path, dataset: str | None, scenes: Sequence[str] = ()
    ) -> None:
        def filled(text: str | Sequence[str] | None) -> str | Sequence[str] | None:
            return text.replace(DATASET, dataset) if dataset and isinstance(text, str) else text

        self._task = task = replace(task, labels=str(filled(task.labels)), classes=filled(task.classes))
        self._predictor = predictor_called(task.predictor) if task.predictor else None
        self.labels = labels = Labels(task, base, self._predictor.classes if self._predictor else None)
        if scenes:
            paired, notes = pair_names(labels.where, list(labels.scenes), scenes)
            labels.rename({name: scene for scene, name in paired.items()})
            labels.notes += notes
            labels.add_empty([scene for scene in scenes if scene not in paired])
        self.predictions: dict[str, Predictions] = {}
        for label, text in map(split_label, task.predictions):
            place = str(filled(text))
            if place != text and not exists(place, base):  # A method may lack a data set.
                continue
            found = find_places(place, base, labels.scenes)
            if label and len(found) > 1:
                raise InputError(f"{place} holds several methods, so it cannot have the one label {label}")
            for name, own in found.items():
                if not own.format:
                    template = "{where} holds no predictions, so the method {name} has no row"
                    labels.notes.append(doubt("no_predictions", template, where=str(own.path), name=name))
                    continue
                name = label or (
                    label_of(text.removesuffix("/labels"))
                    if place != text and "{method}" not in text
                    else name
                )
                if name in self.predictions:
                    raise InputError(
                        f"{self.predictions[name].where} and {own.path} would share the label '{name}'; "
                        "give one another label, as in Ours=runs/v2/labels"
                    )
                self.predictions[name] = Predictions(own, labels, scenes)
        # Without pictures, only the predictions show that there are scenes for which YOLO wrote no labels.
        strays = {name: None for own in self.predictions.values() if not own.missing for name in own.strays}
        if not scenes and labels.add_empty(list(strays)):
            for each in self.predictions.values():
                each.pair(())

    def added_to(self, part: Experiment) -> Experiment:
        labels, task, floor = self.labels, self._task, self._task.min_confidence or 0
        truth = dict(self._sized_labels(part))
        methods = self._methods(part)
        known = Spellings(method.variant.label for method in methods)
        predictions = {
            known.find(name) or name: each.of(truth, floor) for name, each in self.predictions.items()
        }
        predictor = None
        if self._predictor:
            coding = labels.coding(labels.numbering())
            predictor = BoundPredictor(self._predictor, self._predictor.key(), labels.kind, coding, floor)

        asked = [metric for metric in part.metrics if metric.choice.metric.statistic]
        pooled, left_out = pooled_entries(asked, labels, truth, task)
        notes: list[Diagnostic] = [*part.notes, *labels.notes, *labels.doubts(truth), *left_out]
        notes += _once_a_kind({name: own.notes for name, own in self.predictions.items()})
        if unlabelled := [scene.own_name for scene in part.scenes if scene.own_name not in truth]:
            template = "{where} has no labels for {count} ({names}), which the pooled metrics leave out"
            count, names = counted(len(unlabelled), "scene"), listed(unlabelled, most=3)
            notes.append(doubt("unlabelled_scenes", template, where=labels.where, count=count, names=names))
        footnotes = [
            *convention_footnotes(pooled),
            *[f"The predictor is {task.predictor}."] * bool(predictor),
        ]
        if unlabelled:
            footnotes.append(f"The pooled metrics cover only the {counted(len(truth), 'scene')} with labels.")
        return replace(
            part,
            methods=methods,
            metrics=[*(metric for metric in part.metrics if not metric.choice.metric.statistic), *pooled],
            task=TaskData(labels.map.classes, truth, predictions, predictor),
            notes=notes,
            footnotes=[*part.footnotes, *footnotes],
        )

    def _sized_labels(self, part: Experiment) -> Iterator[tuple[str, Annotation]]:
        given = _parse_size(self._task.image_size) if self._task.image_size else None
        for scene in part.scenes:
            own = self.labels.scenes.get(scene.own_name)
            if isinstance(own, Boxes) and not own.size and (size := given or _size_of(scene, part)):
                own = own.sized(size)
            if own is not None:
                yield scene.own_name, own

    def _methods(self, part: Experiment) -> list[MethodEntry]:
        """The sources come first, as the rows to beat, and last any predictions that have no pictures."""
        count = min(scene.source_count for scene in part.scenes)
        names = part.source_names or [f"source {number + 1}" for number in range(count)]
        taken, predicted = Spellings(each.variant.label for each in part.methods), Spellings(self.predictions)
        sources = []
        for index, name in enumerate(names[:count]):
            if self._predictor or (predicted.find(name) and not taken.find(name)):
                label = f"{name} (source)" if taken.find(name) else name
                variant = Variant(
                    name="source",
                    stem=label,
                    parameters={"number": str(index + 1)},
                    summary="A source, as it is",
                )
                sources.append(MethodEntry(variant, Unfused(label, index)))
        taken = Spellings(each.variant.label for each in (*sources, *part.methods))
        others = [
            MethodEntry(
                Variant(name="predictions", stem=name, summary=f"Predictions: {own.where}"), Unfused(name)
            )
            for name, own in self.predictions.items()
            if not taken.find(name)
        ]
        return [*sources, *part.methods, *others]


def _once_a_kind(by_method: Mapping[str, Sequence[Diagnostic]]) -> Iterator[Diagnostic]:
    """Methods share a detector, and so its faults. Each is worded for the first method that has it."""
    by_kind: dict[tuple[str, bool], dict[str, Diagnostic]] = {}
    for method, found in by_method.items():
        for each in found:
            by_kind.setdefault((each.kind, each.is_doubt), {})[method] = each
    for found_in in by_kind.values():
        (_, first), *others = found_in.items()
        fields = {**first.fields, "others": listed(method for method, _ in others)}
        yield replace(first, template=first.template + " (likewise {others})" * bool(others), fields=fields)


def _parse_size(text: str) -> Size:
    if not (found := re.fullmatch(r"\s*([1-9][0-9]{0,5})\s*[xX×*,]\s*([1-9][0-9]{0,5})\s*", text)):
        raise InputError(f"--image-size must be a width and a height, such as 640x480, not {quoted(text)}")
    return int(found[2]), int(found[1])


def _size_of(scene: Scene, part: Experiment) -> Size | None:
    for item, role in scene.inputs_with_roles[:1]:
        with suppress(InputError):  # The error comes again when the scene is loaded.
            info = item.read_info(part.input_options.reading(role))
            return info.size if info else None
    return None
