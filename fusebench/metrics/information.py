"""These metrics measure, from histograms, how much the fused image's grey levels tell of the sources'."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.kernels.plane import Plane
from fusebench.metrics.citations import VIFB
from fusebench.metrics.distributions import (
    cross_entropy,
    entropy,
    histogram,
    joint_histogram,
    mutual_information,
)
from fusebench.metrics.registry import Combine, Convention, combined, metric


@metric(
    "mi",
    aliases=["mutual_information"],
    range=(0, 16),
    citation="Qu, Zhang and Yan (2002), Information measure for performance of image fusion, "
    "Electronics Letters 38(7), 313–315",
    bytes_per_pixel=4,
)
def mi(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    combine: Combine = "sum",
    unit: Annotated[Literal["bits", "nats"], Convention("logarithms to base 2, or natural")] = "bits",
    joint_top: Annotated[int, Convention("the joint histogram's highest level", min=1, max=255)] = 255,
) -> float:
    """Mutual information between the sources and the result, in bits.

    Σ over sources of I(S; F) = H(S) + H(F) − H(S, F). It is highest for a copy of one source.
    """
    bits = combined((mutual_information(s, fused, joint_top=joint_top) for s in sources), combine)
    return bits * math.log(2) if unit == "nats" else bits


@metric(
    "nmi",
    aliases=["QMI", "Q_MI", "Q^MI"],
    range=(0, 2),
    citation="Hossny, Nahavandi and Creighton (2008), Comments on 'Information measure for performance of "
    "image fusion', Electronics Letters 44(18), 1066–1067",
    bytes_per_pixel=4,
)
def nmi(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "sum") -> float:
    """Normalised mutual information.

    Σ over sources of 2·I(S; F) / (H(S) + H(F)).
    """

    def normalised(source: Plane) -> float:
        entropies = entropy(histogram(source)) + entropy(histogram(fused))
        if entropies == 0:
            raise Undefined("a source and the result are both flat")
        return 2 * mutual_information(source, fused) / entropies

    return combined(map(normalised, sources), combine)


@metric(
    "te",
    aliases=["QTE", "Q_TE", "tsallis"],
    range=(0, math.inf),
    citation="Cvejic, Canagarajah and Bull (2006), Image fusion metric based on mutual information and "
    "Tsallis entropy, Electronics Letters 42(11), 626–627",
    outside_check=False,
    bytes_per_pixel=4,
)
def te(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    q: Annotated[float, Param("the order of the entropy", above=0, max=10)] = 1.85,
    combine: Combine = "sum",
) -> float:
    """Tsallis mutual information.

    Σ over sources of (1 − Σ p_SF^q / (p_S·p_F)^(q−1)) / (1 − q). At q = 1 it is its limit, the mutual
    information in nats. Liu's toolbox transposes the two marginals, and so gives other values.
    """

    def divergence(source: Plane) -> float:
        i, j, counts = joint_histogram(source, fused)
        joint = counts / counts.sum()
        log_ratio = np.log(joint / (histogram(source)[i] * histogram(fused)[j]))
        terms = log_ratio if q == 1 else np.expm1((q - 1) * log_ratio) / (q - 1)
        return max(float((joint * terms).sum()), 0.0)

    return combined(map(divergence, sources), combine)


@metric(
    "ncie",
    aliases=["QNCIE", "Q_NCIE", "Q_NICE"],
    range=(1 - math.log2(3) / 8, 1),
    citation="Wang, Shen and Zhang (2005), A nonlinear correlation measure for multivariable data set, "
    "Physica D 200(3–4), 287–295",
    bytes_per_pixel=4,
)
def ncie(sources: Sequence[Plane], fused: Plane) -> float:
    """Nonlinear correlation information entropy.

    The K×K matrix over the sources and F has 1 on its diagonal and I(x; y)/8 elsewhere. With its
    eigenvalues λ, the score is 1 + Σ (λ/K)·log₂(λ/K) / 8.
    """
    return correlation_entropy([*sources, fused], lambda x, y: mutual_information(x, y) / 8)


def correlation_entropy(planes: Sequence[Plane], correlation: Callable[[Plane, Plane], float]) -> float:
    """Return the score of `ncie`, with this measure of two planes off the matrix's diagonal."""
    matrix = np.eye(len(planes))
    for i, j in combinations(range(len(planes)), 2):
        matrix[i, j] = matrix[j, i] = correlation(planes[i], planes[j])
    return 1 - entropy(np.linalg.eigvalsh(matrix)) / 8


@metric(
    "ce",
    aliases=["cross_entropy"],
    direction="lower",
    citation=VIFB,
    rewards_noise=True,
    bytes_per_pixel=2,
)
def ce(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean") -> float:
    """Cross entropy: how far the result's histogram is from the sources'.

    The mean over sources of Σ p_S·log₂(p_S / p_F). Levels that either image lacks are left out, so the
    value can be negative. It does not see where the pixels are.
    """
    return combined((cross_entropy(source, fused) for source in sources), combine)
