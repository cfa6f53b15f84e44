"""This module holds sums and extremes over each pixel's square neighbourhood.

They work on the last two axes, and mirror the borders with the edge pixel repeated.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def over_window(join: np.ufunc, values: NDArray[Any], size: int) -> NDArray[Any]:
    """Join the values in each size×size window by np.add, np.maximum or np.minimum.

    A running sum would leave rounding residue of either sign where the values are all zero.
    """
    if size == 1:
        return values
    height, width = values.shape[-2:]
    padded = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(size // 2, size // 2)] * 2, "symmetric")
    columns = _joined(join, [padded[..., shift : shift + height, :] for shift in range(size)])
    return _joined(join, [columns[..., shift : shift + width] for shift in range(size)])


def votes(wins: NDArray[np.bool_], size: int) -> NDArray[np.uint16]:
    """Count how often a source wins in each size×size window.

    Choosing by the most votes is a majority filter.
    """
    return over_window(np.add, wins.astype(np.uint16), size)


def _joined(join: np.ufunc, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    total = join(parts[0], parts[1])
    for part in parts[2:]:
        join(total, part, out=total)
    return total
