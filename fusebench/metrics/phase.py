"""These metrics use phase congruency, which marks edges and corners whatever their contrast."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import Undefined
from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.features import local_covariance, local_moments, padded
from fusebench.metrics.registry import Combine, combined, metric
from fusebench.ops.blocks import blocks
from fusebench.ops.elementary import logistic, magnitude
from fusebench.ops.filters import gaussian
from fusebench.ops.phase_congruency import (
    EPSILON,
    FilterBank,
    frequencies,
    log_gabor_bank,
    low_pass,
    responses,
)

WINDOW = gaussian(11, 1.5)
_SMALLEST = sys.float_info.min
THRESHOLD = 0.1  # A congruency above this marks a feature.


class FeatureMaps(NamedTuple):
    """The fused image may resemble these three maps. They are 0 wherever there is no feature."""

    has_feature: NDArray[np.uint8]
    maps: list[Plane]


@metric(
    "qp",
    aliases=["Q_P"],
    range=(-1, 1),
    citation="Zhao, Laganière and Liu (2007), Performance assessment of combinative pixel-level image fusion "
    "based on an absolute feature measurement, Int. J. of Innovative Computing, Information and Control 3(6)",
    min_size=2,
    bytes_per_pixel=500,
)
def qp(sources: Sequence[Plane], fused: Plane) -> float:
    """Preservation of phase congruency and of its two principal moments.

    Kovesi's congruency, from 4 scales and 6 orientations, gives three maps. Each of the result's is
    correlated, under G(11, 1.5), with that of each source and of their most congruent pick, all set to 0
    where their congruency is at most 0.1. The best correlation is averaged over the places where some
    source is above that, and the three averages are multiplied. A flat window counts as correlated with
    anything, so a blank result scores near 1: read it beside another metric.
    """
    candidates = _candidates(*sources)
    features = np.count_nonzero(candidates[-1].has_feature)
    if features == 0:
        raise Undefined("the sources have no phase-congruent features")
    score = 1.0
    for index, fused_map in enumerate(map(_bordered, _congruency_maps(fused, _qp_bank(sources[0])))):
        correlations = (_correlation(c.maps[index], fused_map, c.has_feature) for c in candidates)
        score *= reduce(np.maximum, correlations).sum() / features
    return score


def _correlation(x: Plane, y: Plane, counts: NDArray[np.uint8]) -> Array:
    variances = local_moments(x, WINDOW).variance, local_moments(y, WINDOW).variance
    return _guarded_pearson(local_covariance(x, y, WINDOW), *variances, counts)


@pointwise
def _guarded_pearson(covariance: Array, var_x: Array, var_y: Array, counts: Array) -> Array:
    return counts * ((covariance + EPSILON) / (np.sqrt(np.abs(var_x * var_y)) + EPSILON))


def _bordered(values: Array) -> Plane:
    return Plane(np.pad(values, len(WINDOW) // 2))


@feature
def _candidates(*sources: Plane) -> list[FeatureMaps]:
    """Return each source, and last the pick of the most congruent source at each place."""
    own = np.array([_congruency_maps(source, _qp_bank(sources[0])) for source in sources])
    pick = np.take_along_axis(own, own[:, :1].argmax(axis=0)[None], axis=0)[0]
    candidates = []
    for maps in (*own, pick):
        has_feature = maps[0] > THRESHOLD
        masked = [_bordered(values * has_feature) for values in maps]
        candidates.append(FeatureMaps(has_feature.view(np.uint8), masked))
    return candidates


def _congruency_maps(plane: Plane, bank: FilterBank) -> tuple[Array, Array, Array]:
    """Return phase congruency, and the larger and the smaller moment of its spread over the orientations."""
    energy, amplitude, a, b, c = np.zeros((5, *plane.shape))
    for response in responses(plane.pixels, bank):
        weighted, squared = _orientation_terms(response.energy, response.amplitude, response.peak)
        cos, sin = math.cos(response.angle), math.sin(response.angle)
        energy += weighted
        amplitude += response.amplitude
        a += squared * (cos * cos / 3)
        b += squared * (cos * sin / 6)
        c += squared * (sin * sin / 3)
    return _moments(energy, amplitude, a, b, c)


@pointwise
def _orientation_terms(energy: Array, amplitude: Array, peak: Array) -> tuple[Array, Array]:
    """Return one orientation's weighted energy, and the square of its congruency."""
    # Congruency means little where only one of the four scales responds.
    weighted = energy * logistic(10 * (amplitude / (peak + EPSILON) / 4 - 0.5))
    congruency = weighted / np.maximum(amplitude, _SMALLEST)
    return weighted, congruency * congruency


@pointwise
def _moments(energy: Array, amplitude: Array, a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    d = magnitude(b, a - c) + EPSILON
    return energy / (amplitude + EPSILON), (a + c + d) / 2, (a + c - d) / 2


def _for_each_shape(build: Callable[[tuple[int, int]], FilterBank]) -> Callable[[Plane], FilterBank]:
    """Keep a bank with its plane, and a small one also for the next scene, which often has the same size."""
    kept = lru_cache(maxsize=1)(build)
    return feature(lambda plane: (kept if plane.data.size < 1_000_000 else build)(plane.shape))


@_for_each_shape
def _qp_bank(shape: tuple[int, int]) -> FilterBank:
    # For an odd side the authors' low-pass filter is one step off centre; published values depend on it.
    fy, fx = (np.fft.fftshift(np.arange(side) - side // 2) / side for side in shape)
    return log_gabor_bank(low_pass(fy, fx), [3 * 2.1**scale for scale in range(4)], orientations=6)


@metric(
    "fsim",
    range=(0, 1),
    citation="Zhang, Zhang, Mou and Zhang (2011), FSIM: a feature similarity index for image quality "
    "assessment, IEEE Transactions on Image Processing 20(8), 2378–2386",
    min_size=2,
    bytes_per_pixel=350,
)
def fsim(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean") -> float:
    """Feature similarity to the sources: of phase congruency and of gradient magnitude.

    The images are first reduced by the means of whole n×n blocks, n = round(shorter side / 256), a half
    going to the even number. With s(x, y, T) = (2xy + T) / (x² + y² + T), each place scores
    s(PC_S, PC_F, 0.85) · s(G_S, G_F, 160) and is weighted by the larger PC. PC is Kovesi's congruency from
    4 scales and 4 orientations, and G the zero-padded Scharr magnitude. This is the grey index, not FSIMc;
    it agrees with piq 0.8.0 to 1e-5.
    """
    sources, fused = [_reduced(source) for source in sources], _reduced(fused)
    bank = _fsim_bank(sources[0])
    return combined((_feature_similarity(source, fused, bank) for source in sources), combine)


def _feature_similarity(source: Plane, fused: Plane, bank: FilterBank) -> float:
    pc_s, pc_f = _congruency(source, bank), _congruency(fused, bank)
    weight = np.maximum(pc_s, pc_f)
    if not weight.any():
        raise Undefined("neither a source nor the result has phase-congruent features")
    similarity = _closeness(pc_s, pc_f, 0.85) * _closeness(_scharr(source), _scharr(fused), 160)
    return float((similarity * weight).sum() / weight.sum())


@pointwise
def _closeness(x: Array, y: Array, stabiliser: float) -> Array:
    return (2 * x * y + stabiliser) / (x * x + y * y + stabiliser)


@feature
def _reduced(plane: Plane) -> Plane:
    return Plane(blocks(plane.data, max(1, round(min(plane.shape) / 256))).mean(axis=0))


@feature
def _congruency(plane: Plane, bank: FilterBank) -> Array:
    energy, amplitude = np.zeros((2, *plane.shape))
    for response in responses(plane.pixels, bank):
        energy += response.energy
        amplitude += response.amplitude
    return energy / (amplitude + EPSILON)


@feature
def _scharr(plane: Plane) -> Array:
    x = padded(plane, "constant").pixels
    across, down = x[:, 2:] - x[:, :-2], x[2:] - x[:-2]
    gx = 3 * (across[:-2] + across[2:]) + 10 * across[1:-1]
    gy = 3 * (down[:, :-2] + down[:, 2:]) + 10 * down[:, 1:-1]
    return np.sqrt(gx**2 + gy**2) / 16


@_for_each_shape
def _fsim_bank(shape: tuple[int, int]) -> FilterBank:
    return log_gabor_bank(low_pass(*map(frequencies, shape)), [6, 12, 24, 48], orientations=4)
