"""This module smooths by total variation with an ℓ¹ data term, after Rodríguez and Wohlberg."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array

Channels = NDArray[np.float32]  # The shape is channels × height × width.

# The settings of the original solver. With few rounds they shape the result, which is not yet the minimum.
FIRST_MISFIT = 0.8 * 255  # It is assumed for every pixel, before there is a solution to measure.
FLOOR = 1e-3  # A misfit or squared slope under this share of the largest would get an unbounded weight.
RESIDUAL_LEFT = 1 / 5  # A round's linear system is solved until its residual has shrunk to this share.
MOST_STEPS = 500


def smooth_l1(image: Array, smoothness: float, rounds: int) -> Array:
    """Approach the u that minimises Σ|u − image| + smoothness·Σ|∇u|. Colour channels share one |∇u|."""
    target = np.moveaxis(np.atleast_3d(image), 2, 0).astype(np.float32, order="C")
    u, misfit = target, np.full_like(target, FIRST_MISFIT)
    for _ in range(rounds):
        u = _reweighted(u, target, misfit, smoothness)
        misfit = _floored(np.abs(u - target))
    return image + np.moveaxis(u - target, 0, 2).reshape(image.shape)


def _reweighted(u: Channels, target: Channels, misfit: Channels, smoothness: float) -> Channels:
    """Each |x| becomes x² over its present size. Solving for u/√misfit keeps the system well scaled."""
    across, down = _slopes(u)
    stiffness = smoothness / np.sqrt(_floored((across**2 + down**2).sum(axis=0)))
    scale = np.sqrt(misfit)

    def tension(image: Channels) -> Channels:
        """Return ∇ᵀ(stiffness·∇image), scaled."""
        across, down = _slopes(image)
        across *= stiffness
        down *= stiffness
        total = -across
        total -= down
        total[..., 1:] += across[..., :-1]
        total[:, 1:] += down[:, :-1]
        total *= scale
        return total

    residual = (target - u) / scale - tension(u)
    return np.add(u, scale * _conjugate_gradients(lambda v: v + tension(scale * v), residual))


def _slopes(image: Channels) -> tuple[Channels, Channels]:
    """Return forward differences, 0 past the last column and row."""
    across, down = np.empty_like(image), np.empty_like(image)
    np.subtract(image[..., 1:], image[..., :-1], out=across[..., :-1])
    np.subtract(image[:, 1:], image[:, :-1], out=down[:, :-1])
    across[..., -1] = down[:, -1] = 0
    return across, down


def _floored(sizes: Channels) -> Channels:
    return np.maximum(sizes, max(FLOOR * float(sizes.max()), 1e-6))


def _conjugate_gradients(times: Callable[[Channels], Channels], residual: Channels) -> Channels:
    """SciPy's solver sums with BLAS, whose last bits, and so the step count, vary with the threads."""
    solution, direction = np.zeros_like(residual), residual.copy()
    energy = (residual * residual).sum()
    enough = max(energy * RESIDUAL_LEFT**2, 1e-12)
    for _ in range(MOST_STEPS):
        if energy <= enough:
            break
        response = times(direction)
        length = energy / (direction * response).sum()
        solution += length * direction
        residual -= length * response
        before, energy = energy, (residual * residual).sum()
        direction *= energy / before
        direction += residual
    return solution
