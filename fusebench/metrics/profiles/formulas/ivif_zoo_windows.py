"""This module computes what the evaluator of IVIF_ZOO computes in windows of its own."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.features import halved
from fusebench.metrics.fidelity import VIF_NOISE, received, sent
from fusebench.metrics.perception import CENTRE, SURROUND, difference_of_gaussians
from fusebench.metrics.profiles.formulas.registry import formula
from fusebench.metrics.registry import Combine, combined
from fusebench.metrics.similarity import similarity
from fusebench.metrics.structure import SCALE_WEIGHTS, WINDOW, mean_contrast_structure, mean_ssim
from fusebench.ops.filters import filter_same, gaussian

C1, C2 = 0.01**2, 0.03**2  # They are meant for pixels in 0..1.
TINY = 1e-10

Filter = Callable[[Array], Array]


@formula("ms_ssim", "unit_constants")
def unit_constants_ms_ssim(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean") -> float:
    """`ms_ssim` with constants meant for pixels in 0..1, and zeros put before an odd side to halve it."""
    scales = []
    for _ in SCALE_WEIGHTS[:-1]:
        scales.append(mean_contrast_structure(sources, fused, C2))
        sources, fused = [_halved(source) for source in sources], _halved(fused)
    scales.append(mean_ssim(sources, fused, WINDOW, C1, C2))
    return combined(map(math.prod, np.maximum(np.transpose(scales), 0) ** SCALE_WEIGHTS), combine)


@feature
def _halved(plane: Plane) -> Plane:
    return halved(Plane(np.pad(plane.data, [(side % 2, 0) for side in plane.shape])))


@formula("vif", "off_centre", min_size=1, bytes_per_pixel=120)
def off_centre_vif(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "sum") -> float:
    """`vif` with zeros around the image, and windows that are off centre and too narrow."""
    return combined((_vif(source.pixels, fused.pixels) for source in sources), combine)


def _vif(s: Array, f: Array) -> float:
    passed = present = 0.0
    for scale, n in enumerate((17, 9, 5, 3)):
        taps = np.exp(-0.5 * (np.linspace(-(n + 1) / 2, (n - 1) / 2, n) / (n / 5)) ** 2)
        smooth = partial(_correlated, down=taps / taps.sum(), across=taps / taps.sum())
        if scale:
            s, f = smooth(s)[::2, ::2], smooth(f)[::2, ::2]
        _, var_s, _, var_f, cov = _moments(s, f, smooth)
        passed += np.log(received(var_s, var_f, cov, VIF_NOISE)).sum()
        present += np.log(sent(var_s, VIF_NOISE)).sum()
    if present == 0:
        raise Undefined("a source is black, so it has no information to pass on")
    return passed / present


@formula("qy", "row_window", min_size=1, bytes_per_pixel=130)
def row_window_qy(sources: Sequence[Plane], fused: Plane) -> float:
    """`qy` under a window of seven equal rows, which sums to 7, so that its variances are negative."""
    a, b, f = (plane.pixels for plane in (*sources, fused))
    smooth = partial(_correlated, down=np.ones(7), across=np.array(gaussian(7, 1.5)))
    sim_a, sim_b = (similarity(*_moments(s, f, smooth), C1, C2) for s in (a, b))
    _, var_a, _, var_b, _ = between = _moments(a, b, smooth)
    share = var_a / (var_a + var_b + TINY)
    redundant = similarity(*between, C1, C2) >= 0.75
    return float(np.where(redundant, share * sim_a + (1 - share) * sim_b, np.maximum(sim_a, sim_b)).mean())


def _moments(x: Array, y: Array, smooth: Filter) -> tuple[Array, Array, Array, Array, Array]:
    """Return the mean and variance of x, those of y, and their covariance."""
    mean_x, mean_y = smooth(x), smooth(y)
    return (
        mean_x,
        smooth(x * x) - mean_x**2,
        mean_y,
        smooth(y * y) - mean_y**2,
        smooth(x * y) - mean_x * mean_y,
    )


def _correlated(x: Array, down: Array, across: Array) -> Array:
    """Correlate with zero padding. Our own filters take only windows that are square and symmetric."""
    from scipy.ndimage import correlate1d

    return correlate1d(correlate1d(x, down, axis=0, mode="constant"), across, axis=1, mode="constant")


@formula("qcb", "half_frequency")
def half_frequency_qcb(sources: Sequence[Plane], fused: Plane) -> float:
    """`qcb` of images scaled to 0..1 without rounding, with the eye's filter read at half the frequency."""
    c, c_f = np.array([_masked_contrast(source) for source in sources]), _masked_contrast(fused)
    kept = (c**2 * np.minimum(c, c_f) / np.maximum(c, c_f)).sum(axis=0)
    return float((kept / ((c**2).sum(axis=0) + TINY)).mean())


@feature
def _masked_contrast(plane: Plane) -> Array:
    x, (height, width) = plane.pixels, plane.shape
    if x.min() == x.max():
        raise Undefined("an image is flat, for which the toolbox returns NaN")
    index = np.hypot(np.fft.fftfreq(height, 1 / height)[:, None], np.arange(width // 2 + 1))
    sensitivity = difference_of_gaussians(index / 2)
    seen = np.fft.irfft2(np.fft.rfft2((x - x.min()) / np.ptp(x)) * sensitivity, plane.shape)
    contrast = np.abs(filter_same(seen, CENTRE) / (filter_same(seen, SURROUND) + TINY) - 1)
    return contrast**3 / (contrast**2 + 1e-4)
