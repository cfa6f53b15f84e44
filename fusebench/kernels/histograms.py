"""These loops add the grey levels of flat uint8 arrays to histograms."""

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels import jit

Counts = NDArray[np.intp]
Levels = NDArray[np.uint8]


def add_levels(counts: Counts, x: Levels) -> None:
    """Add each pixel to the one of 256 counts that is its level."""
    jit.run(_levels_loop, _levels_with_numpy, counts, x, pixels=len(x), compile_seconds=0.3)


def add_pairs(counts: Counts, x: Levels, y: Levels) -> None:
    """Add each pair of pixels to the count at the index 256·x + y."""
    if x.shape != y.shape:  # The compiled loop would read past the end.
        raise ValueError("pairs of levels need two images of one size")
    jit.run(_pairs_loop, _pairs_with_numpy, counts, x, y, pixels=len(x), compile_seconds=0.2)


def _levels_loop(counts: Counts, x: Levels) -> None:
    """Equal neighbours would wait for one another's count, so pixels take turns at four histograms."""
    turns = np.zeros(4 * 256, np.intp)
    for index in range(len(x)):
        turns[(index & 3) << 8 | x[index]] += 1
    for index in range(len(turns)):
        counts[index & 255] += turns[index]


def _pairs_loop(counts: Counts, x: Levels, y: Levels) -> None:
    for index in range(len(x)):
        counts[np.uint16(x[index] << 8 | y[index])] += 1


def _levels_with_numpy(counts: Counts, codes: NDArray[np.unsignedinteger]) -> None:
    counts += np.bincount(codes, minlength=len(counts))


def _pairs_with_numpy(counts: Counts, x: Levels, y: Levels) -> None:
    _levels_with_numpy(counts, x.astype(np.uint16) * 256 + y)
