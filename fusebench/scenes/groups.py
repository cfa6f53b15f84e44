"""A group is a clip or a volume. A scene whose images have several frames becomes a scene for each."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings, natural_key
from fusebench.images.formats import is_series, series_files
from fusebench.images.formats.names import ARRAY_SUFFIXES, may_hold_frames
from fusebench.images.ranges import DataRange
from fusebench.images.reading import ReadOptions, split_suffix
from fusebench.scenes.alignment.frames import (
    frames_by_world,
    no_common_time,
    on_the_sources_clock,
    says_where_or_when,
    time_doubts,
)
from fusebench.scenes.input_options import FUSED, InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scenes.pairing.names import by_name
from fusebench.scenes.pairing.places import list_place
from fusebench.scenes.pairing.results import find_results
from fusebench.scenes.pairing.sources import find_scenes
from fusebench.scenes.scene import Scene


@dataclass(frozen=True)
class Group:
    """Frames in folders pair by name. Frames in a file have none, so they pair by position, from 1."""

    name: str
    first: Input  # the first source, whole
    frames: dict[str, Scene]  # by the frame's own name
    by_name: bool = False
    incomplete: dict[str, str] = field(default_factory=dict)  # a frame that some source lacks -> the cause
    notes: list[Diagnostic] = field(default_factory=list)
    count: int = 0  # of the first source's frames, of which `--align world` may leave some out
    start: int = 0  # the first of these that is kept

    def results(self, whole: Input, options: InputOptions) -> tuple[dict[str, Input], list[Diagnostic]]:
        """Return a result's frames by scene, and notes. If they do not fit, each frame holds the reason."""
        reading = options.reading(FUSED)
        try:
            if self.by_name and is_folder(whole):
                found = find_results(str(whole.source), [*self.frames, *self.incomplete], Path())
                (paths,) = found.files.values()
                frames = _with_shared_range([Input.of(path, whole.array) for path in paths.values()], reading)
                return dict(zip((f"{self.name}/{name}" for name in paths), frames, strict=True)), found.notes
            kept = range(self.start, self.start + len(self.frames))
            paired, notes = _frames_like(whole, FUSED, options, self.first, self.count, kept)
            if any(number not in paired for number in kept):
                fault = "ends before" if kept.start in paired else "starts after"
                raise InputError(f"{whole.name} {fault} its sources do", kind="frames")
            inputs = [paired[number] for number in kept]
            if self.incomplete:
                raise InputError(
                    f"{whole.name} cannot be paired by position, as the sources' frames have gaps"
                )
        except InputError as error:
            inputs, notes = [Input(error, whole.name)] * len(self.frames), []
        return {scene.name: item for scene, item in zip(self.frames.values(), inputs, strict=False)}, notes


def group_of(scene: Scene, options: InputOptions, *, in_batch: bool) -> Group | None:
    """Split a scene into its frames, or return None if it is made of single pictures."""
    given = [(item, options.reading(role)) for item, role in scene.inputs_with_roles]
    if not any(is_group(item, reading, in_batch=in_batch) for item, reading in given):
        return None
    if all(map(is_folder, scene.inputs)):
        return _group_by_name(scene, [reading for _, reading in given])
    first, count = scene.inputs[0], len(frames_in(*given[0]))
    paired = [
        _frames_like(item, role, options, first, count, range(count))
        for item, role in scene.inputs_with_roles
    ]
    columns, notes = [frames for frames, _ in paired], [each for _, found in paired for each in found]
    if not (kept := [number for number in range(count) if all(number in frames for frames in columns)]):
        raise no_common_time([item.name for item in scene.inputs])
    for end, left_out in ("first", kept[0]), ("last", count - 1 - kept[-1]):
        if left_out:
            text = "{name}: --align world left out its {end} {frames}, which another clip does not cover"
            notes.append(note("overlap", text, name=first.name, end=end, frames=counted(left_out, "frame")))
    infos = (item.read_info(reading) for item, reading in given if not is_folder(item))
    scene = replace(scene, is_volume=any(info and info.is_volume for info in infos))
    frames = {str(n + 1): _frame_scene(scene, str(n + 1), n, [each[n] for each in columns]) for n in kept}
    return Group(scene.name, first, frames, notes=notes, count=count, start=kept[0])


def _group_by_name(scene: Scene, readings: Sequence[ReadOptions]) -> Group:
    places = [f"{item.source}:{item.array}" if item.array else str(item.source) for item in scene.inputs]
    found = find_scenes(places[: len(scene.images)], places[-1] if scene.reference else None, Path())
    files = zip(*(frame.inputs for frame in found.scenes.values()), strict=True)
    rows = zip(found.scenes, zip(*map(_with_shared_range, files, readings), strict=True), strict=True)
    names = sorted([*found.scenes, *found.incomplete], key=natural_key)
    positions, notes = dict(zip(names, _positions(names), strict=True)), list(found.notes)
    if gaps := [a for a, b in pairwise(names) if positions[b] > positions[a] + 1]:
        text = "{clip}: the frames' numbers jump after {frames}; metrics of video do not compare across a gap"
        notes.append(note("gap in frames", text, clip=scene.name, frames=listed(gaps, most=3)))
    frames = {name: _frame_scene(scene, name, positions[name], row) for name, row in rows}
    return Group(scene.name, scene.inputs[0], frames, True, found.incomplete, notes, len(names))


def _positions(names: Sequence[str]) -> list[int]:
    """Leave holes where evenly numbered frames are absent. Other names, such as times, just count up."""
    columns = zip(*(re.split("([0-9]+)", name) for name in names), strict=False)
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) == 1 and all(part.isdecimal() for part in varying[0]):
        steps = [int(b) - int(a) for a, b in pairwise(varying[0])]
        unit = min(steps)
        if unit > 0 and 2 * steps.count(unit) >= len(steps) and not any(step % unit for step in steps):
            return [(int(number) - int(varying[0][0])) // unit for number in varying[0]]
    return list(range(len(names)))


def is_group(item: Input, reading: ReadOptions, *, in_batch: bool = False) -> bool:
    """Say whether an input has several frames. An unreadable file fails later, as a picture would.

    In a batch, which may be very large, a file is opened only if its extension suggests frames.
    """
    if not isinstance(item.source, Path) or item.frame is not None:
        return False
    if item.source.is_dir() or "{scene}" in item.name:
        return True
    try:
        found = item.read_info(reading) if not in_batch or may_hold_frames(item.source) else None
    except InputError:
        return False
    return found is not None and found.frames > 1


def is_folder(item: Input) -> bool:
    """Say whether it is a folder of pictures. A folder of one DICOM series counts as one file."""
    path = item.source
    return isinstance(path, Path) and ("{scene}" in item.name or (path.is_dir() and not is_series(path)))


def frames_in(item: Input, reading: ReadOptions) -> list[Input]:
    """Return a file's frames, or a folder's pictures in natural order."""
    if not is_folder(item):
        return item.frames(reading)
    paths = by_name(list_place(str(item.source), Path()).named)
    return [Input.of(path, item.array) for path in paths.values()]


def planes_in(item: Input, reading: ReadOptions) -> list[Input]:
    """Split a stack's array of N×H×W into N grey images. Three planes stay one colour picture."""
    is_array = isinstance(item.source, Path) and item.source.suffix.lower() in (*ARRAY_SUFFIXES, ".npy")
    with suppress(InputError):
        if (
            is_array
            and not (reading.bands or reading.own_units)
            and (found := item.read_info(reading))
            and found.bands not in (1, 3)
        ):
            planes = range(1, found.bands + 1)
            return [replace(item, name=f"{item.name}, frame {n}", overrides={"bands": (n,)}) for n in planes]
    return [item]


def with_bands_joined(scene: Scene, options: InputOptions) -> Scene:
    """Under `--sensor`, several sources after the panchromatic one are the bands of one image."""
    if options.sensor is None or len(scene.images) <= 2:
        return scene
    pan, *bands = scene.images
    name = " + ".join(band.name for band in bands)
    return replace(scene, images=(pan, Input(None, name, band_files=tuple(bands))))


def is_blank(scene: Scene, options: InputOptions) -> bool:
    """Say whether no source shows anything, as above or below the body, or one does not reach the slice."""
    try:
        sources = scene.inputs_with_roles[: len(scene.images)]
        if any(item.resampled and not item.resampled.reaches(item.frame or 0) for item, _ in sources):
            return True
        images = (item.load(options.reading(role)) for item, role in sources)
        return all(image.data.min() == image.data.max() for image in images)
    except InputError:
        return False


def _frames_like(
    item: Input, role: str, options: InputOptions, first: Input, count: int, kept: range
) -> tuple[dict[int, Input], list[Diagnostic]]:
    """Give an input's frames the numbers of the first source's `count`. A result may hold only the `kept`."""

    def numbered(frames: Sequence[Input]) -> dict[int, Input]:
        return dict(enumerate(frames, 0 if len(frames) == count else kept.start))

    array: Any = item.source
    if getattr(array, "ndim", 0) > 2 and len(array) in (count, len(kept)):  # as `fuse` gives for a group
        frames = [Input(x, f"{item.name}, frame {n}", clip_name=item.name) for n, x in enumerate(array, 1)]
        return numbered(frames), []
    reading = options.reading(role)
    frames = frames_in(item, reading)
    own = None if is_folder(item) else item.read_info(reading)
    wanted = None if is_folder(first) else first.read_info(options.reading("1"))
    if not is_folder(item):
        frames = [replace(frame, clip_name=item.name) for frame in frames]
    is_placed, doubts = False, []
    if own and wanted:
        own = on_the_sources_clock(own, wanted, kept) if role == FUSED else own
        if (is_placed := says_where_or_when(own, wanted)) and options.align == "world":
            return frames_by_world(frames, own, first.name, wanted, is_result=role == FUSED)
        doubts = time_doubts(item.name, own, first.name, wanted)
    if len(frames) not in (count, len(kept)):
        stack = ", or give a scene of many sources as --stack" * (1 in (len(frames), count))
        remedy = (
            "give --align world to pair them by place or time" if is_placed else "cut them to the same frames"
        )
        text = (
            f"{item.name} has {counted(len(frames), 'frame')} but {first.name} has {count:,}; {remedy}{stack}"
        )
        raise InputError(text, kind="frames")
    if not is_folder(item):
        return numbered(frames), doubts
    if not is_folder(first) and isinstance(first.source, Path) and first.source.is_dir():
        frames = _in_series_order(frames, first.source)
    return numbered(_with_shared_range(frames, reading)), []


def _with_shared_range(files: Sequence[Input], reading: ReadOptions) -> list[Input]:
    """Under `auto`, a clip's files share one range, as one file's frames do. Otherwise it would flicker."""
    if reading.data_range != DataRange(None):
        return list(files)
    limits: list[float] = []
    for item in files:
        with suppress(InputError):  # The error comes again when the frame is scored.
            limits += filter(math.isfinite, item.load(reading).limits)
    if len(set(limits)) < 2 or set(limits) == {0, 255}:  # a blank clip, or 8 bits, which keep their scale
        return list(files)
    shared = {"data_range": DataRange((min(limits), max(limits))), "is_range_shared": False}
    return [replace(item, overrides=shared) for item in files]


def _in_series_order(frames: list[Input], series: Path) -> list[Input]:
    """Order pictures that are named after a DICOM series' files as those are, which is by position."""
    named = {split_suffix(Path(item.name).name)[0]: item for item in frames}
    spellings = Spellings(named)
    names = [spellings.find(split_suffix(path.name)[0]) for path in series_files(series)]
    return [named[name] for name in names if name] if set(names) == set(named) else frames


def _frame_scene(whole: Scene, name: str, position: int, inputs: Sequence[Input]) -> Scene:
    images, reference = tuple(inputs[: len(whole.images)]), inputs[-1] if whole.reference else None
    frame = replace(whole, name=f"{whole.name}/{name}", group=whole.name, position=position)
    return replace(frame, images=images, reference=reference)
