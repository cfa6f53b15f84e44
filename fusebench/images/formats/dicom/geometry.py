"""This module works out where slices lie in the scanner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fusebench.images.formats.dicom.tags import Tags

Vector = NDArray[np.float64]

SAME_PLACE = 1e-3  # millimetres
_TO_RAS = np.diag([-1, -1, 1, 1])  # DICOM's x and y point left and back


@dataclass(frozen=True)
class SliceGeometry:
    corner: Vector
    down: Vector  # from one row to the next
    across: Vector  # from one column to the next
    thickness: float

    @property
    def normal(self) -> Vector:
        normal = np.cross(self.across, self.down)
        return normal / np.linalg.norm(normal)

    @property
    def depth(self) -> float:
        return float(self.corner @ self.normal)


def geometry_of(tags: Tags, frame: int = 0) -> SliceGeometry | None:
    corner = np.array(tags.numbers("ImagePositionPatient", "PlanePositionSequence", frame))
    if len(corner) != 3:
        return None
    directions = np.array(tags.numbers("ImageOrientationPatient", "PlaneOrientationSequence", frame))
    across, down = directions.reshape(2, 3) if len(directions) == 6 else np.eye(3)[:2]
    spacing = tags.numbers("PixelSpacing", "PixelMeasuresSequence", frame) or (1,)
    thickness = tags.numbers("SliceThickness", "PixelMeasuresSequence", frame) or (1,)
    plane = SliceGeometry(corner, down * spacing[0], across * spacing[-1], thickness[0] or 1)
    if not (np.cross(plane.across, plane.down).any() and np.isfinite(plane.depth)):
        return None
    offsets = tags.numbers("GridFrameOffsetVector")  # RT Dose gives its frames' distances along the normal.
    return replace(plane, corner=corner + (offsets[frame] - offsets[0]) * plane.normal) if offsets else plane


def are_parallel(one: SliceGeometry | None, other: SliceGeometry | None) -> bool:
    return one is None or other is None or bool(np.allclose(one.normal, other.normal, atol=0.01))


def is_volume(planes: Sequence[SliceGeometry | None]) -> bool:
    depths = [plane.depth for plane in planes if plane]
    return len(depths) == len(planes) and max(depths) - min(depths) > SAME_PLACE


def is_even(planes: Sequence[SliceGeometry]) -> bool:
    steps = np.diff([plane.depth for plane in planes])
    return bool(np.allclose(steps, steps.mean(), rtol=0.05, atol=0.02))


def affine_of(planes: Sequence[SliceGeometry | None]) -> tuple[tuple[float, ...], ...] | None:
    """Return the matrix from (row, column, frame) to RAS millimetres, for one slice or a volume."""
    first, last = planes[0], planes[-1]
    if first is None or last is None or (len(planes) > 1 and not is_volume([first, last])):
        return None
    step = (last.corner - first.corner) / (len(planes) - 1) if planes[1:] else first.normal * first.thickness
    affine = np.vstack([np.column_stack([first.down, first.across, step, first.corner]), [0, 0, 0, 1]])
    return tuple(map(tuple, (_TO_RAS @ affine).tolist()))
