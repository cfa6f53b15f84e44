"""The brightness by which methods that take whole colour images weigh them."""

import numpy as np

from fusebench.images.image import MATLAB_LUMA
from fusebench.ops.plane import Array


def luma(image: Array) -> Array:
    """The unrounded luma of a colour image, or a grey image itself."""
    return np.einsum("hwc,c->hw", image, MATLAB_LUMA) if image.ndim == 3 else image
