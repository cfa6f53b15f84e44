"""This module computes what the evaluator of IVIF_ZOO computes from whole images and from their edges."""

from collections.abc import Sequence

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.tiles import averaged, summed
from fusebench.metrics.distributions import correlation
from fusebench.metrics.edge_losses import edges, preserved
from fusebench.metrics.features import edge_strength, padded
from fusebench.metrics.information import correlation_entropy, mi
from fusebench.metrics.profiles.formulas.registry import formula
from fusebench.metrics.single_image import en

BELOW_ONE = 1 - 2**-23  # This is 1 − 1e-7 in float32.


@formula("ce", "sigmoid")
def sigmoid_ce(sources: Sequence[Plane], fused: Plane) -> float:
    """The binary cross entropy of the levels' sigmoids, which sees only levels under about 17."""
    return averaged(_binary_cross_entropy, sources, fused, 1)[0]


def _binary_cross_entropy(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    *targets, result = (1 / (1 + np.exp(-plane.pixels)) for plane in (*sources, fused))
    t, p = np.minimum(np.mean(targets, axis=0), BELOW_ONE), np.minimum(result, BELOW_ONE)
    return [-t * np.log(p) - (1 - t) * np.log(1 - p)]


@formula("nmi", "source_entropies")
def nmi_over_sources(sources: Sequence[Plane], fused: Plane) -> float:
    """2·`mi` / Σ H(S): the result's entropy is not in the divisor."""
    if not (entropies := sum(map(en, sources))):
        raise Undefined("the sources are flat")
    return 2 * mi(sources, fused) / entropies


@formula("ncie", "pearson")
def pearson_ncie(sources: Sequence[Plane], fused: Plane) -> float:
    """`ncie` with Pearson's correlations in place of the mutual information."""
    return correlation_entropy([*sources, fused], correlation)


@formula("te", "shannon", two_sources=True)
def shannon_te(sources: Sequence[Plane], fused: Plane) -> float:
    """H(A) + H(B) − H(F) in Shannon's bits, which is highest for a blank result."""
    return sum(map(en, sources)) - en(fused)


@formula("ei", "zero_padded")
def zero_padded_ei(fused: Plane) -> float:
    """`ei` with zeros around the image, so its border counts as an edge."""
    return averaged(lambda _, tile: [edge_strength(tile)], [], padded(fused, "constant"), 3)[0]


@formula("nabf", "no_floor")
def nabf_without_floor(sources: Sequence[Plane], fused: Plane) -> float:
    """`nabf` with the weight 0, not 0.001, where a source's edge is weaker than 2."""
    *framed, result = (padded(plane, "reflect") for plane in (*sources, fused))
    added, weight = summed(_artefacts, framed, result, 3)
    if weight == 0:
        raise Undefined("the sources have no edges")
    return added / weight


def _artefacts(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    f, g = edges(fused), np.array([edges(source).strength for source in sources])
    errors = np.array([1 - preserved(*edges(source), *f) for source in sources])
    weights = np.where(g >= 2, g * np.sqrt(g), 0.0)
    return [errors * weights * (f.strength > g.max(axis=0)), weights]
