"""Cutting an image to a box, and bringing images of unequal sizes to one size when the user asks for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.images.position import Size, position_of, regridded, stretching
from fusebench.images.valid import NO_DATA, Box

Align = Literal["auto", "world", "crop", "center", "resize"]


def align(images: Sequence[Image], how: Align | None) -> list[Image]:
    """Cut images to the smallest height and width, or under `resize` bring them to the first one's size."""
    if how is None:
        require_same_size(images)
    heights, widths = zip(*(image.size for image in images), strict=True)
    size = images[0].size if how == "resize" else (min(heights), min(widths))
    return [fitted(image, size, how) for image in images]


def require_same_size(images: Sequence[Image]) -> None:
    """Refuse images of unequal sizes, and offer the remedies that suit them."""
    first = images[0]
    if (other := next((image for image in images if image.size != first.size), None)) is None:
        return
    text = f"{other.name} is {shown(other.size)} but {first.name} is {shown(first.size)} (width×height)"
    is_transposed = first.size == other.size[::-1]
    rotated = [image.name for image in (first, other) if image.metadata.turned >= 5]
    if is_transposed and len(rotated) == 1:
        text += f", as {rotated[0]} was rotated by its EXIF orientation; "
        raise InputError(
            text + "if the program that made the other ignored that, give --orientation stored", kind="size"
        )
    if position_of(first.metadata) and position_of(other.metadata):
        remedy = "both say where they lie, so give --align world"
    elif has_same_shape(first.size, other.size):
        remedy = "one seems to be at a smaller scale, so give --align auto"
        remedy += " or resize" * (first.size > other.size)
    else:
        remedy = "give --align auto, or choose --align crop (keeps the top left), center or resize"
    small, large = sorted([first.size, other.size])
    if round(large[0] / small[0]) == round(large[1] / small[1]) >= 2 and not first.metadata.affine:
        remedy += "; for a panchromatic and a multispectral image, give --sensor"
    raise InputError(f"{text}{' (is one of them rotated?)' * is_transposed}; {remedy}", kind="size")


def has_same_shape(size: Size, other: Size) -> bool:
    """Say whether one size is the other at a clearly different scale, as no cut margin would make it."""
    small, large = sorted([size, other])
    scale = large[0] / small[0]
    return scale >= 1.5 and abs(large[1] / scale - small[1]) <= 1 + small[1] / small[0]


def blank(image: Image, size: Size | None = None) -> Image:
    """Return an image with this one's name and metadata, whose pixels take no memory."""
    return Image(np.broadcast_to(np.uint8(0), size or image.size), image.name, metadata=image.metadata)


def fitted(image: Image, size: Size, how: Align | None) -> Image:
    """Cut or resize an image to a size, with a note. An image of that size is returned as it is."""
    if image.size == size:
        return image
    (height, width), (old_height, old_width) = size, image.size
    if how == "resize":
        changed = resized(image, size)
    elif how == "center":
        changed = cropped(image, Box((old_width - width) // 2, (old_height - height) // 2, width, height))
    else:
        changed = cropped(image, Box(0, 0, width, height))
    kind = "resized" if how == "resize" else "cropped"
    done = note(kind, kind + " from {old} to {new}", old=shown(image.size), new=shown(size))
    return with_notes(changed, [done])


def cropped(image: Image, box: Box) -> Image:
    """Cut out a box, which keeps its place on a map. If it lacks no data, the doubt about that goes."""
    if min(box) < 0 or box.top + box.height > image.size[0] or box.left + box.width > image.size[1]:
        raise InputError(
            f"the region {','.join(map(str, box))} (X,Y,W,H) does not lie within {image.name}, "
            f"which is {shown(image.size)} (width×height)"
        )
    if (box.height, box.width) == image.size:
        return image
    valid = None if image.valid is None or image.valid[box.slices].all() else image.valid[box.slices].copy()
    return replace(
        image,
        data=image.data[box.slices].copy(),
        valid=valid,
        notes=tuple(each for each in image.notes if valid is not None or each.kind != NO_DATA),
        metadata=image.metadata.shifted(box.left, box.top),
    )


def with_notes(image: Image, notes: Sequence[Diagnostic]) -> Image:
    return replace(image, notes=(*image.notes, *notes)) if notes else image


def shown(size: Size) -> str:
    return f"{size[1]}×{size[0]}"


def resized(image: Image, size: Size) -> Image:
    """Resize by Pillow's bicubic. Whole levels stay whole, and a pixel is valid if all its parts are."""
    if image.size == size:
        return image
    levels = np.dstack([_bicubic(band, size) for band in np.moveaxis(np.atleast_3d(image.data), 2, 0)])
    if not image.in_own_units:
        levels = levels.clip(0, 255)
        levels = (np.floor(levels + 0.5) if image.data.dtype == np.uint8 else levels).astype(image.data.dtype)
    return replace(
        image,
        data=levels.reshape(size + image.data.shape[2:]),
        valid=None if image.valid is None else _bicubic(~image.valid, size) == 0,
        metadata=regridded(image.metadata, stretching(size, image.size)),
    )


def _bicubic(plane: NDArray[Any], size: Size) -> NDArray[np.float32]:
    """Resize one plane. Pillow smooths it when it shrinks."""
    import PIL.Image

    picture = PIL.Image.fromarray(plane.astype(np.float32))
    return np.asarray(picture.resize(size[::-1], PIL.Image.Resampling.BICUBIC))
