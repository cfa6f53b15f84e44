"""This module checks an experiment file as a whole, and resolves it into an `Experiment`."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError, Problems, listed, quoted
from fusebench.core.yaml_tree import read_yaml
from fusebench.experiment.datasets import NO_TASK, chosen_datasets, find_datasets, joined
from fusebench.experiment.file.bundled import FOLDER, locate, needs_data
from fusebench.experiment.file.checker import Checker
from fusebench.experiment.file.parts import File, PartReader
from fusebench.experiment.file.scenes import source_places
from fusebench.experiment.file.schema import StyleKeys, SubjectiveKeys, TableKeys, as_list
from fusebench.experiment.options import Options
from fusebench.experiment.spec import Experiment
from fusebench.experiment.task.building import with_task
from fusebench.experiment.task.options import TaskOptions
from fusebench.scenes.pairing.datasets import has_datasets
from fusebench.scores.record import Failure, TableSpec, Viewers
from fusebench.scores.selection import select
from fusebench.scores.viewers import read_viewers

MAX_VALUES = 10_000_000


def read_experiment(
    name: str | Path,
    options: Options | None = None,
    *,
    data_dir: Path | None = None,
    allow_commands: bool = False,
    task: TaskOptions = NO_TASK,
) -> Experiment:
    """Read a file or a bundled experiment. Every problem is listed, with its line, in one error."""
    path = locate(name)
    if data_dir and not data_dir.is_dir():
        raise InputError(f"--data-dir {data_dir} is not a folder")
    options = options or Options()
    if not needs_data(path):
        return _Reader(path, options, data_dir, allow_commands, task).experiment()
    if not data_dir:
        raise InputError(
            f"{path.stem} runs on a public data set that is not bundled; give its folder with --data-dir "
            f"(`fusebench list configs {path.stem}` shows the layout)"
        )
    # Users give the set's own folder, or the one that holds all the sets.
    refusals = []
    for folder in (data_dir, data_dir / path.stem, data_dir.resolve().parent):
        reader = _Reader(path, options, folder, allow_commands, task)
        try:
            return reader.experiment()
        except Problems as problems:
            if reader.found_scenes:
                raise
            refusals.append(problems)
    raise InputError(f"{refusals[0]}\n`fusebench list configs {path.stem}` shows the layout that it needs")


class _Reader:
    found_scenes = False

    def __init__(
        self, path: Path, options: Options, data_dir: Path | None, allow_commands: bool, task: TaskOptions
    ) -> None:
        document = read_yaml(path)
        if not isinstance(document.tree, dict):
            raise InputError(f"{path} is not an experiment; `fusebench init` writes one to start from")
        self.path, self.options, self.checker = path, options, Checker(path, document)
        self.notes = [note("encoding", "{text}", text=text) for text in document.notes]
        self.base = data_dir or (Path() if path.parent == FOLDER else path.parent)
        self.file = File(document.tree, self.checker, path.parent, self.base, options, allow_commands, task)
        self.keys = self.file.keys()
        self.tasks: dict[str, TaskOptions] = {}

    def experiment(self) -> Experiment:
        keys, checker, flags = self.keys, self.checker, self.options
        names, incomplete = list(keys.datasets), list[Failure]()
        if not names and has_datasets(source_places(keys.sources), self.base):
            with checker.at("sources"):
                names, incomplete = find_datasets(source_places(keys.sources), self.base)
            checker.raise_any()
        chosen = chosen_datasets(flags.datasets, names)
        parts = self._parts(chosen, names) if chosen else {"": self._read(PartReader(self.file, keys))}

        # A list of scenes on the command line is looked for where the user stands.
        scenes, base = (keys.scenes, self.base) if flags.scenes is None else (flags.scenes, Path())
        experiment = next(iter(parts.values()))
        with checker.at("scenes") if flags.scenes is None and scenes else nullcontext():
            if chosen:
                experiment = joined(parts, scenes, base, self._with_task)
            elif self.found_scenes:
                experiment = self._with_task("", experiment.narrowed(scenes, base))
        count = sum(len(part.scenes) * len(part.methods) * len(part.metrics) for part in parts.values())
        if count > MAX_VALUES:
            checker.report(
                (), f"the sweeps give {count:,} values, over the limit of {MAX_VALUES:,}; split the run"
            )
        experiment = replace(
            experiment,
            name=keys.name or self.path.stem,
            notes=[*self.notes, *experiment.notes],
            unpaired=[*experiment.unpaired, *(incomplete if flags.datasets is None else ())],
        )
        experiment = self._with_presentation(experiment)
        checker.raise_any()
        experiment.requirements.extend(map(experiment.requirement, flags.require))
        return experiment

    def _parts(self, chosen: list[str], names: list[str]) -> dict[str, Experiment]:
        """Read each data set. An optional one is left out if it is absent, unless it was asked for."""
        readers, parts = {}, {}
        for name in names:
            with self.checker.at("datasets", name):
                readers[name] = PartReader(self.file, self.keys, name)
        present = [name for name, reader in readers.items() if not reader.is_absent]
        absent = [name for name in readers if name not in present and self.options.datasets is None]
        for name in chosen:
            if name in readers and name not in absent:
                with self.checker.at("datasets", name):
                    parts[name] = self._read(readers[name], present)
        if len(absent) == len(chosen):
            self.checker.report(("datasets",), f"none of the data sets ({listed(absent)}) is in {self.base}")
        elif absent:
            self.notes.append(note("skipped", "not found, so left out: {names}", names=listed(absent)))
        self.checker.raise_any()
        return parts

    def _read(self, reader: PartReader, datasets: Sequence[str] = ()) -> Experiment:
        part = reader.read(datasets)
        self.found_scenes |= reader.found_scenes
        self.tasks[reader.dataset or ""] = reader.task(datasets)
        return part

    def _with_task(self, dataset: str, part: Experiment) -> Experiment:
        """Add detection or segmentation. Where only some sets have labels, the others go without."""
        task = self.tasks[dataset]
        if task.labels is None and any(other.labels for other in self.tasks.values()):
            return replace(part, metrics=[entry for entry in part.metrics if not entry.variant.pooled])
        if self.checker.count:
            return part
        with self.checker.at("task") if self.keys.task else nullcontext():
            return with_task(part, task, self.base)
        return part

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
                experiment.requirements.append(experiment.requirement(text))

        names, opinions = set(), None if self.keys.subjective is None else Viewers("score", {})
        datasets = {scene.name: scene.dataset for scene in experiment.scenes if scene.dataset}
        flags = self.options
        is_narrowed = flags.metrics or flags.block_size or flags.profile or flags.scenes or flags.datasets
        for index, entry in enumerate(self.keys.tables):
            with checker.at("tables", index):
                spec = _table(checker.keys(TableKeys, entry, ("tables", index)))
                if spec.name in names:
                    raise InputError(f"two tables are named {quoted(spec.name)}")
                names.add(spec.name)
                problems = select(spec, scenes, *variants, opinions, datasets).problems if valid else []
                if problems and is_narrowed:
                    text = "the table {name} is left out with these options: {why}"
                    experiment.notes.append(note("table left out", text, name=spec.name, why=problems[0]))
                    continue
                for problem in problems:
                    checker.report(("tables", index), problem)
                experiment.tables.append(spec)
        if self.keys.style is not None:
            with checker.at("style"):
                style = checker.keys(StyleKeys, self.keys.style, ("style",))
                try:
                    experiment = experiment.styled(**style.model_dump(by_alias=True)) if valid else experiment
                except InputError as error:
                    if not is_narrowed:
                        raise
                    text = "the file's style is left out with these options: {why}"
                    experiment.notes.append(note("style left out", text, why=str(error)))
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
