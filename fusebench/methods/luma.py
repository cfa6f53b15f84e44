"""The brightness of colour for fusing. It is not rounded, so that 16-bit sources keep their low bits."""

import numpy as np

from fusebench.images.image import MATLAB_LUMA
from fusebench.kernels.plane import Array


def luma(image: Array) -> Array:
    """The unrounded luma of a colour image, or a grey image itself."""
    return np.einsum("hwc,c->hw", image, MATLAB_LUMA) if image.ndim == 3 else image
