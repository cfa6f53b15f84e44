"""Checks an experiment file as a whole, and resolves it into an Experiment."""

from contextlib import nullcontext
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError, Problems, quoted
from fusebench.core.yaml_tree import read_yaml
from fusebench.experiment.choosing import MetricChooser, metric_entry
from fusebench.experiment.file.bundled import FOLDER, locate, needs_data
from fusebench.experiment.file.checker import Checker
from fusebench.experiment.file.entries import MAX_METRICS, MethodReader, read_metrics
from fusebench.experiment.file.layouts import with_paths_chosen
from fusebench.experiment.file.scenes import read_scenes
from fusebench.experiment.file.schema import FileKeys, SubjectiveKeys, TableKeys, as_list
from fusebench.experiment.options import Options
from fusebench.experiment.spec import Experiment
from fusebench.metrics.channels import CHANNELS
from fusebench.metrics.registry import METRICS
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import InputOptions
from fusebench.scores.gates import requirement
from fusebench.scores.record import TableSpec, Viewers
from fusebench.scores.selection import select
from fusebench.scores.viewers import read_viewers

MAX_VALUES = 10_000_000
_OPTION_KEYS = [*(field.name for field in fields(InputOptions)), "scenes", "strict", "pictures"]


def read_experiment(
    name: str | Path,
    options: Options | None = None,
    *,
    data_dir: Path | None = None,
    allow_commands: bool = False,
) -> Experiment:
    """Read a file or a bundled experiment. Every problem is listed, with its line, in one error."""
    path = locate(name)
    if data_dir and not data_dir.is_dir():
        raise InputError(f"--data-dir {data_dir} is not a folder")
    options = options or Options()
    if not needs_data(path):
        return _Reader(path, options, data_dir, allow_commands).experiment()
    if not data_dir:
        raise InputError(
            f"{path.stem} runs on a public data set that is not bundled; give its folder with --data-dir "
            f"(`fusebench list configs {path.stem}` shows the layout)"
        )
    # Users give the set's own folder, or the one that holds all the sets.
    refusals = []
    for folder in (data_dir, data_dir / path.stem, data_dir.resolve().parent):
        reader = _Reader(path, options, folder, allow_commands)
        try:
            return reader.experiment()
        except Problems as problems:
            if reader.found_scenes:
                raise
            refusals.append(problems)
    raise InputError(f"{refusals[0]}\n`fusebench list configs {path.stem}` shows the layout that it needs")


class _Reader:
    found_scenes = False

    def __init__(self, path: Path, options: Options, data_dir: Path | None, allow_commands: bool) -> None:
        self.path, self.options, self.allow_commands = path, options, allow_commands
        document = read_yaml(path)
        if not isinstance(document.tree, dict):
            raise InputError(f"{path} is not an experiment; `fusebench init` writes one to start from")
        self.checker = Checker(path, document)
        self.notes = [note("encoding", "{text}", text=text) for text in document.notes]
        self.base = data_dir or (Path() if path.parent == FOLDER else path.parent)
        self.keys = self.checker.keys(FileKeys, with_paths_chosen(document.tree, self.base), ())

    def experiment(self) -> Experiment:
        keys, checker = self.keys, self.checker
        if not checker.count:
            for key in ("sources", "methods"):
                if not getattr(keys, key):
                    checker.report((key,), f"the experiment has no {key}")
        options = self._options()
        input_options = options.input_options()
        finder = SceneFinder(self.base, input_options, notes=self.notes)
        before = checker.count
        scenes = read_scenes(keys.sources, finder, checker)
        valid = self.found_scenes = bool(scenes) and checker.count == before
        methods = MethodReader(checker, finder, scenes, valid, self.path.parent, self.allow_commands).read(
            keys.methods
        )

        chooser = self._metric_chooser(input_options)
        names = keys.metrics or chooser.default_names(has_reference=any(scene.reference for scene in scenes))
        metrics = read_metrics(names, chooser, input_options, methods, checker)
        if (count := len(scenes) * len(methods) * len(metrics)) > MAX_VALUES:
            checker.report(
                (), f"the sweeps give {count:,} values, over the limit of {MAX_VALUES:,}; split the run"
            )
        experiment = Experiment(
            name=keys.name or self.path.stem,
            scenes=scenes,
            methods=methods,
            metrics=metrics,
            input_options=input_options,
            seed=keys.seed,
        )
        # A list of scenes on the command line is looked for where the user stands.
        with checker.at("scenes") if self.options.scenes is None else nullcontext():
            base = self.base if self.options.scenes is None else Path()
            experiment = experiment.completed(
                finder, options if valid else replace(options, scenes=None), base
            )
        experiment = self._with_presentation(self._with_chosen_metrics(experiment, chooser))
        checker.raise_any()
        variants = experiment.method_variants, experiment.metric_variants
        experiment.requirements.extend(requirement(text, *variants) for text in self.options.require)
        return experiment

    def _options(self) -> Options:
        """Return the command line's options, filled from those keys of the file that are valid."""
        valid = Options(sensor=self.options.sensor)
        replace(self.options, protocol=None).input_options()  # The file is not blamed for a bad flag.
        for key in _OPTION_KEYS:
            with self.checker.at(key):
                with_key = Options(**{key: getattr(self.keys, key)}).over(valid)
                with_key.input_options()
                valid = with_key
        return self.options.over(valid)

    def _metric_chooser(self, input_options: InputOptions) -> MetricChooser:
        """Check each of the file's settings on its own line, and let the command line outrank them."""
        keys, options = self.keys, self.options
        chooser = MetricChooser(base=self.path.parent, input_options=input_options)
        with self.checker.at("profile"):
            chooser = chooser.with_profile(keys.profile)
        with self.checker.at("channels"):
            chooser = replace(chooser, channels=keys.channels and str(CHANNELS.parse(keys.channels)))
        shared: dict[str, list[Any]] = {}
        for key, metric, parameter in (
            ("block_sizes", "qgrad", "block_size"),
            ("max_scale", "mspsnr", "max_scale"),
        ):
            with self.checker.at(key):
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

    def _with_chosen_metrics(self, experiment: Experiment, chooser: MetricChooser) -> Experiment:
        """`-m` replaces the file's metrics."""
        if not self.options.metrics:
            return experiment
        choices = chooser.choose_all(self.options.metrics)
        metrics = [metric_entry(choice, experiment.input_options, experiment.methods) for choice in choices]
        return replace(experiment, metrics=metrics)

    def _with_presentation(self, experiment: Experiment) -> Experiment:
        """Add viewers, gates and tables. What they name is checked only if the rest of the file is valid."""
        checker, valid = self.checker, not self.checker.count
        scenes = [scene.name for scene in experiment.scenes]
        variants = experiment.method_variants, experiment.metric_variants
        viewers = None
        if self.keys.subjective is not None:
            with checker.at("subjective"):
                keys = checker.keys(SubjectiveKeys, self.keys.subjective, ("subjective",))
                if valid:
                    own, beside = self.base / keys.file, self.path.parent / keys.file
                    is_beside = beside.exists() and (self.path.parent == FOLDER or not own.exists())
                    file = beside if is_beside else own
                    values, notes = read_viewers(
                        file, keys.kind, scenes, [each.label for each in variants[0]]
                    )
                    viewers = Viewers(keys.kind, values, keys.label)
                    if file.parent != FOLDER:  # Ours rate only some scenes, and their tables say so.
                        experiment.notes.extend(note("viewers", "{text}", text=text) for text in notes)
        for index, text in enumerate(self.keys.require if valid else ()):
            with checker.at("require", index):
                experiment.requirements.append(requirement(text, *variants))

        names, opinions = set(), None if self.keys.subjective is None else Viewers("score", {})
        flags = self.options
        is_narrowed = flags.metrics or flags.block_size or flags.profile or flags.scenes
        for index, entry in enumerate(self.keys.tables):
            with checker.at("tables", index):
                spec = _table(checker.keys(TableKeys, entry, ("tables", index)))
                if spec.name in names:
                    raise InputError(f"two tables are named {quoted(spec.name)}")
                names.add(spec.name)
                problems = select(spec, scenes, *variants, opinions).problems if valid else []
                if problems and is_narrowed:
                    text = "the table {name} is left out with these options: {why}"
                    experiment.notes.append(note("table left out", text, name=spec.name, why=problems[0]))
                    continue
                for problem in problems:
                    checker.report(("tables", index), problem)
                experiment.tables.append(spec)
        return replace(experiment, viewers=viewers)


def _table(keys: TableKeys) -> TableSpec:
    filters = {}
    for key, value in (keys.model_extra or {}).items():
        wanted = [",".join(map(str, item)) if isinstance(item, list) else item for item in as_list(value)]
        if not wanted or not all(isinstance(item, str) for item in wanted):
            raise InputError(f"the filter {key} must be a value or a list of values")
        filters[key] = tuple(wanted)
    rows, columns = tuple(keys.rows), tuple(keys.columns)
    return TableSpec(keys.name, keys.title, rows, columns, filters, keys.mean_rank, keys.plot, keys.note)
