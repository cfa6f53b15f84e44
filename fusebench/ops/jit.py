"""When to use the compiled kernels. Each has a NumPy twin that gives the same bits."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fusebench.ops.plane import Array


def expect(pixels: int) -> None:
    """A hint of the total pixels that this process is about to score."""


def where(condition: Any, chosen: Any, other: Any) -> Array:
    """`np.where`, for use in a `pointwise` formula."""
    return np.where(condition, chosen, other)


def pointwise(formula: Callable[..., Array]) -> Callable[..., Array]:
    """Mark a formula of exact operations on same-shape arrays and numbers."""
    return np.errstate(all="ignore")(formula)
