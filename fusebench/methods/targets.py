"""Region-based fusion of an infrared and a visible image, which keeps the hot targets."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method
from fusebench.methods.wavelets import dwt

# The greatest heat counts as at least this many grey levels, so that a scene's noise is not its target.
LEAST_PEAK = 20

Infrared = Annotated[int, Param("which source is the infrared one, with hot as white", min=1, max=2)]
Size = Annotated[float, Param("the widest target, as a share of the shorter side", above=0, max=1)]
Heat = Annotated[float, Param("what a target reaches, as a share of the greatest heat", above=0, max=1)]


@method("target_region", citation="fusebench's own", two_sources=True, symmetric=False, idempotent=False)
def target_region(
    sources: Sequence[Plane], *, infrared: Infrared = 1, size: Size = 0.25, heat: Heat = 0.4
) -> Array:
    """The infrared source's hot targets at full contrast, and the rest fused by `signal_ratio`.

    The background is the smoothed infrared image opened with a square of side `size`, or its median if that
    is higher. A target is a connected region that rises above it by `heat`/2 throughout and by `heat`
    somewhere, and its membership runs from 0 to 1 between the two. The targets' rise is taken out of the
    infrared image before the wavelet transform, which would halve it and ring around it, and is added to
    the result. Where the visible image darkens a target, it is raised to stand as far above the result's
    local mean as it does above its background.
    """
    from scipy.ndimage import uniform_filter

    thermal = sources[infrared - 1].pixels
    side = int(size * min(thermal.shape)) | 1
    membership, background = _targets(thermal, side, heat)
    rise = np.maximum(thermal - background, 0)
    cooled = list(sources)
    cooled[infrared - 1] = Plane(thermal - membership * rise)
    rest = dwt(cooled, rule="signal_ratio")
    fused = rest + membership * rise
    return fused + membership * np.maximum(uniform_filter(rest, side) + rise - fused, 0)


def _targets(thermal: Array, side: int, heat: float) -> tuple[Array, Array]:
    """Return each pixel's membership of a target, and the background that the targets stand out from."""
    from scipy.ndimage import gaussian_filter, grey_opening, label

    smoothed = gaussian_filter(thermal, 1)
    background = np.maximum(grey_opening(smoothed, side), np.median(smoothed))
    rise = smoothed - background
    reached = heat * max(rise.max(), LEAST_PEAK)
    membership = np.interp(rise, [reached / 2, reached], [0, 1])
    regions, _ = label(membership > 0)
    return membership * np.isin(regions, regions[membership == 1]), background
