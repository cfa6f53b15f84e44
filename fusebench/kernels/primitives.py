"""What kernels and their twins have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fusebench.kernels.plane import Array

Loop = Callable[..., None]

# One side of a square, symmetric window: the window is the outer product of these weights.
Window = tuple[float, ...]

FOLDED_ROWS = 16  # of a formula's terms, that `window_terms` joins into one


def where(condition: Any, chosen: Any, other: Any) -> Array:
    """`np.where`, typed for a `pointwise` formula."""
    return np.where(condition, chosen, other)
