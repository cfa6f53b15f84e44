"""Fusion of a focus stack by deciding which source is sharp at each place."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array
from fusebench.methods.colour import luma
from fusebench.methods.guided import Epsilon, Radius
from fusebench.methods.registry import method
from fusebench.ops.blending import PackedMask, Winners, blend, mean_of
from fusebench.ops.guided_filter import guided_by
from fusebench.ops.lazy import each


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

    winners, lead = _sharpest(each(luma, sources), sigma, radius, epsilon)
    choices = _cleaned(winners, lead, least_lead * lead.sum() / len(sources))
    return blend(sources, (gaussian_filter(choice, feather) for choice in choices))


def _sharpest(lumas: Sequence[Array], sigma: float, radius: int, epsilon: float) -> tuple[Winners, Array]:
    """Find the sharpest source at each pixel, and its lead over the mean."""
    along_edges, winners = guided_by(mean_of(lumas), radius, epsilon), Winners()
    total: Any = 0.0
    for image in lumas:
        sharpness = along_edges(_sharpness(image, sigma))
        winners.add(sharpness)
        total += sharpness
        del image, sharpness  # They are freed before the next are made.
    return winners, np.maximum(winners.greatest - total / len(lumas), 0)


def _sharpness(image: Array, sigma: float) -> Array:
    from scipy.ndimage import gaussian_filter

    padded = np.pad(image, 1, "edge")
    down, across = np.diff(padded[:, 1:-1], axis=0) ** 2, np.diff(padded[1:-1], axis=1) ** 2
    return np.sqrt(gaussian_filter(down[:-1] + down[1:] + across[:, :-1] + across[:, 1:], sigma))


def _cleaned(choices: Winners, lead: Array, least: float) -> Iterator[Array]:
    """Regions count by lead, not area, so a small sharp object stays and a wide patch won by noise goes."""
    from scipy.ndimage import distance_transform_edt, label

    kept, undecided = [], np.ones(lead.shape, bool)
    for choice in choices:
        regions, _ = label(choice)
        stands = (choice > 0) & (np.bincount(regions.ravel(), lead.ravel()) >= least)[regions]
        undecided &= ~stands
        kept.append(PackedMask(stands))
    if undecided.all():
        return iter(choices)
    rows, columns = distance_transform_edt(undecided, return_distances=False, return_indices=True)
    return ((choice * mask.unpacked())[rows, columns] for choice, mask in zip(choices, kept, strict=True))
