"""For each scene, a figure shows its pictures, the values under them, and its boxes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, counted, listed, quoted, unknown
from fusebench.report.figure.boxes import Box, Size, automatic_size, parse_zoom
from fusebench.report.pictures import Picture, find_pictures, scene_finder
from fusebench.report.tables.digits import digits_for
from fusebench.report.tables.marks import places
from fusebench.report.tables.table import Cell
from fusebench.scores.naming import Owner, V, readings
from fusebench.scores.pooling import middle_frames
from fusebench.scores.record import Record

MAX_BOXES = 4


@dataclass(frozen=True, kw_only=True)
class Choices:
    """These are the command's options. The figure chooses for any that is empty."""

    scenes: Sequence[str] = ()
    methods: Sequence[str] = ()
    sources: str | None = None
    source_names: Sequence[str] = ()
    renames: Sequence[str] = ()
    show: Sequence[str] = ()
    zooms: Sequence[str] = ()
    insets: str | None = None  # "corner" or "below"
    columns: int | None = None


@dataclass(frozen=True)
class Strip:
    """A strip is one scene of the figure."""

    scene: str
    pictures: list[Picture]
    values: dict[str, list[Cell]]  # method label -> a cell for each metric shown
    wanted: list[Box | None]  # None stands for an automatic box

    @cached_property
    def frame(self) -> Size:
        """Return the results' size, to which boxes refer."""
        return self.pictures[-1].size

    @property
    def box_sizes(self) -> list[Size]:
        return [box[2:] if box else automatic_size(self.frame) for box in self.wanted]


def narrowed(record: Record, choices: Choices) -> Record:
    """Return the record with the chosen methods, metrics and scenes alone, in the chosen order."""
    methods = _variants(choices.methods, record.methods, "method") or record.methods
    metrics = _variants(choices.show, record.metrics, "metric")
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
    record: Record, folder: Path, choices: Choices, zooms: Mapping[str, list[Box | None]]
) -> list[Strip]:
    """Return a strip for each scene of a `narrowed` record."""
    known = {
        (row.scene, row.method, row.metric): row.value for row in record.rows if row.scene in record.scenes
    }
    strips = []
    for scene, pictures in find_pictures(record, folder, choices.source_names).items():
        pictures = _with_sources(pictures, choices.sources, scene, record)
        if faulty := [_lack(each) for each in pictures if each.fault]:
            raise InputError(
                f"the scene {quoted(scene)} lacks the picture of {listed(faulty, most=4)}; "
                "choose others with --scenes or --methods, or run the experiment again"
            )
        values: dict[str, list[Cell]] = {method.label: [] for method in record.methods}
        for metric in record.metrics:
            own = {
                name: value
                for name in values
                if (value := known.get((scene, name, metric.label))) is not None
            }
            place, digits = places(own, metric.direction), digits_for(own.values())
            for name, cells in values.items():
                cells.append(Cell(own.get(name), place.get(name), digits=digits))
        strips.append(Strip(scene, pictures, values, zooms.get(scene, zooms.get("", []))))
    return strips


def new_names(record: Record, renames: Iterable[str]) -> dict[str, str]:
    """Return the captions by method label. A label may itself hold an equals sign."""
    names = {}
    for text in renames:
        old, _, new = text.rpartition("=")
        if not (old and new.strip()):
            raise InputError(f"--rename {quoted(text)}: write METHOD=NAME, as in --rename my_net=Ours")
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


def _variants(texts: Iterable[str], variants: Sequence[V], owner: Owner) -> list[V]:
    by_label = {variant.label: variant for variant in variants}

    def find(name: str) -> list[str]:
        if found := name and next(filter(None, readings(name, variants, owner)), []):
            return [variant.label for variant in found]
        raise InputError(unknown(f"{owner} in this run:", name, by_label))

    return [by_label[label] for label in _each(texts, find)]


def _candidates(record: Record) -> list[str]:
    """Return the scenes for which every method has a result, with one frame for each group."""
    labels = {method.label for method in record.methods}
    reached = {row.scene for row in record.rows}
    whole = [
        scene
        for scene in record.scenes
        if scene in reached and scene in record.pictures and labels <= record.pictures[scene].fused.keys()
    ]
    return list(middle_frames(whole, record.groups).values()) or record.scenes[:1]


def _lack(picture: Picture) -> str:
    return f"{picture.caption} ({picture.fault}{picture.path and ': ' + picture.place})"


def _with_sources(pictures: list[Picture], wanted: str | None, scene: str, record: Record) -> list[Picture]:
    if wanted is None:
        return pictures
    count = (
        len(record.pictures[scene].sources) if scene in record.pictures and not pictures[0].is_result else 0
    )
    sources = {str(number): picture for number, picture in enumerate(pictures[:count], 1)}
    numbers = [] if wanted.casefold() == "none" else [number.strip() for number in wanted.split(",")]
    if not sources.keys() >= set(numbers):
        raise InputError(
            f"--sources {quoted(wanted)}: the scene {quoted(scene)} has {counted(count, 'source')}; "
            "give their numbers from 1, such as 1,2, or none"
        )
    return [*(sources[number] for number in numbers), *pictures[count:]]
