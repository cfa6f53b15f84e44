"""For each scene, a figure shows its pictures, the values under them, and its boxes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.report.figure.boxes import Size, ZoomBox, automatic_size
from fusebench.report.figure.choices import Choices
from fusebench.report.gallery import find_pictures
from fusebench.report.pictures import Picture
from fusebench.report.runs import Folders
from fusebench.report.tables.digits import digits_for, fixed_digits
from fusebench.report.tables.marks import places
from fusebench.report.tables.table import Cell
from fusebench.scores.pooling import frames_of
from fusebench.scores.record import Record

ClipKey = tuple[str, str]  # A clip is found by its picture's role and path.


@dataclass(frozen=True)
class Strip:
    """A strip is one scene of the figure."""

    scene: str
    dataset: str
    pictures: list[Picture | None]  # There is one for each of the figure's columns; None leaves a gap.
    values: dict[str, list[Cell]]  # Each method's label has a cell for each metric shown.
    wanted: list[ZoomBox | None]  # None stands for an automatic box.

    @cached_property
    def frame(self) -> Size:
        """Return the results' size, to which boxes refer."""
        return [*filter(None, self.pictures)][-1].size

    @property
    def box_sizes(self) -> list[Size]:
        return [box[2:] if box else automatic_size(self.frame) for box in self.wanted]


def strips_of(
    record: Record, folders: Folders, choices: Choices, zooms: Mapping[str, list[ZoomBox | None]]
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
