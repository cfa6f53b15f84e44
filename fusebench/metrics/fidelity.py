"""Visual information fidelity: the result is a source passed through a gain and added noise."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.metrics.features import local_covariance, local_moments
from fusebench.metrics.registry import Combine, combined, metric
from fusebench.ops.filters import Window, filter_valid, gaussian
from fusebench.ops.jit import pointwise, where
from fusebench.ops.plane import Array, Plane, feature
from fusebench.ops.tiles import summed

WINDOWS = tuple(gaussian(side, side / 5) for side in (17, 9, 5, 3))
TINY = 1e-10
VIF_NOISE = 2.0
VIFF_NOISE = 0.005 * 255**2
VIFF_WEIGHTS = (1.0, 0.0, 0.15, 1.0)


class Channel(NamedTuple):
    """Per window: the gain from a source to the result, and the information, in nats, that gets through."""

    gain: Array
    passed: Array


@metric(
    "vif",
    aliases=["VIFP"],
    range=(0, math.inf),
    citation="Sheikh and Bovik (2006), Image information and visual quality, "
    "IEEE Transactions on Image Processing 15(2), 430–444",
    min_size=41,
    bytes_per_pixel=60,
)
def vif(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "sum") -> float:
    """Visual information fidelity in the pixel domain, summed over the sources. Often called "VIFF".

    Four scales have the windows G(n, n/5), n = 17, 9, 5, 3; before each later scale the images are
    filtered with its window and every second pixel is kept. In each whole window the gain is
    g = cov/(var_S + 1e-10), or 0 if that is negative or a variance is under 1e-10, and the distortion is
    v = max(var_F − g·cov, 1e-10). A source's value is Σ log(1 + g²·var_S/(v + 2)) / Σ log(1 + var_S/2)
    over all windows and scales. A copy scores 1 for that source, and more contrast can score above 1.
    """
    sums = [summed(partial(_vif_terms, window=w), s, f, len(w)) for w, s, f in _scales(sources, fused)]
    passed, present = np.sum(sums, axis=0).reshape(2, -1)
    if not present.all():
        raise Undefined("a source is flat, so it has no information to pass on")
    return combined(passed / present, combine)


@metric(
    "viff",
    range=(0, math.inf),
    citation="Han, Cai, Cao and Xu (2013), A new image fusion performance metric based on visual "
    "information fidelity, Information Fusion 14(2), 127–135",
    min_size=41,
    symmetric=False,
    bytes_per_pixel=80,
)
def viff(sources: Sequence[Plane], fused: Plane) -> float:
    """Visual information fidelity for fusion. What many papers call "VIFF" is `vif`.

    The terms of `vif`, in log₁₀, with the noise 0.005·255² in place of 2. Each window takes its numerator
    and denominator from the source of smallest gain, and adds 1e-7 to both. The four scales' ratios are
    weighted 1, 0, 0.15 and 1, over 2.15. A tie goes to the later source, so their order matters a little.
    """
    score = 0.0
    for weight, (window, s, f) in zip(VIFF_WEIGHTS, _scales(sources, fused), strict=True):
        if weight:
            passed, present = summed(partial(_viff_terms, window=window), s, f, len(window))
            score += weight * passed / present
    return score / math.fsum(VIFF_WEIGHTS)


def _scales(sources: Sequence[Plane], fused: Plane) -> Iterator[tuple[Window, Sequence[Plane], Plane]]:
    yield WINDOWS[0], sources, fused
    for window in WINDOWS[1:]:
        sources, fused = [_reduced(source, window) for source in sources], _reduced(fused, window)
        yield window, sources, fused


@feature
def _reduced(plane: Plane, window: Window) -> Plane:
    return Plane(filter_valid(plane.levels, window, step=2))


def _vif_terms(sources: Sequence[Plane], fused: Plane, window: Window) -> list[Array]:
    passed = [_channel(source, fused, window, VIF_NOISE).passed for source in sources]
    return [*passed, *(_all_information(source, window) for source in sources)]


def _viff_terms(sources: Sequence[Plane], fused: Plane, window: Window) -> list[Array]:
    least, passed = _channel(sources[0], fused, window, VIFF_NOISE)
    present = _information(sources[0], window, VIFF_NOISE)
    for source in sources[1:]:
        channel = _channel(source, fused, window, VIFF_NOISE)
        chosen = channel.gain <= least
        least = np.minimum(channel.gain, least)
        passed = np.where(chosen, channel.passed, passed)
        present = np.where(chosen, _information(source, window, VIFF_NOISE), present)
    return [passed / math.log(10) + 1e-7, present / math.log(10) + 1e-7]


def _channel(source: Plane, fused: Plane, window: Window, noise: float) -> Channel:
    var_s, var_f = local_moments(source, window).variance, local_moments(fused, window).variance
    cov = local_covariance(source, fused, window)
    gain = _gain(var_s, var_f, cov)
    return Channel(gain, np.log(_received(gain, var_s, var_f, cov, noise)))


def _information(source: Plane, window: Window, noise: float) -> Array:
    return np.log(_sent(local_moments(source, window).variance, noise))


@feature
def _all_information(source: Plane, window: Window) -> Array:
    return _information(source, window, VIF_NOISE).sum(keepdims=True)


@pointwise
def _gain(var_s: Array, var_f: Array, cov: Array) -> Array:
    return where((var_s < TINY) | (var_f < TINY) | (cov < 0), 0.0, cov / (var_s + TINY))


@pointwise
def _sent(var_s: Array, noise: float) -> Array:
    return 1 + where(var_s < TINY, 0.0, var_s) / noise


@pointwise
def _received(gain: Array, var_s: Array, var_f: Array, cov: Array, noise: float) -> Array:
    distortion = np.maximum(var_f - gain * cov, TINY)
    return 1 + gain * gain * var_s / (distortion + noise)
