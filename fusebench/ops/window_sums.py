"""The one tuned kernel behind every separable filter: down the columns, then along the rows.

A window is symmetric, so each sum starts from the centre and adds the pairs from the outside in. The
loop and its twin keep that order.
"""

import numpy as np

from fusebench.ops.jit import kernel
from fusebench.ops.plane import Array

# Each length of window is compiled apart, its taps unrolled. Longer ones are not unrolled, and are slow.
LONGEST_COMPILED = 33


def window_sums(out: Array, pixels: Array, weights: tuple[float, ...], step: int) -> None:
    """Fill `out` with the weighted sum of every `step`-th whole window of the contiguous `pixels`."""
    (_with_loops if len(weights) <= LONGEST_COMPILED else _with_arrays)(out, pixels, weights, step)


def _with_arrays(out: Array, pixels: Array, weights: tuple[float, ...], step: int) -> None:
    width, reach = pixels.shape[1], len(weights) - 1
    columns = _sum_shifts([pixels[k : len(pixels) - reach + k : step] for k in range(reach + 1)], weights)
    # Shifts of the flattened rows are contiguous, and so faster; the sums that span two rows are dropped.
    flat = np.append(columns, np.zeros(reach))
    sums = _sum_shifts([flat[k : k + columns.size] for k in range(reach + 1)], weights)
    out[:] = sums.reshape(-1, width)[:, : width - reach : step]


def _sum_shifts(shifted: list[Array], weights: tuple[float, ...]) -> Array:
    half = len(weights) // 2
    total = (weights[half] if len(weights) % 2 else 0.0) * shifted[half]
    pair = np.empty_like(total)
    for k in range(half):
        np.add(shifted[k], shifted[-1 - k], out=pair)
        pair *= weights[k]
        total += pair
    return total


@kernel(twin=_with_arrays)
def _with_loops(out: Array, pixels: Array, weights: tuple[float, ...], step: int) -> None:
    width, last, half = pixels.shape[1], len(weights) - 1, len(weights) // 2
    centre = weights[half] if len(weights) % 2 else 0.0

    def sum_shifts(totals: Array, values: Array, stride: int) -> None:
        # Numba tests a signed index for wrapping round, and the loop then cannot be vectorised.
        for j in range(len(totals)):
            total = centre * values[np.uintp(j + half * stride)]
            for k in range(half):
                pair = values[np.uintp(j + k * stride)] + values[np.uintp(j + (last - k) * stride)]
                total += weights[k] * pair
            totals[j] = total

    flat, columns, row = pixels.ravel(), np.empty(width), np.empty(width - last)
    for i in range(len(out)):
        sum_shifts(columns, flat[i * step * width :], width)
        sum_shifts(out[i] if step == 1 else row, columns, 1)
        if step > 1:
            for j in range(out.shape[1]):
                out[i, j] = row[j * step]
