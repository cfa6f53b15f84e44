"""A scene's images, read in their roles, brought to one size and cut to the region."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from fusebench.core.doubts import doubt
from fusebench.core.errors import InputError
from fusebench.images.aligning import align, cropped, fitted
from fusebench.images.image import Image
from fusebench.images.valid import Box, largest_valid_box
from fusebench.kernels.threads import in_threads
from fusebench.scenes.handling import Handling
from fusebench.scenes.inputs import file_of
from fusebench.scenes.scene import Scene
from fusebench.scenes.shelf import Shelf

_KEPT_BYTES = 100_000_000  # in memory, of a stack that is only fused
_AFFINE_TOLERANCE = 1e-3  # millimetres; headers hold 32-bit floats


class SceneImages(Sequence[Image]):
    """The sources, then any reference. Unless it is to `keep` all, memory does not grow with their number."""

    def __init__(self, scene: Scene, handling: Handling, *, keep: bool = True) -> None:
        self._cast, self._handling = scene.cast, handling
        self._shelf = Shelf(np.inf if keep else _KEPT_BYTES)
        self.has_gaps = False  # whether an image that has been read lacks data somewhere
        self._facts: dict[int, Image] = {}

    def __len__(self) -> int:
        return len(self._cast)

    def __iter__(self) -> Iterator[Image]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        image = _cut(self._whole(index), self._box)
        self._facts[index] = replace(image, levels=image.levels[:1, :1].copy(), valid=None)
        return image

    @property
    def facts(self) -> list[Image]:
        """Each image without its pixels: its notes, depth and metadata."""
        for index in set(range(len(self))) - self._facts.keys():
            _ = self[index]
        return [self._facts[index] for index in range(len(self))]

    def read_ahead(self, alongside: Sequence[Callable[[], object]], pixels: int) -> None:
        """Decode a large scene's images in threads, while other steps are taken."""
        steps: list[Callable[[], object]] = [
            *alongside,
            *(partial(self._read, index) for index in range(len(self))),
        ]
        in_threads(lambda step: step(), steps, pixels=pixels)

    def place(self, fused: Image) -> tuple[Image, tuple[object, ...], Iterator[Image]]:
        """A result as it is scored, what tells this view of the scene from others, and the scene so seen.

        A result may be of the whole scene, or of the region alone, as ours are.
        """
        how, region, box = self._handling.align, self._handling.region, self._box
        is_cut = box is not None and fused.size == (box.height, box.width) != self._canvas.size
        canvas, fused = align([_cut(self._canvas, box if is_cut else None), fused], how)
        fused = _beside(canvas, fused)
        images: Iterator[Image] = (
            align([canvas, image], how)[1] for image in (self if is_cut else self._wholes())
        )
        if is_cut:
            box = _box_in([fused], "valid") if region == "valid" else None
        elif region and (canvas.size != self._canvas.size or fused.valid is not None):
            images = iter(aligned := list(images))
            box = _box_in([*aligned, fused], region)
        return _cut(fused, box), (is_cut, canvas.size, box), (_cut(image, box) for image in images)

    @cached_property
    def _canvas(self) -> Image:
        """Stands for the first image at the size that all are brought to."""
        first = self._read(0)
        sizes = [first.size]
        if self._handling.align in ("crop", "center"):
            sizes += [self._read(index).size for index in range(1, len(self))]
        size = min(height for height, _ in sizes), min(width for _, width in sizes)
        metadata = fitted(first, size, self._handling.align).metadata
        return Image(np.broadcast_to(np.uint8(0), size), first.name, metadata=metadata)

    @cached_property
    def _box(self) -> Box | None:
        region = self._handling.region
        return region and _box_in(self._wholes(), region)

    def _wholes(self) -> Iterator[Image]:
        return map(self._whole, range(len(self)))

    def _whole(self, index: int) -> Image:
        return _beside(self._canvas, align([self._canvas, self._read(index)], self._handling.align)[1])

    def _read(self, index: int) -> Image:
        if (image := self._shelf.get(index)) is None:
            item, role = self._cast[index]
            image = item.load(self._handling.reading(role))
            self._shelf.put(index, image)
            self.has_gaps |= image.valid is not None
        return image


def _beside(first: Image, image: Image) -> Image:
    """With a doubt if the two volumes say that they lie in different places."""
    ours, theirs = image.metadata.affine, first.metadata.affine
    if ours is None or theirs is None or np.allclose(ours, theirs, rtol=1e-5, atol=_AFFINE_TOLERANCE):
        return image
    text = (
        f"its affine differs from that of {file_of(first.name)}, so the same voxel is not "
        "the same place; register and resample one onto the other, or save a result with its source's affine"
    )
    return replace(image, notes=(*image.notes, doubt("affine", text)))


def _box_in(images: Iterable[Image], region: Box | str) -> Box | None:
    """None where the region is the whole."""
    if isinstance(region, Box):
        return region
    masks = (image.valid for image in images if image.valid is not None)
    if (first := next(masks, None)) is None:
        return None
    if (box := largest_valid_box(reduce(np.logical_and, masks, first))) is None:
        raise InputError("--region valid leaves nothing: no pixel is valid in all of the scene's images")
    return box


def _cut(image: Image, box: Box | None) -> Image:
    return image if box is None else cropped(image, box)
