"""This module finds an experiment's data sets, and joins the experiments on the single sets into one."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.core.names import Spellings, loose, natural_key, normalised
from fusebench.experiment.fusion import Saved
from fusebench.experiment.spec import Experiment, MethodEntry, MethodOrMetric
from fusebench.experiment.task.options import TaskOptions
from fusebench.scenes.pairing.datasets import DATASET, by_dataset, datasets_at, exists
from fusebench.scenes.scene import SavedResults
from fusebench.scenes.subset import scenes_by_dataset
from fusebench.scores.datasets import by_set
from fusebench.scores.record import Failure

NO_TASK = TaskOptions()


def split_label(text: str) -> tuple[str | None, str]:
    """Split LABEL=PLACE. A path that exists wins over that reading, and a label may hold = and / too."""
    if "=" not in text or exists(text, Path()):
        return None, text
    splits = [(text[:at].strip(), text[at + 1 :].lstrip()) for at, letter in enumerate(text) if letter == "="]
    splits = [(label, place) for label, place in splits if label and place]
    found = next((split for split in splits if exists(split[1], Path())), None)
    # If nothing exists, the error should name what was probably meant as the path.
    is_path = "/" in text.partition("=")[0] and exists(text.partition("=")[0].rpartition("/")[0], Path())
    label, place = found or (splits[0] if splits and not is_path else (None, text))
    return label and normalised(label), place


def find_datasets(sources: Sequence[str], base: Path) -> tuple[list[str], list[Failure]]:
    """Return the data sets that every source's place has, and a failure for each that some place lacks."""
    if plain := [place for place in sources if DATASET not in place]:
        raise InputError(f"{plain[0]} needs {DATASET} too, as the other sources have it")
    found = {loose(name): name for place in reversed(sources) for name in datasets_at(place, base)}
    names, failures = [], []
    for name in sorted({*found.values()} - {DATASET}, key=natural_key):
        places = [place.replace(DATASET, name) for place in sources]
        if lacking := [place for place in places if not exists(place, base)]:
            failures.append(Failure(name, "", f"this data set has no {' or '.join(lacking)}"))
        else:
            names.append(name)
    if not names:
        causes = [*map(str, failures)] or ["check the paths"]
        raise InputError(f"no data set has all of {listed(sources)}; {listed(causes, most=3)}")
    return names, failures


def chosen_datasets(given: str | Sequence[str] | None, names: Sequence[str]) -> list[str]:
    """Return the data sets that `--datasets` asks for, in its order."""
    if given is None:
        return list(names)
    if not names:
        raise InputError(f"--datasets needs data sets: {DATASET} in the sources' places, or the key datasets")
    spellings, chosen = Spellings(names), []
    for text in given.split(",") if isinstance(given, str) else given:
        if (name := spellings.find(text.strip())) is None:
            raise InputError(unknown("data set", text, names))
        chosen.append(name)
    return list(dict.fromkeys(chosen))


def sets_without_sources(place: str, names: Sequence[str], base: Path) -> list[Diagnostic]:
    """Say so if a place of results has data sets for which no sources were found."""
    known = set(map(loose, names))
    if re.search(r"\}[^/\\]*\{", place):  # In {method}_{dataset}, the set CT_MRI also reads as MRI.
        known |= {loose(word) for name in names for word in re.split(r"[\W_]", name)}
    others = [name for name in datasets_at(place, base) if name and loose(name) not in known]
    text = "{place}: skipped {names}, for lack of sources"
    return [note("skipped", text, place=place, names=listed(others))] if others else []


def task_by_dataset(task: TaskOptions, names: Sequence[str], base: Path) -> TaskOptions:
    """Check that the labels and predictions that several sets share say which set is where."""
    places = [(label, by_dataset(place, names, base)) for label, place in map(split_label, task.predictions)]
    predictions = [f"{label}={place}" if label else place for label, place in places]
    labels = task.labels and by_dataset(task.labels, names, base)
    return replace(task, labels=labels, predictions=tuple(predictions))


def joined(
    parts: Mapping[str, Experiment],
    scenes: str | Sequence[str] | None = None,
    base: Path = Path(),
    finish: Callable[[str, Experiment], Experiment] = lambda _, part: part,
) -> Experiment:
    """Join the experiments on single data sets. Each is narrowed to its share of `scenes`, then finished."""
    names = list(parts)
    if scenes is not None:
        shares = scenes_by_dataset(scenes, {name: _names_in(part) for name, part in parts.items()}, base)
        parts = {name: parts[name].narrowed(share, base) for name, share in shares.items()}
    parts = {name: finish(name, _prefixed(name, part)) for name, part in parts.items()}
    if not (kept := {name: part for name, part in parts.items() if part.methods and part.metrics}):
        raise InputError(f"no method has results to score for {listed(parts)}")
    whole = union(kept)
    if empty := [name for name in names if name not in kept]:
        whole.notes.append(note("skipped", "nothing to score, so left out: {names}", names=listed(empty)))
    return whole


def union(datasets: dict[str, Experiment]) -> Experiment:
    """Make the whole experiment of its data sets, whose scenes already have the sets' names in front."""
    first, *others = every = list(datasets.values())
    _check_metrics(every)
    return replace(
        first,
        scenes=[scene for part in every for scene in part.scenes],
        methods=_merged([part.methods for part in every]),
        metrics=_merged([part.metrics for part in every]),
        unpaired=[failure for part in every for failure in part.unpaired],
        notes=list({each.text: each for part in every for each in part.notes}.values()),
        footnotes=by_set({name: part.footnotes for name, part in datasets.items()}),
        source_names=first.source_names * all(part.source_names == first.source_names for part in others),
        task=None,
        datasets=datasets,
    )


def _names_in(part: Experiment) -> list[str]:
    names = (name for scene in part.scenes for name in (scene.name, scene.group) if name)
    return [*dict.fromkeys(names), *(failure.scene for failure in part.unpaired)]


def _prefixed(dataset: str, part: Experiment) -> Experiment:
    """Put the data set's name in front of the names of its scenes and groups."""

    def renamed(entry: MethodEntry) -> MethodEntry:
        if not (files := entry.method.files):
            return entry
        by_scene = {f"{dataset}/{scene}": item for scene, item in files.by_scene.items()}
        return replace(entry, method=Saved(SavedResults(files.place, by_scene)))

    scenes = [
        replace(s, name=f"{dataset}/{s.name}", group=s.group and f"{dataset}/{s.group}", dataset=dataset)
        for s in part.scenes
    ]
    unpaired = [replace(failure, scene=f"{dataset}/{failure.scene}") for failure in part.unpaired]
    return replace(part, scenes=scenes, methods=list(map(renamed, part.methods)), unpaired=unpaired)


def _check_metrics(parts: Sequence[Experiment]) -> None:
    names: dict[str, str] = {}
    for metric in (variant for part in parts for variant in part.metric_variants):
        if names.setdefault(metric.label, metric.name) != metric.name:
            raise InputError(f"two data sets give the label {quoted(metric.label)} to different metrics")


def _merged(lists: Sequence[Sequence[MethodOrMetric]]) -> list[MethodOrMetric]:
    """Merge lists by label. A new entry goes before the next one of its list that is known already."""
    order: list[str] = []
    entries: dict[str, MethodOrMetric] = {}
    for own in lists:
        position = len(order)
        for entry in reversed(own):
            if (label := entry.variant.label) in entries:
                position = order.index(label)
            else:
                order.insert(position, label)
                entries[label] = entry
    return [entries[label] for label in order]
