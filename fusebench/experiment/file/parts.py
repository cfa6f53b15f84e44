"""This module resolves the scenes, methods and metrics of one data set, or of a file that has no sets."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError, quoted
from fusebench.experiment.choosing import MetricChooser, metric_entry
from fusebench.experiment.datasets import split_label, task_by_dataset
from fusebench.experiment.file.checker import Checker
from fusebench.experiment.file.entries import MAX_METRICS, MethodReader, read_metrics
from fusebench.experiment.file.layouts import in_dataset, with_paths_chosen
from fusebench.experiment.file.scenes import read_scenes, source_places
from fusebench.experiment.file.schema import DatasetKeys, FileKeys, SceneKeys, TaskKeys
from fusebench.experiment.options import Options, parse_size
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.experiment.task.options import TaskOptions
from fusebench.metrics.channels import CHANNELS
from fusebench.metrics.registry import METRICS
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.inputs import expand_home
from fusebench.scenes.pairing.datasets import exists
from fusebench.scenes.scene import Scene

_OPTION_KEYS = [*(field.name for field in fields(InputOptions)), "strict", "pictures", "size"]


@dataclass(frozen=True)
class File:
    """This is an experiment file, together with what the command line adds to it."""

    tree: dict[str, Any]
    checker: Checker
    folder: Path  # The file lies here.
    base: Path  # The relative paths of images start from here.
    options: Options
    allow_commands: bool
    task: TaskOptions

    def keys(self, dataset: str | None = None) -> FileKeys:
        """Validate the keys. The sets' own entries stay as they are, since each chooses its own paths."""
        tree = with_paths_chosen(self.tree, self.base, dataset) | {"datasets": self.tree.get("datasets")}
        return self.checker.keys(FileKeys, tree, ())


class PartReader:
    """A set's own keys outrank the file's, and the command line outranks both. Methods add up."""

    def __init__(self, file: File, shared: FileKeys, dataset: str | None = None) -> None:
        self.file, self.dataset, self.shared, self.own = file, dataset, shared, DatasetKeys()
        self.own_checker = file.checker.within("datasets", dataset or "")
        if dataset is not None:
            if "/" in dataset:
                raise InputError(f"a data set's name cannot hold a slash, as {quoted(dataset)} does")
            entry = with_paths_chosen(_in_full(shared.datasets.get(dataset)), file.base, dataset)
            self.shared, self.own = file.keys(dataset), self.own_checker.keys(DatasetKeys, entry, ())
        self.keys = self.shared.model_copy(
            update={k: getattr(self.own, k) for k in self.own.model_fields_set}
        )
        self.sources = in_dataset(self.keys.sources, dataset)
        if dataset and isinstance(self.sources.get("folders"), list):  # One entry needs no name.
            self.sources = {dataset: self.sources}
        self.found_scenes = False

    @property
    def is_absent(self) -> bool:
        """Tell whether the set is optional, and the user lacks its first source."""
        return self.own.optional and not all(
            exists(p, self.file.base) for p in source_places(self.sources)[:1]
        )

    def read(self, all_datasets: Sequence[str] = ()) -> Experiment:
        keys, checker = self.keys, self.file.checker
        if not checker.count:
            needs_methods = not (self.dataset or keys.task or self.file.task.labels)
            for key in ("sources", "methods") if needs_methods else ("sources",):
                if not getattr(keys, key):
                    where = self.own_checker if self.dataset else checker
                    where.report((key,), f"{self.dataset or 'the experiment'} has no {key}")
        options = self._options()
        input_options = options.input_options()
        finder = SceneFinder(self.file.base, input_options, self.dataset)
        before = checker.count
        scenes = read_scenes(self.sources, finder, self._checker("sources"))
        self.found_scenes = bool(scenes) and checker.count == before
        methods = self._methods(finder, scenes, all_datasets)

        chooser = self._metric_chooser(input_options)
        names = keys.metrics or chooser.default_names(has_reference=any(scene.reference for scene in scenes))
        metrics = read_metrics(names, chooser, input_options, methods, self._checker("metrics"))
        if given := self.file.options.metrics:
            metrics = [metric_entry(choice, input_options, methods) for choice in chooser.choose_all(given)]
        part = Experiment(
            name="",
            scenes=scenes,
            methods=methods,
            metrics=metrics,
            input_options=input_options,
            seed=keys.seed,
        ).completed(finder, options)
        if self.found_scenes and self.file.options.scenes is None:
            with self._at("scenes"):
                part = part.narrowed(in_dataset(self.own.scenes, self.dataset), self.file.base)
        return part

    def task(self, all_datasets: Sequence[str] = ()) -> TaskOptions:
        """Merge the keys of `task` in the file and in the set, and the command line's options."""
        given: list[dict[str, Any]] = []
        for checker, tree in ((self.file.checker, self.shared.task), (self.own_checker, self.own.task)):
            with checker.at("task"):
                given.append(checker.keys(TaskKeys, tree or {}, ("task",)).model_dump(exclude_defaults=True))
        shared, own = (*given, {}, {})[:2]
        flags = {key: value for key, value in vars(self.file.task).items() if value not in (None, ())}
        # A path on the command line starts where the user stands, and not where the file's paths do.
        for key in flags.keys() & {"labels", "classes", "predicted_classes"}:
            if key == "labels" or exists(flags[key], Path()):
                flags[key] = _from_here(flags[key])
        if "predictions" in flags:
            flags["predictions"] = [*map(_from_here, flags["predictions"])]
        own = {key: value for key, value in own.items() if key not in flags}
        task = TaskOptions(**{key: value for key, value in (shared | flags).items() if key not in own})
        return replace(task_by_dataset(task, all_datasets, self.file.base) if all_datasets else task, **own)

    def _checker(self, key: str) -> Checker:
        return self.own_checker if key in self.own.model_fields_set else self.file.checker

    def _at(self, key: str) -> AbstractContextManager[None]:
        return self._checker(key).at(key)

    def _methods(
        self, finder: SceneFinder, scenes: list[Scene], datasets: Sequence[str]
    ) -> list[MethodEntry]:
        """A set's own method takes the place of the file's method with the same label."""
        file = self.file
        reader = MethodReader(
            file.checker, finder, scenes, self.found_scenes, file.folder, file.allow_commands
        )
        shared = replace(reader, shared_by=datasets).read(self.shared.methods)
        own = replace(reader, checker=self.own_checker).read(self.own.methods)
        return list({entry.variant.label: entry for entry in (*shared, *own)}.values())

    def _options(self) -> Options:
        """Return the command line's options, filled from those keys of the file that are valid."""
        flags = self.file.options
        valid = Options(sensor=flags.sensor)
        replace(flags, protocol=None).input_options()  # The file is not blamed for a bad flag.
        for key in _OPTION_KEYS:
            with self._at(key):
                with_key = Options(**{key: getattr(self.keys, key)}).over(valid)
                with_key.input_options()
                parse_size(with_key.size)
                valid = with_key
        return flags.over(valid)

    def _metric_chooser(self, input_options: InputOptions) -> MetricChooser:
        """Check each of the file's settings on its own line, and let the command line outrank them."""
        keys, options = self.keys, self.file.options
        chooser = MetricChooser(base=self.file.folder, input_options=input_options)
        with self._at("profile"):
            chooser = chooser.with_profile(keys.profile)
        with self._at("channels"):
            chooser = replace(chooser, channels=keys.channels and str(CHANNELS.parse(keys.channels)))
        shared: dict[str, list[Any]] = {}
        for key, metric, parameter in (
            ("block_sizes", "qgrad", "block_size"),
            ("max_scale", "mspsnr", "max_scale"),
        ):
            with self._at(key):
                if len(values := getattr(keys, key) or ()) > MAX_METRICS:
                    raise InputError(f"{key} has more values than the limit of {MAX_METRICS:,} metrics")
                if values:
                    shared[parameter] = [
                        METRICS[metric].parameters[parameter].parse(value) for value in values
                    ]
        if options.block_size is not None:
            shared["block_size"] = [options.block_size]
        if options.profile:
            is_file = Path(options.profile).is_file()
            chooser = chooser.with_profile(
                str(Path(options.profile).absolute()) if is_file else options.profile
            )
        channels = options.channels and str(CHANNELS.parse(options.channels))
        return replace(chooser, channels=channels or chooser.channels, shared=shared)


def _from_here(text: str) -> str:
    label, place = split_label(text)
    return f"{label}=" * bool(label) + str(Path(expand_home(place)).absolute())


def _in_full(entry: Any) -> Any:
    """A set may give its folders as a list, or the keys of a scene's entry without `sources:` above them."""
    if not isinstance(entry, dict):
        return {"sources": entry} if isinstance(entry, list) else entry or {}
    scene = {key: value for key, value in entry.items() if key in SceneKeys.model_fields}
    if not scene or "sources" in entry:
        return entry
    return {key: value for key, value in entry.items() if key not in scene} | {"sources": {"scene": scene}}
