"""This quick test tells from a few scattered points whether a result's edges lie on a source's."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fusebench.scenes.doubts.sampling import Floats, Levels, Size, directions, grey_at, scattered_points

LEAST_SHIFT = 2
_MOST_POINTS = 8192
_MOST_KEPT = 32  # This many contrasts are kept, of up to 1 MB each.


def edges_at(levels: Levels, count: int, *, ring: int = 0) -> Floats:
    """Sample edge directions at scattered points, with a further row for each place `ring` pixels off."""
    corners = grey_at(levels, _corners(levels.shape[:2], count, ring))
    field = directions(corners[3] - corners[0], corners[2] - corners[1])
    return field.swapaxes(0, 1).reshape(-1, 2 * count)


@lru_cache(maxsize=8)
def _corners(size: Size, count: int, ring: int) -> NDArray[np.intp]:
    width = size[1]
    steps = (0, -ring, ring) if ring else (0,)
    places = np.array([down * width + right for down in steps for right in steps])
    return (
        np.array([0, 1, width, width + 1])[:, None, None] + places[:, None] + scattered_points(size, count, 3)
    )


class EdgeContrast:
    """It is the difference between a source's edges and those at eight places on a ring around them."""

    def __init__(self, source: Levels, count: int, ring: int = LEAST_SHIFT) -> None:
        edges = edges_at(source, count, ring=ring)
        self._gains = edges[0] - edges[1:]
        self._squares = self._gains * self._gains

    def z_score(self, edges: Floats) -> float:
        """Say by how many standard errors a result's edges fit better here than anywhere on the ring."""
        return float((self._gains @ edges / np.sqrt(self._squares @ (edges * edges) + 1e-3)).min())


class InPlaceTest:
    """A result passes if its edges lie on those of any one source, as the sources may be out of register."""

    def __init__(self, sources: Sequence[Levels]) -> None:
        self._sources = sources
        self._kept: dict[tuple[int, int, int], EdgeContrast] = {}

    def passes(self, result: Levels) -> bool:
        many = point_count(result)
        for count in (many // 8, many):
            (edges,) = edges_at(result, count)
            if any(contrast.z_score(edges) > 3 for contrast in self._contrasts(count)):
                return True
        if not edges.any():
            return True  # A blank image has no edges to be out of place.
        one_pixel_off = edges_at(result, many, ring=1)[1:]
        pairs = zip(self._contrasts(many, ring=1), self._contrasts(many), strict=True)
        return any(
            min(near.z_score(edges), far.z_score(edges)) > 4 for near, far in pairs for edges in one_pixel_off
        )

    def _contrasts(self, count: int, ring: int = LEAST_SHIFT) -> Iterator[EdgeContrast]:
        for index, source in enumerate(self._sources):
            contrast = self._kept.get((index, count, ring)) or EdgeContrast(source, count, ring)
            if len(self._kept) < _MOST_KEPT:
                self._kept[index, count, ring] = contrast
            yield contrast


def point_count(levels: Levels) -> int:
    """Return the number of independent points in an image, up to a limit."""
    return min(_MOST_POINTS, (levels.shape[0] - 6) * (levels.shape[1] - 6) // 2)
