"""Under `--align world`, a clip's frames pair by time, and a volume takes the first one's voxels."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError
from fusebench.images.position import corners, position_of
from fusebench.images.reading import ImageInfo
from fusebench.images.resampling import ROUNDING, ResampledVolume
from fusebench.scenes.alignment.world import no_overlap
from fusebench.scenes.inputs import Input

_TICK = 1e-3  # Containers round their time stamps to so many seconds.


def says_where_or_when(own: ImageInfo, first: ImageInfo) -> bool:
    """Say whether two files both have time stamps, or both a position in the scanner."""
    return bool(own.times and first.times) or all(
        info.metadata.affine and position_of(info.metadata) for info in (own, first)
    )


def on_the_sources_clock(result: ImageInfo, first: ImageInfo, kept: range) -> ImageInfo:
    """Most writers start a clip at 0. Such a result starts with the first frame that it was made from."""
    if not (result.times and first.times) or abs(result.times[0]) > _TICK:
        return result
    start = first.times[kept.start if result.frames == len(kept) else 0]
    return replace(result, times=tuple(time + start for time in result.times))


def time_doubts(name: str, own: ImageInfo, first_name: str, first: ImageInfo) -> list[Diagnostic]:
    """Doubt two clips whose frames of one number were taken more than half a frame apart."""
    if not (own.times and first.times) or own.frames != first.frames:
        return []
    if (gap := float(np.abs(np.subtract(own.times, first.times)).max())) <= _interval(first) / 2 + _TICK:
        return []
    text = (
        "{name}: its frames are paired with those of {first} that were taken up to {gap:.2f} s apart; give "
        "--align world, or if it was made from them frame by frame, save it with their frame rate and start"
    )
    return [doubt("timing", text, name=name, first=first_name, gap=gap)]


def frames_by_world(
    frames: Sequence[Input], own: ImageInfo, first_name: str, first: ImageInfo, *, is_result: bool
) -> tuple[dict[int, Input], list[Diagnostic]]:
    """Return a frame for the number of each of the first source's, for as long as the clip lasts."""
    if not (own.times and first.times):
        return dict(enumerate(_resampled_slices(frames, own, first_name, first))), []
    times, wanted, name = np.array(own.times), np.array(first.times), frames[0].file_name
    start, end = times[0] - _interval(own) / 2 - _TICK, times[-1] + max(_interval(own) - _TICK, _TICK)
    numbers = np.flatnonzero((start <= wanted) & (wanted < end))
    if not len(numbers):
        raise no_common_time([name, first_name])
    nearest = np.searchsorted((times[:-1] + times[1:]) / 2, wanted[numbers] - _TICK / 2)
    found = []
    if (gap := float(np.abs(times[nearest] - wanted[numbers]).max())) > _interval(own) + _TICK:
        text = "{name}: frames are missing, so some are {gap:.2f} s from those of {first}; cut that part out"
        found.append(doubt("timing", text, name=name, first=first_name, gap=gap))
    elif is_result and time_doubts(name, own, first_name, first):
        text = (
            "{name}: it has as many frames as {first}, but at other times, and was paired by time; "
            "if it was made frame by frame, save it with the sources' frame rate and start"
        )
        found.append(doubt("timing", text, name=name, first=first_name))
    elif (nearest != numbers).any():
        text = "{name}: --align world took its frame nearest to each of {first}, at most {gap:.2f} s away"
        found.append(note("timing", text, name=name, first=first_name, gap=gap))
    return {int(number): frames[index] for number, index in zip(numbers, nearest, strict=True)}, found


def no_common_time(names: Sequence[str]) -> InputError:
    text = f"{' and '.join(names)} share no moment, by their time stamps; check that they have one clock"
    return InputError(text, kind="overlap")


def _resampled_slices(
    frames: Sequence[Input], own: ImageInfo, first_name: str, first: ImageInfo
) -> list[Input]:
    matrix = np.linalg.solve(np.array(own.metadata.affine), np.array(first.metadata.affine))
    outline = np.hstack([corners(first.size), corners(first.size, first.frames - 1)])
    is_same_grid = (own.size, own.frames) == (first.size, first.frames)
    if is_same_grid and np.abs(matrix @ outline - outline).max() < ROUNDING:
        return list(frames)
    name, numbers = frames[0].file_name, tuple(matrix.ravel().tolist())
    volume = ResampledVolume(Path(str(frames[0].source)), name, (*own.size, own.frames), numbers, first.size)
    if not any(map(volume.reaches, range(first.frames))):
        raise no_overlap(name, first_name)
    return [
        replace(frames[0], name=f"{name}, frame {n + 1}", frame=n, resampled=volume)
        for n in range(first.frames)
    ]


def _interval(info: ImageInfo) -> float:
    return float(np.median(np.diff(info.times))) if info.times and len(info.times) > 1 else 0
