"""Fusion in image pyramids: each level's details are merged by a rule, and the smallest images averaged."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fusebench.kernels.plane import Array, Plane, feature
from fusebench.methods.rules import Bands, Decomposition, Level, Levels, Rule, merge, multiscale
from fusebench.ops.neighbours import over_window
from fusebench.ops.pyramids import collapse, expand, gaussian_pyramid, smooth

# This is added to an image before ratios are taken, so that black causes no division by zero.
RATIO_GUARD = 1.0


@multiscale("laplacian", aliases=("lp", "laplacian_pyramid"), citation="Burt and Adelson 1983")
def laplacian(sources: Sequence[Plane], *, levels: Levels = 4, **rule: Any) -> Array:
    """The Laplacian pyramid.

    A level is a low-pass image less the next smaller one, expanded. The kernel is [1 4 6 4 1]/16.
    """
    details, base = merge(sources, lambda source: _differences(source, levels), Rule(**rule))
    return collapse([*(band for (band,) in details), base])


@multiscale("ratio_pyramid", aliases=("rp", "rolp"), citation="Toet 1989, Pattern Recognition Letters")
def ratio_pyramid(sources: Sequence[Plane], *, levels: Levels = 4, **rule: Any) -> Array:
    """The ratio-of-low-pass pyramid, in which the ratio farthest from 1 wins.

    A level is a low-pass image divided by the next smaller one, expanded. The rule sees that ratio less 1.
    Ours: one grey level is added to the sources, and taken off the result, to guard against zero.
    """
    details, fused = merge(sources, lambda source: _contrasts(source, levels), Rule(**rule))
    for (contrast,) in reversed(details):
        fused = (1 + contrast) * expand(fused, contrast.shape)
    return fused - RATIO_GUARD


@multiscale("contrast_pyramid", citation="Toet and others 1989, Optical Engineering 28")
def contrast_pyramid(sources: Sequence[Plane], *, levels: Levels = 4, **rule: Any) -> Array:
    """The contrast pyramid: `ratio_pyramid` under its other published name.

    A level is the local contrast (L − background) / background, which is the low-pass ratio less 1.
    The largest contrast is thus the ratio farthest from 1, and the two methods give the same picture.
    """
    return ratio_pyramid(sources, levels=levels, **rule)


@multiscale("gradient_pyramid", aliases=("gp",), citation="Burt 1992", idempotent=False)
def gradient_pyramid(sources: Sequence[Plane], *, levels: Levels = 4, **rule: Any) -> Array:
    """The gradient pyramid, with four oriented derivatives per level.

    The derivatives are those of G + ẇ ∗ G, where G is a low-pass image and ẇ the 3×3 binomial kernel.
    Differentiated again and summed they give (1 − w) ∗ G for the pyramid's kernel w = ẇ ∗ ẇ, and (1 + w)
    times that is nearly a Laplacian level. The reconstruction is therefore approximate.
    """
    details, base = merge(sources, lambda source: _derivatives(source, levels), Rule(**rule))
    bands = map(_second_derivative, details)
    return collapse([*(band + smooth(band) for band in bands), base])


@multiscale("morphological_pyramid", citation="Toet 1989")
def morphological_pyramid(sources: Sequence[Plane], *, levels: Levels = 4, **rule: Any) -> Array:
    """A difference pyramid that removes small shapes instead of high frequencies.

    Each image is opened, closed and subsampled, and is expanded again by a dilation.
    Ours: the structuring element is a 3×3 square. It sharpens, but darkens the dark side of strong edges
    and leaves blocks, so it can be farther from an all-in-focus reference than the plain mean is.
    """
    details, fused = merge(sources, lambda source: _residues(source, levels), Rule(**rule))
    for (residue,) in reversed(details):
        fused = residue + _dilated(fused, residue.shape)
    return fused


@feature
def _differences(source: Plane, levels: int) -> Decomposition:
    lows = gaussian_pyramid(source.pixels, levels)
    pairs = ((fine, expand(coarse, fine.shape)) for fine, coarse in pairwise(lows))
    return Decomposition([Level((fine - low)[None], low) for fine, low in pairs], lows[-1])


@feature
def _contrasts(source: Plane, levels: int) -> Decomposition:
    lows = gaussian_pyramid(source.pixels + RATIO_GUARD, levels)
    pairs = ((fine, expand(coarse, fine.shape)) for fine, coarse in pairwise(lows))
    return Decomposition([Level((fine / low - 1)[None], low) for fine, low in pairs], lows[-1])


@feature
def _derivatives(source: Plane, levels: int) -> Decomposition:
    *lows, base = gaussian_pyramid(source.pixels, levels)
    return Decomposition([_oriented(low) for low in lows], base)


def _oriented(image: Array) -> Level:
    """Take the differences across, down and along both diagonals of each 2×2 block."""
    low = _block_mean(np.pad(image, 1, "reflect"))
    a, b, c, d = _corners(np.pad(image + _block_mean(low), 1, "reflect"))
    return Level(np.array([d - c, d - b, (d - a) / np.sqrt(2), (c - b) / np.sqrt(2)]), low)


def _second_derivative(derivatives: Bands) -> Array:
    """Sum the transposes of `_oriented`'s differences, and divide by 8."""
    across, down, falling, rising = map(_corners, derivatives)
    diagonal = (falling[0] - falling[3] + rising[1] - rising[2]) / np.sqrt(2)
    return (across[0] - across[1] + down[0] - down[2] + diagonal) / 8


def _corners(image: Array) -> tuple[Array, Array, Array, Array]:
    """Return the upper left, upper right, lower left and lower right pixel of every 2×2 block."""
    return image[:-1, :-1], image[:-1, 1:], image[1:, :-1], image[1:, 1:]


def _block_mean(image: Array) -> Array:
    a, b, c, d = _corners(image)
    return (a + b + c + d) / 4


@feature
def _residues(source: Plane, levels: int) -> Decomposition:
    found, image = [], source.pixels
    for _ in range(levels):
        opened = over_window(np.maximum, over_window(np.minimum, image, 3), 3)
        smaller = over_window(np.minimum, over_window(np.maximum, opened, 3), 3)[::2, ::2].copy()
        low = _dilated(smaller, image.shape)
        found.append(Level((image - low)[None], low))
        image = smaller
    return Decomposition(found, image)


def _dilated(image: Array, shape: tuple[int, ...]) -> Array:
    spread = np.full(shape, -np.inf)
    spread[::2, ::2] = image
    return over_window(np.maximum, spread, 3)
