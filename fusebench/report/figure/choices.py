"""The user's choices say which scenes, methods, metrics and boxes a figure shows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.report.figure.boxes import ZoomBox, parse_zoom
from fusebench.report.gallery import PictureOptions
from fusebench.scores.naming import Owner, V, longest_matches, readings, scene_finder
from fusebench.scores.pooling import middle_frames
from fusebench.scores.record import Record

MAX_BOXES = 4


@dataclass(frozen=True, kw_only=True)
class Choices(PictureOptions):
    """These are the command's options. The figure chooses for any that is empty."""

    scenes: Sequence[str] = ()
    methods: Sequence[str] = ()
    sources: str | None = None
    renames: Sequence[str] = ()
    show: Sequence[str] = ()
    zooms: Sequence[str] = ()
    insets: str | None = None  # It is "corner" or "below".
    inset_size: float | None = None
    time_slice: int | None = None  # This column of pixels is shown for every frame.
    columns: int | None = None


def narrowed(record: Record, choices: Choices) -> Record:
    """Return the record with the chosen methods, metrics and scenes alone, in the chosen order."""
    if not record.pictures:
        raise InputError(
            "this run has no pictures to show. To draw predictions, give `compare` or `run` the fused images "
            "together with --labels and --predictions"
        )
    usual = [method for label in record.style.methods for method in record.methods if method.label == label]
    named = _variants(choices.methods, record.methods, "method", new_names(record, choices.renames))
    if bare := [method.label for method in named if method.is_unfused and not method.is_source]:
        raise InputError(f"--methods: the run has only predictions of {listed(bare)}, and no pictures")
    # The sources keep their predictions, whichever methods are shown.
    methods = [method for method in named or usual or record.methods if not method.is_unfused]
    methods += [method for method in record.methods if method.is_source]
    metrics = _variants(choices.show, record.metrics, "metric")
    if pooled := [metric.label for metric in metrics if metric.pooled]:
        raise InputError(
            f"--show: {listed(pooled)} is pooled over all scenes, and has no value for one scene"
        )
    scene_named = scene_finder(record)
    scenes = _each(choices.scenes, lambda name: [scene_named(name)]) or _candidates(
        replace(record, methods=methods)
    )
    return replace(record, scenes=list(dict.fromkeys(scenes)), methods=methods, metrics=metrics)


def zooms_of(record: Record, zooms: Iterable[str]) -> dict[str, list[ZoomBox | None]]:
    """Return the boxes by scene. Those under "" are for the scenes that have none of their own."""
    scene_named = scene_finder(record)
    wanted: dict[str, list[ZoomBox | None]] = {}
    for scene, box in map(parse_zoom, zooms):
        wanted.setdefault(scene and scene_named(scene), []).append(box)
    if any(len(boxes) > MAX_BOXES for boxes in wanted.values()):
        raise InputError(f"a scene can have {MAX_BOXES} boxes at most; give fewer --zoom")
    return wanted


def new_names(record: Record, renames: Iterable[str]) -> dict[str, str]:
    """Return the new names of methods, data sets and metrics. A label may itself hold an equals sign."""
    names = dict(record.style.rename)
    for text in renames:
        old, _, new = text.rpartition("=")
        if not (old and new.strip()):
            raise InputError(f"--rename {quoted(text)}: write METHOD=NAME, as in --rename my_net=Ours")
        if old in (*record.dataset_names, *(metric.label for metric in record.metrics)):
            names[old] = new.strip()
            continue
        first, *others = _variants([old], record.methods, "method")
        if others:
            labels = [method.label for method in (first, *others)]
            raise InputError(f"--rename: {quoted(old)} could be {listed(labels)}; give one of these")
        names[first.label] = new.strip()
    return names


def _each(texts: Iterable[str], find: Callable[[str], list[str]]) -> list[str]:
    """Find the names in comma-separated lists, each once."""
    return list(dict.fromkeys(name for text in texts for name in longest_matches(text.split(","), find)))


def _variants(
    texts: Iterable[str], variants: Sequence[V], owner: Owner, renamed: Mapping[str, str] | None = None
) -> list[V]:
    by_label = {variant.label: variant for variant in variants}

    def find(name: str) -> list[str]:
        if found := name and next(filter(None, readings(name, variants, owner)), []):
            return [variant.label for variant in found]
        if found_labels := [label for label in by_label if renamed and renamed.get(label) == name]:
            return found_labels
        raise InputError(unknown(f"{owner} in this run:", name, by_label))

    return [by_label[label] for label in _each(texts, find)]


def _candidates(record: Record) -> list[str]:
    """Return the scenes for which each of their data set's methods has a result, with one frame a group."""
    whole = []
    for part in (part for part in record.parts().values() if part.methods):
        labels = {method.label for method in part.methods if not method.is_unfused}
        reached = {row.scene for row in part.rows}
        whole += [
            scene
            for scene in part.scenes
            if (scene in reached or part.finished)
            and scene in part.pictures
            and labels <= part.pictures[scene].fused.keys()
        ]
    return list(middle_frames(whole, record.groups).values()) or record.scenes[:1]
