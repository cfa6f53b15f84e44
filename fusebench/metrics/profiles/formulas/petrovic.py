"""This module has the Qabf that is computed together with Petrović's measures of loss and artefacts."""

from collections.abc import Sequence

from fusebench.kernels.plane import Plane
from fusebench.metrics.edge_losses import labf, nabf
from fusebench.metrics.profiles.formulas.registry import formula


@formula("qabf", "petrovic", min_size=2, bytes_per_pixel=70)
def petrovic_qabf(sources: Sequence[Plane], fused: Plane) -> float:
    """1 − labf − nabf: the Qabf that goes with Petrović's loss and artefacts, often far above the usual one.

    It has their sigmoids, square root and weights, which `nabf` describes.
    """
    return 1 - labf(sources, fused) - nabf(sources, fused)
