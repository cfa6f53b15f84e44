"""Methods that split each source once, into a smooth base and the detail that is left."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method
from fusebench.ops.blending import Blend, blend
from fusebench.ops.edge_preserving import cross_bilateral, diffuse

# Unbounded, the weights of an image and its negative would be infinite. Those of real pairs reach 2.
MOST_GAIN = 3


@method("tif", citation="Bavirisetti and Dhuli 2016, Infrared Physics & Technology 76")
def tif(
    sources: Sequence[Plane],
    *,
    mean_size: Annotated[int, Param("the side of the mean filter", min=1, max=999, odd=True)] = 35,
    median_size: Annotated[int, Param("the side of the median filter", min=1, max=15, odd=True)] = 3,
) -> Array:
    """Two-scale fusion, with the details weighted by visual saliency.

    The bases are the sources' local means, and are averaged. The details are blended with the weights
    (local mean − local median)². The square and the borders (the mean wraps around, and the median sees
    black) are those of the authors' program. Ours: where no source is salient, they count alike.
    """
    from scipy.ndimage import median_filter, uniform_filter

    bases: Any = 0.0
    details = Blend()
    for source in sources:
        base = uniform_filter(source.pixels, mean_size, mode="wrap")
        median = median_filter(source.pixels, median_size, mode="constant")
        details.add(source.pixels - base, (base - median) ** 2)
        bases += base
    return bases / len(sources) + details.result()


@method("adf", citation="Bavirisetti and Dhuli 2016, IEEE Sensors Journal 16(1)", copies=6)
def adf(
    sources: Sequence[Plane],
    *,
    iterations: Annotated[int, Param("the number of diffusion steps", min=1, max=1000)] = 10,
    step: Annotated[float, Param("λ, the time step; a larger one is unstable", above=0, max=0.16)] = 0.15,
    kappa: Annotated[
        float, Param("k, the difference in grey levels that counts as an edge", min=0.01, max=1e6)
    ] = 30.0,
) -> Array:
    """Anisotropic diffusion fusion, with the details weighted by their first principal component.

    The bases are the sources after Perona–Malik diffusion, and are averaged. The details' weights are the
    leading eigenvector of their covariance, scaled to sum to 1. Ours: if its entries so nearly cancel that
    the weights' magnitudes would sum to more than 3, they count by magnitude. The diffusion sees black beyond
    the borders, as in the authors' program, but we give a flat source no detail there.
    """
    images = np.array([source.pixels for source in sources])
    bases = np.array(
        [diffuse(image, iterations, step, kappa) if np.ptp(image) else image for image in images]
    )
    details = images - bases
    weights = np.linalg.eigh(np.cov(details.reshape(len(sources), -1), bias=True)).eigenvectors[:, -1]
    if np.abs(weights).sum() > MOST_GAIN * abs(weights.sum()):
        weights = np.abs(weights)
    return bases.mean(axis=0) + np.average(details, axis=0, weights=weights)


@method("cbf", citation="Shreyamsha Kumar 2015, Signal, Image and Video Processing 9(5)", two_sources=True)
def cbf(
    sources: Sequence[Plane],
    *,
    sigma_space: Annotated[float, Param("the filter's σ in pixels", min=0.01, max=1e6)] = 1.8,
    sigma_range: Annotated[float, Param("the filter's σ in grey levels", min=0.01, max=1e6)] = 25.0,
    size: Annotated[int, Param("the side of the filter", min=3, max=99, odd=True)] = 11,
    window: Annotated[int, Param("the side of the window for the weights", min=3, max=99, odd=True)] = 5,
) -> Array:
    """A weighted mean of the sources, by the detail that a cross bilateral filter takes out of each.

    Each source is filtered with the other as the guide. Its weight is the strength of the detail in a
    window: the sum of the eigenvalues of the window's covariance matrices, by rows and by columns.
    """
    a, b = (source.pixels for source in sources)
    details = [x - cross_bilateral(x, guide, size, sigma_space, sigma_range) for x, guide in ((a, b), (b, a))]
    return blend([a, b], [_strength(detail, window) for detail in details])


def _strength(detail: Array, window: int) -> Array:
    """Eigenvalues sum to the trace, so this is the variance within the window's rows plus its columns'."""
    from scipy.ndimage import correlate1d

    def mean(values: Array, axis: int) -> Array:
        return correlate1d(values, np.full(window, 1 / window), axis, mode="mirror")

    variances = [mean(mean(detail**2, axis) - mean(detail, axis) ** 2, 1 - axis) for axis in (0, 1)]
    return np.maximum(variances[0] + variances[1], 0)
