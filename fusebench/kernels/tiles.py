"""Images are worked on in tiles, which stay in the processor's cache and need little memory."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.threads import in_threads

# Sums are taken tile by tile, so these decide a value's last digits.
TILE_PIXELS = 160_000
TILE_WIDTH = 640

# Above this, features cost more memory than they are worth keeping.
LARGE_PIXELS = 2_200_000


def is_large(shape: tuple[int, int]) -> bool:
    return shape[0] * shape[1] > LARGE_PIXELS


def tiles(plane: Plane, window: int = 1) -> Iterator[Plane]:
    """Yield overlapping parts of the plane, such that each whole window×window square lies in exactly one."""
    height, width = (side - window + 1 for side in plane.shape)
    columns = _even_share(width, TILE_WIDTH)
    rows = _even_share(height, TILE_PIXELS // columns)
    for top in range(0, height, rows):
        for left in range(0, width, columns):
            yield Plane(plane.data[top : top + rows + window - 1, left : left + columns + window - 1])


def summed(
    local: Callable[[Sequence[Plane], Plane], Sequence[Array]],
    sources: Sequence[Plane],
    fused: Plane,
    window: int,
) -> list[float]:
    """Return the sum of each array that `local(sources, fused)` gives, with one entry per whole window.

    It is taken tile by tile. The sources' tiles are kept, with their features, for the next result.
    """
    cut = tiles if is_large(fused.shape) else _kept_tiles

    def sums(parts: Sequence[Plane]) -> list[float]:
        tile, *others = parts
        totals = [terms.sum() for terms in local(others, tile)]
        for finished in parts if cut is tiles else [tile]:
            finished.features.clear()  # The threads' queue may hold on to the tiles.
        return totals

    parts = zip(tiles(fused, window), *(cut(source, window) for source in sources), strict=True)
    return np.sum(in_threads(sums, parts, pixels=fused.data.size), axis=0).tolist()


def averaged(
    local: Callable[[Sequence[Plane], Plane], Sequence[Array]],
    sources: Sequence[Plane],
    fused: Plane,
    window: int,
) -> list[float]:
    """Do as `summed` does, but return the means."""
    count = (fused.shape[0] - window + 1) * (fused.shape[1] - window + 1)
    return [total / count for total in summed(local, sources, fused, window)]


@feature
def _kept_tiles(plane: Plane, window: int) -> list[Plane]:
    return list(tiles(plane, window))


def _even_share(length: int, most: int) -> int:
    """Return the size of the fewest equal parts, none above `most`, that cover `length`."""
    return -(-length // -(-length // most))
