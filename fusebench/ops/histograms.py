"""This module counts grey levels. A fractional level is rounded half up."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.histograms import add_levels, add_pairs
from fusebench.kernels.threads import bands, in_threads

LEVELS = 256
FEW_PIXELS = 12_000  # So few are quicker to go through than the 65,536 cells of a joint histogram.

_RUN = 1 << 19  # So many pixels are counted at a time, so that a large image needs no large copy.


def count_levels(levels: NDArray[Any]) -> NDArray[np.intp]:
    """Count how many pixels have each of the 256 whole levels."""
    if levels.size <= FEW_PIXELS:
        return np.bincount(_whole(levels).ravel(), minlength=LEVELS)
    return _counted(add_levels, levels)


def count_pairs(x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.intp]:
    """Count how many pixels have level i in `x` and j in `y`, at index 256·i + j."""
    return _counted(add_pairs, x, y)


def occurring_pairs(x: NDArray[Any], y: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the indices at which `count_pairs` is not 0, and its counts there."""
    if x.size > FEW_PIXELS:
        counts = count_pairs(x, y)
        cells = np.flatnonzero(counts > 0)
        return cells, counts[cells]
    codes = np.full(x.size + 2, LEVELS * LEVELS, np.int32)  # Each end has a mark.
    codes[1:-1] = np.sort(_whole(x).astype(np.int32) * LEVELS + _whole(y), axis=None)
    [starts] = (codes[1:] != codes[:-1]).nonzero()
    return codes[starts[:-1] + 1].astype(np.intp), starts[1:] - starts[:-1]


def _counted(add: Callable[..., None], *images: NDArray[Any]) -> NDArray[np.intp]:
    flats, size = [image.ravel() for image in images], max(image.size for image in images)

    def count(band: slice) -> NDArray[np.intp]:
        counts, parts = np.zeros(LEVELS ** len(images), np.intp), [flat[band] for flat in flats]
        for start in range(0, len(parts[0]), _RUN):
            add(counts, *(_whole(part[start : start + _RUN]) for part in parts))
        return counts

    return reduce(np.add, in_threads(count, bands(max(size, 1), size), pixels=size))


def _whole(levels: NDArray[Any]) -> NDArray[np.uint8]:
    return levels if levels.dtype == np.uint8 else np.clip(levels + 0.5, 0, LEVELS - 1).astype(np.uint8)
