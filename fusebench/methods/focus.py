"""Fusion of a focus stack by deciding which source is sharp at each place."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.methods.registry import method
from fusebench.ops.blending import blend, winners
from fusebench.ops.plane import Array


@method("focus_map", whole_colour=True)
def focus_map(
    sources: Sequence[Array],
    *,
    sigma: Annotated[float, Param("the width over which sharpness is pooled", above=0, max=100)] = 4.0,
) -> Array:
    """Each place from the source that is sharpest there."""
    from scipy.ndimage import gaussian_filter, laplace

    greys = [np.atleast_3d(source).mean(axis=2) for source in sources]
    return blend(sources, winners([gaussian_filter(np.abs(laplace(grey)), sigma) for grey in greys]))
