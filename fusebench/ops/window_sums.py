"""The one tuned kernel behind every separable filter: down the columns, then along the rows.

A window is symmetric, so each sum starts from the centre and adds the pairs from the outside in. The
loop and its twin keep that order.
"""

import numpy as np

from fusebench.ops.jit import kernel
from fusebench.ops.plane import Array


def _with_arrays(out: Array, pixels: Array, weights: Array, step: int) -> None:
    width, reach = pixels.shape[1], len(weights) - 1
    columns = _sum_shifts([pixels[k : len(pixels) - reach + k : step] for k in range(reach + 1)], weights)
    # Shifts of the flattened rows are contiguous, and so faster; the sums that span two rows are dropped.
    flat = np.append(columns, np.zeros(reach))
    sums = _sum_shifts([flat[k : k + columns.size] for k in range(reach + 1)], weights)
    out[:] = sums.reshape(-1, width)[:, : width - reach : step]


def _sum_shifts(shifted: list[Array], weights: Array) -> Array:
    half = len(weights) // 2
    total = (weights[half] if len(weights) % 2 else 0.0) * shifted[half]
    pair = np.empty_like(total)
    for k in range(half):
        np.add(shifted[k], shifted[-1 - k], out=pair)
        pair *= weights[k]
        total += pair
    return total


@kernel(twin=_with_arrays)
def window_sums(out: Array, pixels: Array, weights: Array, step: int) -> None:
    """Fill `out` with the weighted sum of every `step`-th whole window of the contiguous `pixels`."""
    width, last, half = pixels.shape[1], len(weights) - 1, len(weights) // 2
    centre = weights[half] if len(weights) % 2 else 0.0

    def sum_shifts(total: Array, values: Array, stride: int) -> None:
        middle = values[half * stride :]
        for j in range(len(total)):
            total[j] = centre * middle[j]
        # Four pairs in one pass spare three loads and stores of the total.
        for k in range(0, half - 3, 4):
            a, b = values[k * stride :], values[(last - k) * stride :]
            c, d = values[(k + 1) * stride :], values[(last - k - 1) * stride :]
            e, f = values[(k + 2) * stride :], values[(last - k - 2) * stride :]
            g, h = values[(k + 3) * stride :], values[(last - k - 3) * stride :]
            w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
            for j in range(len(total)):
                partial = total[j] + w0 * (a[j] + b[j]) + w1 * (c[j] + d[j])
                total[j] = partial + w2 * (e[j] + f[j]) + w3 * (g[j] + h[j])
        for k in range(half - half % 4, half):
            a, b, w0 = values[k * stride :], values[(last - k) * stride :], weights[k]
            for j in range(len(total)):
                total[j] += w0 * (a[j] + b[j])

    flat, columns, row = pixels.ravel(), np.empty(width), np.empty(width - last)
    for i in range(len(out)):
        sum_shifts(columns, flat[i * step * width :], width)
        sum_shifts(out[i] if step == 1 else row, columns, 1)
        if step > 1:
            for j in range(out.shape[1]):
                out[i, j] = row[j * step]
