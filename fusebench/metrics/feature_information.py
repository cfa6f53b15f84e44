"""Feature mutual information measures what the fused image's 3×3 windows tell of the sources'."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fusebench.kernels.formulas import Pixels3x3, Windows3x3, pointwise, where
from fusebench.kernels.joint_entropy import (
    are_equal,
    covariance_of_bound,
    distribution,
    dot,
    entropy,
    mixture_entropy,
    reversed_if,
    variance,
)
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import averaged
from fusebench.metrics.registry import combined, metric

_NEGLIGIBLE = 1e-12  # A covariance, or an entropy in nats, under this is rounding noise around 0.

_fmi_metric = partial(
    metric,
    range=(0, math.inf),
    citation="Haghighat and Razian (2014), Fast-FMI: non-reference image fusion metric, "
    "8th International Conference on Application of Information and Communication Technologies",
    min_size=3,
    bytes_per_pixel=90,
)


@_fmi_metric("fmi_pixel")
def fmi_pixel(sources: Sequence[Plane], fused: Plane) -> float:
    """Feature mutual information of the pixels.

    Each whole 3×3 window, read column by column, less its minimum and scaled to sum to 1, is taken as a
    distribution: p in a source, q in the result. Their joint distribution mixes independence with a
    Fréchet bound, so that it has the Pearson correlation of p and q. The local value is
    2·(H_p + H_q − H_joint) / (H_p + H_q), 0 for 0/0, and 1 where the windows are equal; the score is its
    mean over windows and sources. The mixture can hold negative cells, so a local value can pass 1.
    """
    return _fmi(sources, fused, lambda plane: plane)


@_fmi_metric("fmi_dct")
def fmi_dct(sources: Sequence[Plane], fused: Plane) -> float:
    """Feature mutual information of the cosine transform.

    `fmi_pixel` of the orthonormal 2-D DCT of each whole image. Most coefficients of a synthetic ramp are
    rounding noise, so its value is not to be trusted beyond the sixth decimal.
    """
    return _fmi(sources, fused, _cosine_transform)


@_fmi_metric("fmi_wavelet", aliases=["FMI_w"], outside_check=False)
def fmi_wavelet(sources: Sequence[Plane], fused: Plane) -> float:
    """Feature mutual information of the wavelet transform.

    `fmi_pixel` of one level of the discrete Meyer transform, with symmetric borders, its bands tiled
    [A H; V D]. PyWavelets' `dmey` filter is not MATLAB's, so the value is not the MATLAB script's.
    """
    return _fmi(sources, fused, _meyer_bands)


def _fmi(sources: Sequence[Plane], fused: Plane, features: Callable[[Plane], Plane]) -> float:
    return combined(averaged(_local_information, [*map(features, sources)], features(fused), 3), "mean")


def _local_information(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    return [window_information(source, fused) for source in sources]


def window_information(first: Plane, second: Plane) -> Array:
    """Return the normalised mutual information of each whole 3×3 window, as (H − 2)×(W − 2) values."""
    return _information(_windows(first), _windows(second), *_marginal(first), *_marginal(second))


@partial(pointwise, compile_seconds=3)
def _information(
    x: Pixels3x3, y: Pixels3x3, h_p: Array, spread_p: Array, h_q: Array, spread_q: Array
) -> Array:
    """Return 2·(H_p + H_q − H_joint) / (H_p + H_q), where joint = φ·bound + (1 − φ)·p·q."""
    p, q = distribution(x), distribution(y)
    covariance = (dot(p, q) - 1 / 9) * spread_p * spread_q  # This is Pearson's r times both deviations.
    # A negative correlation needs the lower bound, which is the upper bound with one variable reversed.
    q = reversed_if(covariance < 0, q)
    bound = covariance_of_bound(p, q)
    phi = np.abs(covariance) / bound
    marginal = h_p + h_q
    information = 2 * (marginal - mixture_entropy(p, q, phi, marginal)) / marginal
    is_defined = (bound > _NEGLIGIBLE) & (marginal > _NEGLIGIBLE / math.log(2))  # A flat window fails this.
    return where(are_equal(x, y), 1.0, where(is_defined, information, 0.0))


@pointwise
def _entropy_and_spread(window: Pixels3x3) -> tuple[Array, Array]:
    """Return a window's entropy, and its standard deviation over the length of the vector p − 1/9."""
    p = distribution(window)
    return entropy(p), np.sqrt(variance(p) / (dot(p, p) - 1 / 9))


@feature
def _marginal(plane: Plane) -> tuple[Array, Array]:
    return _entropy_and_spread(_windows(plane))


def _windows(plane: Plane) -> Windows3x3:
    """Give floats for every kind of image, so that the formulas are compiled only once."""
    return Windows3x3(plane.pixels)


@feature
def _cosine_transform(plane: Plane) -> Plane:
    from scipy.fft import dctn

    return Plane(dctn(plane.pixels, norm="ortho"))


@feature
def _meyer_bands(plane: Plane) -> Plane:
    import pywt

    approximation, (horizontal, vertical, diagonal) = pywt.dwt2(plane.pixels, "dmey", "symmetric")
    return Plane(np.block([[approximation, horizontal], [vertical, diagonal]]))
