"""Many networks fuse the luma alone. Their results get their colour back from one of the sources."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError, counted
from fusebench.images.image import BT601_LUMA, Image

_LUMA = np.array(BT601_LUMA)


def with_colour_from(fused: NDArray[Any], sources: Sequence[Image], number: int) -> NDArray[Any]:
    """Give a grey result the colour of the source `number`, counted from 1.

    Adding (fused − the source's luma) to the source's R, G and B is the same as replacing its Y in YCbCr.
    `fused` is H×W or H×W×3 on 0..255, and the result is clipped to that range but not rounded. A result that
    has colour already, or whose source has none, is returned as it is.
    """
    if not 1 <= number <= len(sources):
        raise InputError(
            f"cannot take the colour from source {number}: the scene has {counted(len(sources), 'source')}",
            kind="colour",
        )
    source = sources[number - 1]
    if source.in_own_units:
        raise InputError("cannot take the colour from bands in their own units", kind="colour")
    if not (source.is_colour and Image(fused).is_nearly_grey):
        return fused
    if source.size != fused.shape[:2]:
        (height, width), (high, wide) = source.size, fused.shape[:2]
        raise InputError(
            f"cannot take the colour from source {number}: it is {width}×{height}, "
            f"but the result is {wide}×{high}",
            kind="colour",
        )
    luma = fused if fused.ndim == 2 else fused @ _LUMA
    coloured = source.data + (luma - source.data @ _LUMA)[..., np.newaxis]
    return np.clip(coloured, 0, 255, out=coloured)
