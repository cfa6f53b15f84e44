"""Counting grey levels. A fractional level is rounded half up."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.jit import kernel

LEVELS = 256

_RUN = 1 << 19  # pixels counted at a time, so that a large image needs no large copy


def count_levels(levels: NDArray[Any]) -> NDArray[np.intp]:
    """How many pixels have each of the 256 whole levels."""
    counts = np.zeros(LEVELS, np.intp)
    for run in _whole_runs(levels):
        _tally(counts, run.astype(np.uint16))
    return counts


def count_pairs(x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.intp]:
    """How many pixels have level i in `x` and j in `y`, at index 256·i + j."""
    counts = np.zeros(LEVELS * LEVELS, np.intp)
    for i, j in zip(_whole_runs(x), _whole_runs(y), strict=True):
        _tally(counts, i.astype(np.uint16) * LEVELS + j)
    return counts


def _tally_with_arrays(counts: NDArray[np.intp], codes: NDArray[np.uint16]) -> None:
    counts += np.bincount(codes, minlength=len(counts))


@kernel(twin=_tally_with_arrays, heavy=False)
def _tally(counts: NDArray[np.intp], codes: NDArray[np.uint16]) -> None:
    for index in range(len(codes)):
        counts[codes[index]] += 1


def _whole_runs(levels: NDArray[Any]) -> Iterator[NDArray[np.uint8]]:
    flat = levels.ravel()
    for start in range(0, flat.size, _RUN):
        run = flat[start : start + _RUN]
        yield run if run.dtype == np.uint8 else np.clip(run + 0.5, 0, LEVELS - 1).astype(np.uint8)
