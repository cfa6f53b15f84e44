"""This module implements smoothing that stops at edges: the cross bilateral filter and anisotropic diffusion.

Both visit each pair of neighbours once, and work on the padded image as one long row, in which a
neighbour is a fixed number of places ahead.
"""

from itertools import product

import numpy as np

from fusebench.kernels.plane import Array

RUN = 2**15  # So many pixels are handled at a time, so that they stay in the processor's cache.


def cross_bilateral(image: Array, guide: Array, size: int, sigma_space: float, sigma_range: float) -> Array:
    """Return the mean of each size×size window, weighted by nearness and by likeness in the guide.

    Borders are mirrored about the edge pixel. The sums are single precision, and hold differences from
    the centre pixel, so that a flat area stays exactly flat.
    """
    radius = size // 2
    height, width = image.shape
    stride = width + 2 * radius
    values, shades = (
        np.pad(plane, radius, "reflect").astype(np.float32).ravel() for plane in (image, guide / sigma_range)
    )
    ahead = [step for step in product(range(radius + 1), range(-radius, radius + 1)) if step > (0, 0)]
    pull, total = np.zeros_like(values), np.ones_like(values)
    for start, (down, across) in product(range(0, values.size, RUN), ahead):
        here, there = _neighbours(start, down * stride + across, values.size)
        distance = (down**2 + across**2) / sigma_space**2
        weight = np.exp(-0.5 * ((shades[there] - shades[here]) ** 2 + distance))
        total[here] += weight
        total[there] += weight
        weight *= values[there] - values[here]
        pull[here] += weight
        pull[there] -= weight
    return image + (pull / total).reshape(-1, stride)[radius : radius + height, radius : radius + width]


def diffuse(image: Array, iterations: int, step: float, kappa: float) -> Array:
    """Apply Perona and Malik's diffusion among eight neighbours, with black beyond the borders.

    A difference d between neighbours lets step·d·exp(−(d/κ)²) flow, and half of that along a diagonal.
    """
    stride = image.shape[1] + 2
    rates = {1: step, stride: step, stride - 1: step / 2, stride + 1: step / 2}
    for _ in range(iterations):
        before = np.pad(image, 1).ravel()
        after = before.copy()
        for start, (offset, rate) in product(range(0, before.size, RUN), rates.items()):
            here, there = _neighbours(start, offset, before.size)
            difference = before[there] - before[here]
            flow = rate * difference * np.exp(difference**2 * (-1 / kappa**2))
            after[here] += flow
            after[there] -= flow
        image = after.reshape(-1, stride)[1:-1, 1:-1]
    return image


def _neighbours(start: int, offset: int, size: int) -> tuple[slice, slice]:
    """Return a run of pixels, and the run that lies `offset` places ahead of it."""
    stop = min(start + RUN, size - offset)
    return slice(start, stop), slice(start + offset, stop + offset)
