"""Methods that give each source one weight for the whole image."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np

from fusebench.core.errors import InputError, counted
from fusebench.core.parameters import Param, Value
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method
from fusebench.ops.blending import mean_of


def _sum_to_one(weights: tuple[float, ...]) -> None:
    if not math.isclose(sum(weights), 1, abs_tol=1e-6):
        raise InputError(f"weights must sum to 1, not {sum(weights):.7g}")


def _one_weight_each(source_count: int, parameters: Mapping[str, Value]) -> None:
    weights = parameters["weights"]
    if isinstance(weights, tuple) and len(weights) != source_count:
        raise InputError(f"{counted(len(weights), 'weight')} for {source_count} sources; give one for each")


Weights = Annotated[
    tuple[float, ...] | None,
    Param("one per source, summing to 1; equal if not given", min=0, max=1, check=_sum_to_one),
]


@method("mean", aliases=("average",), whole_colour=True)
def mean(sources: Sequence[Array]) -> Array:
    """The sources' mean at each pixel."""
    return mean_of(sources)


@method(
    "weighted",
    citation="Zhao, Research on pixel-level image fusion",
    whole_colour=True,
    check=_one_weight_each,
)
def weighted(sources: Sequence[Array], *, weights: Weights = None) -> Array:
    """A weighted mean of the sources.

    F = Σ w_S·S. Sweep `weights` to find the best ones.
    """
    return mean(sources) if weights is None else _weighted_sum(sources, weights)


@method("pca", copies=4)
def pca(sources: Sequence[Plane]) -> Array:
    """A mean weighted by the sources' first principal component.

    The weights are the leading eigenvector of the sources' covariance, scaled to sum to 1.
    Ours: its entries count by magnitude, as those of sources that are negatively correlated may sum
    to 0. Where several eigenvectors lead, as for flat images, they count alike.
    """
    images = [source.pixels for source in sources]
    covariance = np.cov([image.ravel() for image in images], bias=True)
    variances, axes = np.linalg.eigh(covariance)
    leading = np.isclose(variances, variances[-1], rtol=1e-12, atol=1e-12)
    weights = np.linalg.norm(axes[:, leading], axis=1)
    return _weighted_sum(images, weights / weights.sum())


def _weighted_sum(images: Iterable[Array], weights: Iterable[float]) -> Array:
    total: Any = 0.0
    for image, weight in zip(images, weights, strict=True):
        total += weight * image
    return total
