"""Cutting an image to a box, and bringing images of unequal sizes to one size when the user asks for it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.images.valid import NO_DATA, Box

Align = Literal["crop", "center", "resize"]
Size = tuple[int, int]


def align(images: Sequence[Image], how: Align | None) -> list[Image]:
    turned = {image.name for image in images if image.metadata.turned >= 5}
    size = common_size([(image.name, image.size) for image in images], how, turned)
    return [fitted(image, size, how) for image in images]


def common_size(sizes: Sequence[tuple[str, Size]], how: Align | None, turned: Collection[str] = ()) -> Size:
    """Return the smallest height and width to cut to, or under `resize` the first size.

    `turned` names the images whose EXIF orientation swapped their sides.
    """
    first_name, first = sizes[0]
    for name, size in sizes:
        if how is None and size != first:
            raise InputError(size_mismatch(first_name, first, name, size, turned))
    if how == "resize":
        return first
    return min(size[0] for _, size in sizes), min(size[1] for _, size in sizes)


def size_mismatch(name_a: str, size_a: Size, name_b: str, size_b: Size, turned: Collection[str] = ()) -> str:
    """Word the refusal of unequal sizes, which are given as height and width."""
    sizes = f"{name_b} is {shown(size_b)} but {name_a} is {shown(size_a)} (width×height)"
    if size_a == size_b[::-1] and (name_a in turned) != (name_b in turned):
        return (
            f"{sizes}, as {name_a if name_a in turned else name_b} was rotated by its EXIF orientation; "
            "if the program that made the other ignored that, give --orientation stored"
        )
    guess = " (is one of them rotated?)" if size_a == size_b[::-1] else ""
    remedy = "give --align crop (keeps the top left), center or resize"
    small, large = sorted([size_a, size_b])
    if round(large[0] / small[0]) == round(large[1] / small[1]) >= 2:
        remedy += "; for a panchromatic and a multispectral image, give --sensor"
    return f"{sizes}{guess}; {remedy}"


def fitted(image: Image, size: Size, how: Align | None) -> Image:
    """Cut or resize an image to a size, with a note. An image of that size is returned as it is."""
    if image.size == size:
        return image
    (height, width), (old_height, old_width) = size, image.size
    if how == "resize":
        changed = _resized(image, size)
    elif how == "center":
        changed = cropped(image, Box((old_width - width) // 2, (old_height - height) // 2, width, height))
    else:
        changed = cropped(image, Box(0, 0, width, height))
    kind = "resized" if how == "resize" else "cropped"
    done = note(kind, kind + " from {old} to {new}", old=shown(image.size), new=shown(size))
    return replace(changed, notes=(*changed.notes, done))


def cropped(image: Image, box: Box) -> Image:
    """Cut out a box, which keeps its place on a map. If it lacks no data, the doubt about that goes."""
    if min(box) < 0 or box.top + box.height > image.size[0] or box.left + box.width > image.size[1]:
        raise InputError(
            f"the region {','.join(map(str, box))} (X,Y,W,H) does not lie within {image.name}, "
            f"which is {shown(image.size)} (width×height)"
        )
    valid = None if image.valid is None or image.valid[box.slices].all() else image.valid[box.slices].copy()
    return replace(
        image,
        data=image.data[box.slices].copy(),
        valid=valid,
        notes=tuple(each for each in image.notes if valid is not None or each.kind != NO_DATA),
        metadata=image.metadata.shifted(box.left, box.top),
    )


def shown(size: Size) -> str:
    return f"{size[1]}×{size[0]}"


def _resized(image: Image, size: Size) -> Image:
    """Whole levels stay whole. A pixel is valid if no invalid one went into it."""
    levels = np.dstack([_bicubic(band, size) for band in np.moveaxis(np.atleast_3d(image.data), 2, 0)])
    if not image.in_own_units:
        levels = levels.clip(0, 255)
        levels = (np.floor(levels + 0.5) if image.data.dtype == np.uint8 else levels).astype(image.data.dtype)
    return replace(
        image,
        data=levels.reshape(size + image.data.shape[2:]),
        valid=None if image.valid is None else _bicubic(~image.valid, size) == 0,
        metadata=replace(image.metadata, resolution=None, georeference=(), affine=None),
    )


def _bicubic(plane: NDArray[Any], size: Size) -> NDArray[np.float32]:
    """Resize one plane. Pillow smooths it when it shrinks."""
    import PIL.Image

    picture = PIL.Image.fromarray(plane.astype(np.float32))
    return np.asarray(picture.resize(size[::-1], PIL.Image.Resampling.BICUBIC))
