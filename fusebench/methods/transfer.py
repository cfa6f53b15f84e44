"""Fusion that takes the brightness from one source and the gradients from the other."""

from collections.abc import Sequence
from typing import Annotated

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array
from fusebench.methods.registry import method
from fusebench.ops.total_variation import smooth_l1


@method(
    "gtf",
    citation="Ma, Chen, Li and Huang 2016, Information Fusion 31",
    two_sources=True,
    symmetric=False,
    whole_colour=True,
)
def gtf(
    sources: Sequence[Array],
    *,
    infrared: Annotated[int, Param("which source is the infrared one", min=1, max=2)] = 1,
    smoothness: Annotated[float, Param("λ, the weight of the visible gradients", min=0, max=1000)] = 4.0,
    iterations: Annotated[int, Param("the solver's rounds of reweighting", min=1, max=1000)] = 5,
) -> Array:
    """Gradient transfer: the infrared source's brightness with the visible source's gradients.

    F approaches the minimum of Σ|F − infrared| + λ·Σ|∇F − ∇visible| by reweighted least squares, and stops
    short of it after five rounds, as the authors' program does. Colour channels share one gradient length.
    Ours: the solver's thresholds are a thousandth of the largest value, and not read from a histogram.
    """
    thermal, visible = sources if infrared == 1 else reversed(sources)
    return visible + smooth_l1(thermal - visible, smoothness, iterations)
