"""Under `--align world`, a clip's frames pair by time, and a volume takes the first one's voxels."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, doubt, note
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


def time_doubts(name: str, own: ImageInfo, first_name: str, first: ImageInfo) -> list[Diagnostic]:
    """Doubt two clips whose frames of one number were taken more than half a frame apart."""
    if not (own.times and first.times) or own.frames != first.frames:
        return []
    times, wanted = _times(own), _times(first)
    if (gap := float(np.abs(times - wanted).max())) <= _interval(wanted) / 2 + _TICK:
        return []
    text = (
        "{name}: its frames are paired with those of {first} that were taken up to {gap:.2f} s apart; give "
        "--align world, or if it was made from them frame by frame, save it with their frame rate"
    )
    return [doubt("timing", text, name=name, first=first_name, gap=gap)]


def frames_by_world(
    frames: Sequence[Input], own: ImageInfo, first_name: str, first: ImageInfo, *, is_result: bool
) -> tuple[list[Input], list[Diagnostic]]:
    """Return a frame for each of the first source's, for as long as the clip lasts."""
    if not (own.times and first.times):
        return _resampled_slices(frames, own, first_name, first), []
    times, wanted, name = _times(own), _times(first), frames[0].file_name
    wanted = wanted[wanted < times[-1] + max(_interval(times) - _TICK, _TICK)]
    nearest = np.searchsorted((times[:-1] + times[1:]) / 2, wanted - _TICK / 2)
    found = []
    if (gap := float(np.abs(times[nearest] - wanted).max())) > _interval(times) + _TICK:
        text = "{name}: frames are missing, so some are {gap:.2f} s from those of {first}; cut that part out"
        found.append(doubt("timing", text, name=name, first=first_name, gap=gap))
    elif is_result and time_doubts(name, own, first_name, first):
        text = (
            "{name}: it has as many frames as {first}, but at other times, and was paired by time; "
            "if it was made frame by frame, save it with the sources' frame rate"
        )
        found.append(doubt("timing", text, name=name, first=first_name))
    elif (nearest != np.arange(len(nearest))).any():
        text = "{name}: --align world took its frame nearest to each of {first}, at most {gap:.2f} s away"
        found.append(note("timing", text, name=name, first=first_name, gap=gap))
    return [frames[index] for index in nearest], found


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


def _times(info: ImageInfo) -> NDArray[np.float64]:
    """Count from the first frame, since containers start their clocks at values of their own."""
    times = np.array(info.times, np.float64)
    return np.asarray(times - times[0])


def _interval(times: NDArray[np.float64]) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0
