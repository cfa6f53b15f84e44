"""This module chooses one of a file's arrays, and the axis of its frames."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import listed, quoted
from fusebench.core.text import printable
from fusebench.images.arrays import array_header
from fusebench.images.raster import Header, Raster, Unsupported

Shape = tuple[int, ...]


def chosen(contents: Mapping[str, Shape | str], name: str | None) -> str:
    """Choose an array. `contents` maps each array of numbers to its shape, and anything else to its kind."""
    images = {key: shape for key, shape in contents.items() if _is_image(shape)}
    if name is not None and name in images:
        return name
    if name is None and len(images) == 1:
        return next(iter(images))
    if name is None:
        problem = f"it holds {len(images) or 'no'} images"
    elif name in contents:
        problem = f"{_described(name, contents[name])} is not an image"
    else:
        problem = f"it holds nothing named {quoted(name)}"
    choice = listed((_described(*entry) for entry in (images or contents).items()), most=12)
    if images:
        raise Unsupported(f"{problem}; add :NAME to the file's name, for one of {choice}")
    raise Unsupported(f"{problem}; it has {choice or 'nothing in it'}. Save the image as a plain array")


def frame_axis(shape: Shape, *, is_matlab: bool = False) -> int | None:
    """Four axes are N×C×H×W or N×H×W×C, and in MATLAB more often H×W×C×N."""
    if len(shape) != 4:
        return None
    if not is_matlab:
        return 0
    first, second, third, fourth = shape
    side = min(first, second)
    has_few_bands = third < side and (first == second or (third != fourth and (third <= 16 or fourth < side)))
    if third <= 4 < side or has_few_bands:
        return 3
    # Otherwise a short axis is taken for colours, and two equal sides for the image, unless they are tiny.
    if min(first, second, fourth) <= 4 or second == third or third == fourth > min(side, 8):
        return 0
    if first == second:
        return 3
    if second < min(third, fourth):
        return 0
    raise Unsupported(
        f"its shape, {'×'.join(map(str, shape))}, is ambiguous, as the frames may come first or last; "
        "save each frame as an array of its own, or all as N×C×H×W in HDF5 or .npz"
    )


def frames_header(
    shape: Shape, dtype: np.dtype[Any], axis: int | None, values: Callable[[int], NDArray[Any]]
) -> Header:
    """Describe an array. `values` returns one frame along `axis`, or the whole array if `axis` is None."""
    sides = shape if axis is None else shape[:axis] + shape[axis + 1 :]
    # A square with at least as many bands as rows is a small hyperspectral patch, whose bands come first.
    is_deep = axis == 0 and sides[0] >= sides[1] == sides[2] > 4

    def header_of(frame: int) -> Header:
        if is_deep:
            return array_header((*sides[1:], sides[0]), dtype, lambda: np.moveaxis(values(frame), 0, -1))
        return array_header(sides, dtype, lambda: values(frame))

    def decode(frame: int) -> Raster:
        return header_of(frame).decode(0)

    return replace(header_of(0), decode=decode, frames=1 if axis is None else shape[axis])


def in_memory_header(
    shape: Shape, dtype: np.dtype[Any], axis: int | None, values: Callable[[], NDArray[Any]]
) -> Header:
    """Describe an array that can only be read all at once. It stays in memory until the file is closed."""
    kept = cache(values)
    header = frames_header(
        shape, dtype, axis, lambda frame: kept() if axis is None else kept().take(frame, axis)
    )
    return replace(header, frames_in_memory=header.frames, close=kept.cache_clear)


def _is_image(shape: Shape | str) -> bool:
    return not isinstance(shape, str) and sum(side > 1 for side in shape) >= 2


def _described(name: str, shape: Shape | str) -> str:
    kind = shape if isinstance(shape, str) else "×".join(map(str, shape)) or "one number"
    return f"{printable(name[:80])} ({kind})"
