"""Fusion of a focus stack by deciding which source is sharp at each place."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array
from fusebench.methods.guided import Epsilon, Radius
from fusebench.methods.luma import luma
from fusebench.methods.registry import method
from fusebench.ops.blending import blend, winners
from fusebench.ops.guided_filter import guided_filter


@method("focus_map", whole_colour=True)
def focus_map(
    sources: Sequence[Array],
    *,
    sigma: Annotated[float, Param("the σ over which sharpness is measured, in pixels", min=0, max=100)] = 1.0,
    radius: Radius = 3,
    epsilon: Epsilon = 100.0,
    least_lead: Annotated[
        float, Param("the share of a source's lead that a region needs; 0 keeps all", min=0, max=1)
    ] = 0.005,
    feather: Annotated[float, Param("the σ that softens the seams, in pixels", min=0, max=100)] = 0.0,
) -> Array:
    """Our own method for multi-focus pairs and stacks: each region is copied from its sharpest source.

    Sharpness is the root of the squared steps to a pixel's four neighbours, under a Gaussian. It is
    guided-filtered by the sources' mean, so that regions end at edges, and the sharpest source wins the
    pixel. The winner's lead is its sharpness less the sources' mean sharpness. A connected region stands if
    its summed lead is at least `least_lead` of the whole image's lead per source; any other pixel follows
    the nearest region that stands. Colour is judged by its luma. Not for infrared or exposures.
    """
    from scipy.ndimage import gaussian_filter

    lumas = [luma(source) for source in sources]
    guide = np.mean(lumas, axis=0)
    sharpness = [guided_filter(_sharpness(image, sigma), guide, radius, epsilon) for image in lumas]
    lead = np.maximum(np.max(sharpness, axis=0) - np.mean(sharpness, axis=0), 0)
    choices = _cleaned(winners(sharpness), lead, least_lead * lead.sum() / len(sources))
    return blend(sources, [gaussian_filter(choice, feather) for choice in choices])


def _sharpness(image: Array, sigma: float) -> Array:
    from scipy.ndimage import gaussian_filter

    padded = np.pad(image, 1, "edge")
    down, across = np.diff(padded[:, 1:-1], axis=0) ** 2, np.diff(padded[1:-1], axis=1) ** 2
    return np.sqrt(gaussian_filter(down[:-1] + down[1:] + across[:, :-1] + across[:, 1:], sigma))


def _cleaned(choices: list[Array], lead: Array, least: float) -> list[Array]:
    """Judged by lead and not by area, a small sharp object stays, and a wide flat patch won by noise goes."""
    from scipy.ndimage import distance_transform_edt, label

    def standing(choice: Array) -> Array:
        regions, _ = label(choice)
        return choice * (np.bincount(regions.ravel(), lead.ravel()) >= least)[regions]

    kept = [standing(choice) for choice in choices]
    undecided = ~np.any(kept, axis=0)
    if undecided.all():
        return choices
    rows, columns = distance_transform_edt(undecided, return_distances=False, return_indices=True)
    return [choice[rows, columns] for choice in kept]
