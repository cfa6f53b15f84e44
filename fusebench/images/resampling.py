"""This module resamples a picture or a volume on another grid."""

import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import doubt, note
from fusebench.images.image import Image
from fusebench.images.position import Matrix, Size, corners, regridded
from fusebench.images.reading import ReadOptions, load
from fusebench.images.valid import NO_DATA, missing_data

ROUNDING = 1e-3  # Headers hold 32-bit floats, so positions are known to about this part of a pixel.
_BLOCK_VOXELS = 4_000_000
_OUT_OF_REACH = doubt(
    NO_DATA, "it does not reach so far, and is black there; give the shorter volume first, or cut the other"
)


def resampled(slices: Sequence[Image], matrix: Matrix, size: Size, *, order: int) -> Image:
    """Sample an image, or neighbouring slices, at `matrix @ (row, column, 0, 1)`, by a spline of this order.

    Where the two grids share their points nothing is interpolated. What lies outside is marked as missing.
    """
    first, is_exact = slices[0], np.abs((matrix - matrix.round()) @ corners(size)).max() < ROUNDING
    if is_exact:
        matrix, order = matrix.round(), 0
    volume = np.stack(np.broadcast_arrays(*(np.atleast_3d(each.data) for each in slices)), axis=2)
    gaps = np.dstack([np.zeros(first.size, bool) if each.valid is None else ~each.valid for each in slices])
    is_inside = _inside(gaps.shape, matrix, size)
    valid = is_inside & (_sample(gaps, matrix, size, min(order, 1)) == 0) if gaps.any() else is_inside

    data = np.empty((*size, volume.shape[3]), volume.dtype)
    for index, band in enumerate(np.moveaxis(volume, 3, 0)):
        if order > 1 and 0 < gaps.sum() < gaps.size:  # A spline would ring around a marker such as -9999.
            band = np.where(gaps, band[~gaps].mean(), band)
        values = _sample(band, matrix, size, order) * is_inside
        data[..., index] = _in_range(values, volume.dtype, first.in_own_units)

    notes = [each for each in first.notes if each.kind != NO_DATA]
    how = "cut or turned, with no interpolation" if is_exact else "interpolated"
    notes.append(note("alignment", "--align world placed it by its position; it was " + how))
    if not is_inside.any():
        notes.append(_OUT_OF_REACH)
    elif not valid.all():
        notes.append(missing_data("a part of the common grid has no data from it"))
    return replace(
        first,
        data=data[..., 0] if data.shape[2] == 1 else data,
        valid=None if valid.all() else valid,
        notes=tuple(notes),
        metadata=regridded(first.metadata, matrix),
    )


def _inside(shape: Sequence[int], matrix: Matrix, size: Size) -> NDArray[np.bool_]:
    """Mark the points that lie within the volume or on its edge, as they do on a grid half a pixel away."""
    rows, columns = np.ogrid[: size[0], : size[1]]
    inside = np.ones(size, bool)
    for (down, across, _, start), length in zip(matrix, shape, strict=False):
        inside &= np.abs(down * rows + across * columns + start - (length - 1) / 2) <= length / 2 + ROUNDING
    return inside


def _sample(volume: NDArray[Any], matrix: Matrix, size: Size, order: int) -> Any:
    """Sample one band. It is smoothed first where the new grid is coarser, as scikit-image's resize does."""
    from scipy import ndimage

    steps = np.linalg.norm(matrix[:3, :2], axis=1)
    if order and steps.max() > 1 + ROUNDING:
        volume = ndimage.gaussian_filter(volume, np.maximum(steps - 1, 0) / 2, output=float, mode="nearest")
    how = float, order, "nearest"
    if volume.shape[2] == 1:  # This is several times quicker.
        return ndimage.affine_transform(volume[..., 0], matrix[:2, [0, 1, 3]], 0, size, *how)
    return ndimage.affine_transform(volume, matrix, 0, (*size, 1), *how)[..., 0]


def _in_range(values: NDArray[Any], dtype: np.dtype[Any], in_own_units: bool) -> NDArray[Any]:
    if dtype.kind in "ui":
        return np.floor(values + 0.5).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return values if in_own_units else values.clip(0, 255)


@dataclass(frozen=True)
class ResampledVolume:
    """A volume's file, seen on another grid. Its slices are interpolated linearly when they are read."""

    path: Path
    name: str
    shape: tuple[int, int, int]  # This is the file's own height, width and number of slices.
    matrix: tuple[float, ...]  # Its 16 numbers take a voxel of the new grid to the file's.
    size: Size
    _token: uuid.UUID = field(default_factory=uuid.uuid4)  # A later run must read the file again.

    def reaches(self, frame: int) -> bool:
        """Say whether any pixel of a slice of the new grid lies within the volume."""
        return bool(_inside(self.shape, self._matrix_of(frame), self.size).any())

    def read(self, frame: int, reading: ReadOptions) -> Image:
        matrix = np.reshape(self.matrix, (4, 4))
        depths = (matrix @ corners(self.size, frame))[2]
        reach = math.floor(depths.min() + ROUNDING), math.ceil(depths.max() - ROUNDING)
        low, high = np.clip(reach, 0, self.shape[2] - 1).tolist()
        length = max(1, _BLOCK_VOXELS // math.prod(self.shape[:2]))
        slices = [_block(self, reading, n - n % length, length)[n % length] for n in range(low, high + 1)]
        image = resampled(slices, self._matrix_of(frame, low), self.size, order=1)
        return replace(image, metadata=regridded(slices[0].metadata, matrix))

    def _matrix_of(self, frame: int, first: int = 0) -> Matrix:
        """Return the matrix from one slice of the new grid to the file's slices, counted from `first`."""
        matrix = np.reshape(self.matrix, (4, 4))
        matrix[:, 3] = matrix @ (0, 0, frame, 1) - (0, 0, first, 0)
        return matrix


@lru_cache(maxsize=12)
def _block(volume: ResampledVolume, reading: ReadOptions, start: int, length: int) -> list[Image]:
    """Slices are read in runs and kept, since a compressed file is slow to read backwards."""
    frames = range(volume.shape[2])[start : start + length]
    return [load(volume.path, reading, name=volume.name, frame=frame) for frame in frames]
