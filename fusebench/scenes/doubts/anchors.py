"""Whether a result's edges lie on a source's: a test on a few scattered points."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fusebench.scenes.doubts.sampling import Floats, Levels, Size, directions, grey_at, scattered

LEAST_SHIFT = 2
_MOST_POINTS = 8192
_MOST_KEPT = 32  # anchors, of up to 1 MB each


def edges_at(levels: Levels, count: int, *, ring: int = 0) -> Floats:
    """A row of edge directions at scattered points, and one for each of the 8 places `ring` pixels off."""
    corners = grey_at(levels, _corners(levels.shape[:2], count, ring))
    field = directions(corners[3] - corners[0], corners[2] - corners[1])
    return field.swapaxes(0, 1).reshape(-1, 2 * count)


@lru_cache(maxsize=8)
def _corners(size: Size, count: int, ring: int) -> NDArray[np.intp]:
    width = size[1]
    steps = (0, -ring, ring) if ring else (0,)
    places = np.array([down * width + right for down in steps for right in steps])
    return np.array([0, 1, width, width + 1])[:, None, None] + places[:, None] + scattered(size, count, 3)


class Anchor:
    """How a source's edges differ from those on a ring around them, to test a result against."""

    def __init__(self, source: Levels, count: int, ring: int = LEAST_SHIFT) -> None:
        edges = edges_at(source, count, ring=ring)
        self._gains = edges[0] - edges[1:]
        self._squares = self._gains * self._gains

    def hold(self, edges: Floats) -> float:
        """By how many standard errors a result's edges fit better here than anywhere on the ring."""
        return float((self._gains @ edges / np.sqrt(self._squares @ (edges * edges) + 1e-3)).min())


class Anchors:
    """The quick test that a result is in place. One source is enough, as they may be out of register."""

    def __init__(self, sources: Sequence[Levels]) -> None:
        self._sources = sources
        self._kept: dict[tuple[int, int, int], Anchor] = {}

    def hold(self, result: Levels) -> bool:
        many = close_look(result)
        for count in (many // 8, many):
            (edges,) = edges_at(result, count)
            if any(anchor.hold(edges) > 3 for anchor in self._each(count)):
                return True
        if not edges.any():
            return True  # a blank has no place
        one_pixel_off = edges_at(result, many, ring=1)[1:]
        pairs = zip(self._each(many, ring=1), self._each(many), strict=True)
        return any(
            min(near.hold(edges), far.hold(edges)) > 4 for near, far in pairs for edges in one_pixel_off
        )

    def _each(self, count: int, ring: int = LEAST_SHIFT) -> Iterator[Anchor]:
        for index, source in enumerate(self._sources):
            anchor = self._kept.get((index, count, ring)) or Anchor(source, count, ring)
            if len(self._kept) < _MOST_KEPT:
                self._kept[index, count, ring] = anchor
            yield anchor


def close_look(levels: Levels) -> int:
    """As many points as an image has independent ones, up to a limit."""
    return min(_MOST_POINTS, (levels.shape[0] - 6) * (levels.shape[1] - 6) // 2)
