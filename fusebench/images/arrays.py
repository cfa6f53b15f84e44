"""This module reads arrays and tensors, and decides which axis holds the channels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.images.raster import Header, Model, Raster, Unsupported


def as_array(source: Any) -> NDArray[Any]:
    """Convert anything that NumPy can read, and also a tensor that must be detached first."""
    if source is None:
        raise Unsupported("it is None, as from cv2.imread for a file that it cannot read; give the path")
    if hasattr(source, "detach"):
        source = source.detach().cpu()
        if "bfloat16" in str(source.dtype):  # NumPy has no such type
            source = source.float()
    if hasattr(source, "mask") and np.ma.is_masked(source):
        raise Unsupported("some of its pixels are masked; fill them first")
    try:
        return np.asarray(source)
    except (ValueError, TypeError, RuntimeError) as error:
        raise Unsupported(f"it cannot be read as an array ({error})") from None


def array_header(shape: tuple[int, ...], dtype: np.dtype[Any], values: Callable[[], NDArray[Any]]) -> Header:
    """Interpret an array's shape and type without reading its values."""
    if dtype.kind not in "buif":
        content = "Python objects" if dtype.hasobject else f"values of type {dtype.name}"
        raise Unsupported(f"it holds {content}; give an image file or an array of real numbers")
    sides = shape
    while len(sides) > 3 and sides[0] == 1:  # a batch of one
        sides = sides[1:]
    if len(sides) == 2:
        sides = (*sides, 1)
    elif _has_channels_first(sides, shape):
        return Header((sides[1], sides[2]), lambda _: _channels_last(values().reshape(sides)), bands=sides[0])
    model: Model = "picture" if sides[2] <= 4 else "bands"
    return Header(
        (sides[0], sides[1]), lambda _: Raster(values().reshape(sides), model=model), bands=sides[2]
    )


def _has_channels_first(sides: tuple[int, ...], shape: tuple[int, ...]) -> bool:
    if len(sides) == 3 and min(sides) > 0:
        first, middle, last = sides
        if first in (1, 3) and last in (1, 3, 4) and sides != (1, 1, 1):
            raise Unsupported(
                f"the shape {shape} is ambiguous, as the colours may come first or last; "
                "give grey as H×W, or colour as a PNG or a Pillow image"
            )
        if first in (1, 3) or (first == 4 and last > 4):
            return True
        # There are fewer bands than rows or columns, or else the image is square.
        return last > 4 and (first < min(middle, last) or first != middle == last)
    raise Unsupported(f"the shape {shape} is not that of one image; give H×W, H×W×3 or 3×H×W")


def _channels_last(planes: NDArray[Any]) -> Raster:
    is_rgba = len(planes) == 4 and planes[3].min() == planes[3].max()
    return Raster(np.moveaxis(planes, 0, -1), model="picture" if is_rgba else "bands")
