"""Adding the levels of flat uint8 arrays to counts."""

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.jit import run_loop

_COST = 10  # of counting a pixel with NumPy, in operations


def tally_levels(counts: NDArray[np.intp], x: NDArray[np.uint8]) -> None:
    """At each level, of 256."""
    run_loop("tally_levels", _tally, counts, x, operations=_COST * len(x), heavy=False)


def tally_pairs(counts: NDArray[np.intp], x: NDArray[np.uint8], y: NDArray[np.uint8]) -> None:
    """At 256·x + y."""
    if x.shape != y.shape:  # the compiled loop would read past the end
        raise ValueError("pairs of levels need two images of one size")
    run_loop("tally_pairs", _tally_pairs, counts, x, y, operations=_COST * len(x), heavy=False)


def _tally(counts: NDArray[np.intp], codes: NDArray[np.unsignedinteger]) -> None:
    counts += np.bincount(codes, minlength=len(counts))


def _tally_pairs(counts: NDArray[np.intp], x: NDArray[np.uint8], y: NDArray[np.uint8]) -> None:
    _tally(counts, x.astype(np.uint16) * 256 + y)
