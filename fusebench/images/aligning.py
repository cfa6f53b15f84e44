"""Bringing images of unequal sizes to one size, when the user asks for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.images.image import Image

Align = Literal["crop", "center", "resize"]
Size = tuple[int, int]


def align(images: Sequence[Image], how: Align | None) -> list[Image]:
    """Cut to the smallest height and width, or resize to the first image. What fits is returned as it is."""
    first = images[0]
    if how is None:
        for image in images:
            if image.size != first.size:
                raise InputError(size_mismatch(first.name, first.size, image.name, image.size))
        return list(images)
    smallest = min(image.size[0] for image in images), min(image.size[1] for image in images)
    size = first.size if how == "resize" else smallest
    return [image if image.size == size else _fitted(image, size, how) for image in images]


def size_mismatch(name_a: str, size_a: Size, name_b: str, size_b: Size) -> str:
    """The refusal of unequal sizes, which are given as height and width."""
    turned = " (is one of them rotated?)" if size_a == size_b[::-1] else ""
    return (
        f"{name_b} is {_shown(size_b)} but {name_a} is {_shown(size_a)} (width×height){turned}; "
        "give --align crop (keeps the top left), center or resize"
    )


def _shown(size: Size) -> str:
    return f"{size[1]}×{size[0]}"


def _fitted(image: Image, size: Size, how: Align) -> Image:
    height, width = size
    if how == "resize":
        levels = _resized(image.levels, size)
    else:
        top, left = (
            ((image.size[0] - height) // 2, (image.size[1] - width) // 2) if how == "center" else (0, 0)
        )
        levels = image.levels[top : top + height, left : left + width].copy()
    note = f"{'resized' if how == 'resize' else 'cropped'} from {_shown(image.size)} to {_shown(size)}"
    return replace(image, levels=levels, notes=(*image.notes, note))


def _resized(levels: NDArray[Any], size: Size) -> NDArray[Any]:
    """Bicubic, smoothed when shrinking. Whole levels stay whole."""
    import PIL.Image

    if levels.ndim == 3:
        return np.stack([_resized(levels[..., index], size) for index in range(3)], axis=-1)
    picture = PIL.Image.fromarray(levels.astype(np.float32)).resize(size[::-1], PIL.Image.Resampling.BICUBIC)
    resized = np.asarray(picture).clip(0, 255)
    return (np.floor(resized + 0.5) if levels.dtype == np.uint8 else resized).astype(levels.dtype)
