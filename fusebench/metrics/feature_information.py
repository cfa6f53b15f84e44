"""Feature mutual information: what the 3×3 windows of a feature image of the result tell of the sources'."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from fusebench.kernels.meyer import meyer_bands
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import averaged
from fusebench.kernels.window_information import window_information
from fusebench.metrics.registry import combined, metric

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


@feature
def _cosine_transform(plane: Plane) -> Plane:
    from scipy.fft import dctn

    return Plane(dctn(plane.pixels, norm="ortho"))


@feature
def _meyer_bands(plane: Plane) -> Plane:
    return Plane(meyer_bands(plane.pixels))
