"""For each scene, a figure shows its pictures, the values under them, and its boxes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, counted, listed, quoted, unknown
from fusebench.report.figure.boxes import Box, Size, automatic_size, parse_zoom
from fusebench.report.pictures import Picture, PictureOptions, find_pictures, scene_finder
from fusebench.report.runs import Folders
from fusebench.report.tables.digits import digits_for, fixed_digits
from fusebench.report.tables.marks import places
from fusebench.report.tables.table import Cell
from fusebench.scores.naming import Owner, V, readings
from fusebench.scores.pooling import frames_of, middle_frames
from fusebench.scores.record import Record

MAX_BOXES = 4

ClipKey = tuple[str, str]  # A clip is found by its picture's role and path.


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


@dataclass(frozen=True)
class Strip:
    """A strip is one scene of the figure."""

    scene: str
    dataset: str
    pictures: list[Picture | None]  # There is one for each of the figure's columns; None leaves a gap.
    values: dict[str, list[Cell]]  # Each method's label has a cell for each metric shown.
    wanted: list[Box | None]  # None stands for an automatic box.

    @cached_property
    def frame(self) -> Size:
        """Return the results' size, to which boxes refer."""
        return [*filter(None, self.pictures)][-1].size

    @property
    def box_sizes(self) -> list[Size]:
        return [box[2:] if box else automatic_size(self.frame) for box in self.wanted]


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


def zooms_of(record: Record, zooms: Iterable[str]) -> dict[str, list[Box | None]]:
    """Return the boxes by scene. Those under "" are for the scenes that have none of their own."""
    scene_named = scene_finder(record)
    wanted: dict[str, list[Box | None]] = {}
    for scene, box in map(parse_zoom, zooms):
        wanted.setdefault(scene and scene_named(scene), []).append(box)
    if any(len(boxes) > MAX_BOXES for boxes in wanted.values()):
        raise InputError(f"a scene can have {MAX_BOXES} boxes at most; give fewer --zoom")
    return wanted


def strips_of(
    record: Record, folders: Folders, choices: Choices, zooms: Mapping[str, list[Box | None]]
) -> list[Strip]:
    """Return a strip for each scene of a `narrowed` record. All have the same columns."""
    rows = _in_columns(record, folders, choices)
    used = [any(column) for column in zip(*rows.values(), strict=True)]
    known = {(row.scene, row.method, row.metric): row.value for row in record.rows if row.scene in rows}
    strips = []
    for scene, row in rows.items():
        if not any(row):
            raise InputError(f"the scene {quoted(scene)} has none of these sources and methods")
        values: dict[str, list[Cell]] = {method.label: [] for method in record.methods}
        for metric in record.metrics:
            own = {
                name: value
                for name in values
                if (value := known.get((scene, name, metric.label))) is not None
            }
            place = places(own, metric.direction)
            digits = fixed_digits(record.style, metric.label) or digits_for(own.values())
            for name, cells in values.items():
                cells.append(Cell(own.get(name), place.get(name), digits=digits))
        pictures = [picture for picture, is_used in zip(row, used, strict=True) if is_used]
        strips.append(
            Strip(
                scene, record.datasets.get(scene, ""), pictures, values, zooms.get(scene, zooms.get("", []))
            )
        )
    return strips


def clips_of(
    record: Record, shown: Record, folders: Folders, choices: Choices
) -> dict[ClipKey, list[Picture]]:
    """Return the whole clip from which each picture of the scenes shown is a frame."""
    groups, clips = frames_of(record.scenes, record.groups), {}
    for scene in shown.scenes:
        if scene not in record.groups:
            raise InputError(f"--slice needs a clip or a volume, but {quoted(scene)} is a still scene")
        rows = _in_columns(replace(shown, scenes=groups[record.groups[scene]]), folders, choices)
        for picture, *frames in zip(rows[scene], *rows.values(), strict=True):
            if picture:
                clips[picture.role, picture.path] = [*filter(None, frames)]
    return clips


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
    """Find the names in comma-separated lists. A name may hold commas, so the longest match is taken."""
    found = []
    for parts in (text.split(",") for text in texts):
        while parts:
            for count in range(len(parts), 0, -1):
                try:
                    found += find(",".join(parts[:count]).strip())
                    break
                except InputError:
                    if count == 1:
                        raise
            parts = parts[count:]
    return list(dict.fromkeys(found))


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


def _in_columns(record: Record, folders: Folders, choices: Choices) -> dict[str, list[Picture | None]]:
    """Give each source, the reference, the labels and each method a column, which a scene may leave empty."""
    gallery = find_pictures(record, folders, choices)
    sources = {scene: [each for each in gallery[scene] if each.role == "source"] for scene in record.scenes}
    numbers = _source_numbers(choices.sources, sources)
    rows = {}
    for scene, own in sources.items():
        results = {each.caption: each for each in gallery[scene] if each.is_result}
        row: list[Picture | None] = []
        for number in numbers:
            source = own[number - 1] if own and number <= len(own) else None
            if source and not number and len(set(map(len, sources.values()))) > 1:
                source = replace(source, caption="Last source")
            row.append(source)
        for role in ("reference", "labels"):
            row.append(next((each for each in gallery[scene] if each.role == role), None))
        rows[scene] = row + [results.get(each.label) for each in record.methods if not each.is_unfused]
        _refuse_faults(scene, filter(None, rows[scene]))
    return rows


def _source_numbers(wanted: str | None, sources: Mapping[str, list[Picture]]) -> list[int]:
    """Return the sources to show, counted from 1. 0 stands for each scene's last."""
    deepest = max(sources, key=lambda scene: len(sources[scene]))
    known = {str(number): number for number in range(1, len(sources[deepest]) + 1)}
    if wanted is None:
        return list(known.values())
    words = [] if wanted.casefold() == "none" else [word.strip().casefold() for word in wanted.split(",")]
    if not {*known, "last"} >= set(words):
        raise InputError(
            f"--sources {quoted(wanted)}: the scene {quoted(deepest)} has {counted(len(known), 'source')}; "
            "give their numbers from 1, such as 1,2 or 1,last, or give none"
        )
    return [known.get(word, 0) for word in words]


def _refuse_faults(scene: str, pictures: Iterable[Picture]) -> None:
    if faulty := [
        f"{each.caption} ({each.fault}{each.path and ': ' + each.place})" for each in pictures if each.fault
    ]:
        raise InputError(
            f"the scene {quoted(scene)} lacks the picture of {listed(faulty, most=4)}; "
            "choose others with --scenes or --methods, or run the experiment again"
        )
