"""This module lays a scene's fine and coarse images on one another. Sizes are height and width."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import InputError
from fusebench.images.aligning import Align, cropped, fitted, shown
from fusebench.images.image import Image
from fusebench.images.position import Size, position_of
from fusebench.images.valid import Box, largest_valid_box, share_kept


@dataclass(frozen=True)
class Grid:
    """The coarse pixels that all images cover. An image has `scale` pixels along each of these."""

    size: Size
    box: Box | None = None  # the part that is kept

    def fit(self, image: Image, scale: int, how: Align | None) -> Image:
        """Bring an image to the size of the whole grid."""
        size = self.size[0] * scale, self.size[1] * scale
        is_short = image.size[0] < size[0] or image.size[1] < size[1]
        if image.size != size and (how is None or (is_short and how != "resize")):
            remedy = "--region for the part that it covers" if how else "--align auto, crop, center or resize"
            raise InputError(
                f"{image.name} is {shown(image.size)}, but its sources call for {shown(size)} "
                f"(width×height); give {remedy}",
                kind="size",
            )
        return fitted(image, size, how)

    def cut(self, image: Image, scale: int) -> Image:
        """Cut an image of the whole grid to the part that is kept."""
        return cropped(image, Box(*(scale * side for side in self.box))) if self.box else image

    def within(
        self, region: Box | Literal["valid"], images: Sequence[Image], ratio: int, step: int
    ) -> tuple["Grid", list[Diagnostic]]:
        """Keep the coarse pixels that lie wholly in a region of fine ones, in sides that `step` divides."""
        height, width = self.size
        if isinstance(region, Box):
            if region.left + region.width > width * ratio or region.top + region.height > height * ratio:
                raise InputError(
                    f"--region {','.join(map(str, region))} reaches beyond the finer source, "
                    f"which is {shown((height * ratio, width * ratio))}; give X,Y,W,H in its pixels"
                )
            masks = [np.zeros((height * ratio, width * ratio), bool)]
            masks[0][region.slices] = True
        else:
            masks = [image.valid for image in images if image.valid is not None]
        inside = np.ones(self.size, bool)
        for mask in masks:
            inside &= mask.reshape(height, -1, width, len(mask) // height).all(axis=(1, 3))
        box = largest_valid_box(inside)
        if box is None or min(box.width, box.height) < step:
            raise InputError("--region leaves too little of the coarser source")
        box = Box(box.left, box.top, box.width // step * step, box.height // step * step)
        return replace(self, box=box), [share_kept(box, inside)] if masks and region == "valid" else []


def ratio_of(fine: Image, coarse: Image, align: Align | None) -> int:
    """Count how many fine pixels lie along a coarse one."""
    down, across = (fine.size[axis] / coarse.size[axis] for axis in (0, 1))
    ratio = round(down)
    sizes = f"{fine.name} is {shown(fine.size)} and {coarse.name} is {shown(coarse.size)} (width×height)"
    world = position_of(fine.metadata) and position_of(coarse.metadata)
    if ratio != round(across) or ratio == 0:
        remedy = "give --align world" if world else "cut them to one area"
        text = f"{sizes}, which is a ratio of {across:.3g} across but {down:.3g} down; {remedy}"
        raise InputError(text, kind="size")
    if not down == across == ratio and align is None:
        by_size = f"--align auto, crop (keeps the top left), center or resize for a ratio of {ratio}"
        remedy = "both say where they lie, so give --align world" if world else f"give {by_size}"
        raise InputError(f"{sizes}, which is no whole ratio; {remedy}", kind="size")
    return ratio


def grid_of(fine: Image, coarse: Image, ratio: int, align: Align | None, step: int) -> Grid:
    """Return the largest grid that both images cover, in sides that `step` divides."""
    sides = zip(coarse.size, fine.size, strict=True)
    height, width = coarse.size if align == "resize" else (min(own, other // ratio) for own, other in sides)
    size = height // step * step, width // step * step
    if 0 in size or (size != coarse.size and align is None):
        raise InputError(
            f"{coarse.name} is {shown(coarse.size)} (width×height), and the reduced protocol needs sides "
            f"that are multiples of the ratio, {ratio}{'' if 0 in size else '; give --align crop'}"
        )
    return Grid(size)


def ratio_doubts(fine: Image, coarse: Image, ratio: int, align: Align | None) -> list[Diagnostic]:
    """Doubt a cut of more than a margin, as the sources then probably have another ratio."""
    if position_of(fine.metadata) and position_of(coarse.metadata):
        return []  # Their positions tell more.
    sides = zip(coarse.size, fine.size, strict=True)
    if align == "resize" or all(abs(other / ratio - own) <= 2 + own / 50 for own, other in sides):
        return []
    found = doubt(
        "ratio",
        "it is {down:.3g} by {across:.3g} times the coarser source, and was cut for a ratio of {ratio}; "
        "if they show the same ground, give --align resize",
        down=fine.size[0] / coarse.size[0],
        across=fine.size[1] / coarse.size[1],
        ratio=ratio,
    )
    return [found]
