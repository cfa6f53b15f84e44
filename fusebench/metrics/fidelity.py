"""Visual information fidelity takes the fused image for a source with a gain and added noise."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.formulas import jitable, maximum, pointwise, where
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import summed
from fusebench.metrics.features import local_covariance, local_moments, local_terms
from fusebench.metrics.registry import Combine, combined, metric
from fusebench.ops.filters import Window, filter_valid, gaussian

WINDOWS = tuple(gaussian(side, side / 5) for side in (17, 9, 5, 3))
TINY = 1e-10
VIF_NOISE = 2.0
VIFF_NOISE = 0.005 * 255**2
VIFF_WEIGHTS = (1.0, 0.0, 0.15, 1.0)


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


@jitable
def _gain(var_s: Array, var_f: Array, cov: Array) -> Array:
    return where((var_s < TINY) | (var_f < TINY) | (cov < 0), 0.0, cov / (var_s + TINY))


@pointwise
def received(var_s: Array, var_f: Array, cov: Array, noise: float) -> Array:
    """Return 1 + g²·var_S/(v + noise), whose logarithm is the information that the fused image passes on."""
    gain = _gain(var_s, var_f, cov)
    distortion = maximum(var_f - gain * cov, TINY)
    return 1 + gain * gain * var_s / (distortion + noise)


@pointwise
def sent(var_s: Array, noise: float) -> Array:
    """Return 1 + var_S/noise, whose logarithm is the information in the source."""
    return 1 + where(var_s < TINY, 0.0, var_s) / noise


def _scales(sources: Sequence[Plane], fused: Plane) -> Iterator[tuple[Window, Sequence[Plane], Plane]]:
    yield WINDOWS[0], sources, fused
    for window in WINDOWS[1:]:
        sources, fused = [_reduced(source, window) for source in sources], _reduced(fused, window)
        yield window, sources, fused


@feature
def _reduced(plane: Plane, window: Window) -> Plane:
    return Plane(filter_valid(plane.data, window, step=2))


def _vif_terms(sources: Sequence[Plane], fused: Plane, window: Window) -> list[Array]:
    products = local_terms(_passed, sources, fused, window, join=np.multiply)  # Products need few logarithms.
    return [*map(np.log, products), *(_information(source, window) for source in sources)]


@pointwise
def _passed(_: Array, var_s: Array, __: Array, var_f: Array, cov: Array) -> Array:
    return received(var_s, var_f, cov, VIF_NOISE)


def _viff_terms(sources: Sequence[Plane], fused: Plane, window: Window) -> list[Array]:
    var_f = local_moments(fused, window).variance
    (var_s, cov), *others = [
        (local_moments(source, window).variance, local_covariance(source, fused, window))
        for source in sources
    ]
    for other in others:
        var_s, cov = _weaker(var_s, var_f, cov, *other)
    terms = received(var_s, var_f, cov, VIFF_NOISE), sent(var_s, VIFF_NOISE)
    return [_logs(term).sum(keepdims=True) / math.log(10) + 1e-7 * term.size for term in terms]


@feature
def _information(source: Plane, window: Window) -> Array:
    return _logs(sent(local_moments(source, window).variance, VIF_NOISE)).sum(keepdims=True)


def _logs(terms: Array) -> Array:
    """Return values whose sum is Σ log(terms).

    One logarithm serves 16 terms, as each is between 1 and 1e4.
    """
    flat, spare = terms.ravel(), terms.size % 16
    return np.log(np.append(flat[spare:].reshape(16, -1).prod(axis=0), flat[:spare]))


@pointwise
def _weaker(var_a: Array, var_f: Array, cov_a: Array, var_b: Array, cov_b: Array) -> tuple[Array, Array]:
    """Return var_S and cov of the source with the smaller gain, or of the later one at a tie."""
    later = _gain(var_b, var_f, cov_b) <= _gain(var_a, var_f, cov_a)
    return where(later, var_b, var_a), where(later, cov_b, cov_a)
