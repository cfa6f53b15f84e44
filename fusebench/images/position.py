"""An image's position says where its pixels lie, on a map or in a scanner."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.images.metadata import PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, Metadata

Matrix = NDArray[np.float64]  # It is 4×4, and acts on (row, column, frame, 1).
Size = tuple[int, int]

SCANNER = "scanner"

# These are GeoTIFF's tags for the coordinate system, and keys within the first.
_GEO_KEYS, _GEO_NUMBERS = 34735, 34736
_MODEL, _RASTER_TYPE, _GEOGRAPHIC, _PROJECTED = 1024, 1025, 2048, 3072
_PIXEL_IS_POINT, _USER_DEFINED = 2, 32767


@dataclass(frozen=True, eq=False)
class Position:
    """The matrix takes the centre of a pixel to the coordinates of a system.

    The system is `SCANNER`, a map's code such as "EPSG:32633", a map's own definition, or "" if unstated.
    """

    matrix: Matrix
    system: str

    @property
    def is_map(self) -> bool:
        return self.system != SCANNER

    @property
    def pixel_size(self) -> NDArray[np.float64]:
        """The distances from one row to the next, and from one column to the next."""
        return np.asarray(np.linalg.norm(self.matrix[:3, :2], axis=0))

    def is_comparable(self, other: "Position") -> bool:
        is_unstated = "" in (self.system, other.system)
        return self.system == other.system or (is_unstated and self.is_map and other.is_map)

    def to(self, other: "Position") -> Matrix:
        """Return the matrix that takes a pixel of this image to the same place in the other."""
        return np.asarray(np.linalg.solve(other.matrix, self.matrix), np.float64)

    def distance(self, other: "Position", size: Size, frame: int = 0) -> float:
        """Measure how far apart the two put the same pixel at most, in this one's pixels."""
        errors = (other.matrix - self.matrix) @ corners(size, 0 if self.is_map else frame)
        return float(np.linalg.norm(errors, axis=0).max() / self.pixel_size.min())


def position_of(metadata: Metadata) -> Position | None:
    """Return None where a file gives no position, or one that no matrix describes, such as control points."""
    found = None
    if metadata.affine is not None:
        found = Position(np.array(metadata.affine), SCANNER)
    elif metadata.georeference:
        with suppress(LookupError, ValueError):
            found = _map_position(dict(metadata.georeference))
    return found if found and np.isfinite(found.matrix).all() and np.linalg.det(found.matrix) else None


def regridded(metadata: Metadata, new_to_old: Matrix) -> Metadata:
    """Return the metadata of an image that was resampled. The matrix takes its pixels to the old ones."""
    old, bare = position_of(metadata), replace(metadata, resolution=None, georeference=(), affine=None)
    if old is None:
        return bare
    matrix = old.matrix @ new_to_old
    if not old.is_map:
        return replace(bare, affine=tuple(map(tuple, matrix.tolist())))
    tags = dict(metadata.georeference)
    matrix = (matrix @ np.linalg.inv(_centre_of_pixel(tags)))[:, [1, 0, 2, 3]]
    (across, skew_x, _, x), (skew_y, down, _, y) = matrix[:2].tolist()
    placement: dict[int, Any] = {TRANSFORMATION: tuple(matrix.ravel().tolist())}
    if skew_x == skew_y == 0 and down < 0 < across:
        placement = {PIXEL_SCALE: (across, -down, 0.0), TIE_POINTS: (0.0, 0.0, 0.0, x, y, 0.0)}
    system = {tag: value for tag, value in tags.items() if tag >= _GEO_KEYS}
    return replace(bare, georeference=tuple((placement | system).items()))


def scaling(scale: Any = 1, offset: Any = 0) -> Matrix:
    """Return the matrix of `scale * (row, column) + offset`. Each is a number or a pair."""
    matrix = np.eye(4)
    matrix[[0, 1], [0, 1]], matrix[:2, 3] = scale, offset
    return matrix


def stretching(size: Size, other: Size) -> Matrix:
    """Return the matrix from one image's pixels to those of another size that covers the same area."""
    scale = np.divide(other, size)
    return scaling(scale, (scale - 1) / 2)


def corners(size: Size, frame: int = 0) -> NDArray[np.float64]:
    """Return the four outer corners of an image as columns, for a matrix to act on."""
    edges = product((-0.5, size[0] - 0.5), (-0.5, size[1] - 0.5))
    return np.array([(row, column, frame, 1) for row, column in edges]).T


def _map_position(tags: dict[int, Any]) -> Position:
    matrix = np.eye(4)
    if TRANSFORMATION in tags:
        matrix[:2] = np.reshape(tags[TRANSFORMATION], (4, 4))[:2, [1, 0, 2, 3]] * (1, 1, 0, 1)
    else:
        (across, down, _), (column, row, _, x, y, _) = tags[PIXEL_SCALE], tags[TIE_POINTS][:6]
        matrix[:2] = (0, across, 0, x - column * across), (-down, 0, 0, y + row * down)
    return Position(matrix @ _centre_of_pixel(tags), _system(_geo_keys(tags)))


def _centre_of_pixel(tags: dict[int, Any]) -> Matrix:
    """GeoTIFF counts from the corner of the first pixel, unless it says that a pixel is a point."""
    return scaling(offset=0 if _geo_keys(tags).get(_RASTER_TYPE) == _PIXEL_IS_POINT else 0.5)


def _geo_keys(tags: dict[int, Any]) -> dict[int, Any]:
    """Read the keys that hold numbers. The others are names, which differ from writer to writer."""
    entries = np.reshape(tags.get(_GEO_KEYS, ()), (-1, 4))[1:].tolist()
    return {
        key: tags[_GEO_NUMBERS][value : value + count] if tag else value
        for key, tag, count, value in entries
        if tag in (0, _GEO_NUMBERS)
    }


def _system(keys: dict[int, Any]) -> str:
    is_projected = keys.get(_MODEL) == 1 or _PROJECTED in keys
    code = keys.get(_PROJECTED if is_projected else _GEOGRAPHIC, _USER_DEFINED)
    if code not in (0, _USER_DEFINED):
        return f"EPSG:{code}"
    definition = sorted((key, value) for key, value in keys.items() if _GEOGRAPHIC <= key < 4096)
    return str(definition) if definition else ""
