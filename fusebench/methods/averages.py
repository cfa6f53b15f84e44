"""Methods that give each source one weight for the whole image."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

import numpy as np

from fusebench.core.errors import InputError, counted
from fusebench.core.parameters import Param, Value
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method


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


@method("mean", aliases=("average",))
def mean(sources: Sequence[Plane]) -> Array:
    """The sources' mean at each pixel."""
    return _weighted_sum(sources, [1] * len(sources)) / len(sources)


@method("weighted", citation="Zhao, Research on pixel-level image fusion", check=_one_weight_each)
def weighted(sources: Sequence[Plane], *, weights: Weights = None) -> Array:
    """A weighted mean of the sources.

    F = Σ w_S·S. Sweep `weights` to find the best ones.
    """
    return mean(sources) if weights is None else _weighted_sum(sources, weights)


@method("pca")
def pca(sources: Sequence[Plane]) -> Array:
    """A mean weighted by the sources' first principal component.

    The weights are the leading eigenvector of the sources' covariance, scaled to sum to 1.
    Ours: its entries count by magnitude, as those of sources that are negatively correlated may sum
    to 0. Where several eigenvectors lead, as for flat images, they count alike.
    """
    covariance = np.cov([source.pixels.ravel() for source in sources], bias=True)
    variances, axes = np.linalg.eigh(covariance)
    leading = np.isclose(variances, variances[-1], rtol=1e-12, atol=1e-12)
    weights = np.linalg.norm(axes[:, leading], axis=1)
    return _weighted_sum(sources, weights / weights.sum())


def _weighted_sum(sources: Sequence[Plane], weights: Iterable[float]) -> Array:
    total = np.zeros(sources[0].shape)
    for source, weight in zip(sources, weights, strict=True):
        total += weight * source.pixels
    return total
