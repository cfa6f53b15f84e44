"""This module reads a scene's images, brings them to one size and cuts them to the region."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import doubt
from fusebench.core.errors import InputError
from fusebench.images.aligning import align, cropped, fitted
from fusebench.images.image import Image
from fusebench.images.valid import Box, largest_valid_box
from fusebench.kernels.threads import in_threads
from fusebench.scenes.image_cache import ImageCache
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene

_KEPT_BYTES = 100_000_000  # in memory, of a stack that is only fused
_AFFINE_TOLERANCE = 1e-3  # millimetres; headers hold 32-bit floats


class SceneImages(Sequence[Image]):
    """The sources, and then any reference. With `keep=False`, memory does not grow with their number."""

    def __init__(self, scene: Scene, options: InputOptions, *, keep: bool = True) -> None:
        self._inputs, self._options = scene.inputs_with_roles, options
        self._cache = ImageCache(np.inf if keep else _KEPT_BYTES)
        self.has_gaps = False  # whether an image that has been read lacks data somewhere
        self._facts: dict[int, Image] = {}

    def __len__(self) -> int:
        return len(self._inputs)

    def __iter__(self) -> Iterator[Image]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        image = _cut(self._aligned(index), self._box)
        self._facts[index] = replace(image, data=image.data[:1, :1].copy(), valid=None)
        return image

    @property
    def without_pixels(self) -> list[Image]:
        """The images without their pixels, for their notes, depth and metadata."""
        for index in set(range(len(self))) - self._facts.keys():
            _ = self[index]
        return [self._facts[index] for index in range(len(self))]

    def read_ahead(self, alongside: Sequence[Callable[[], object]], pixels: int) -> None:
        """Decode a large scene's images in threads, while other steps are taken."""
        reads: list[Callable[[], object]] = [partial(self._read, index) for index in range(len(self))]
        in_threads(lambda step: step(), [*alongside, *reads], pixels=pixels)

    def align_result(self, fused: Image) -> tuple[Image, tuple[object, ...], Iterator[Image]]:
        """Return a result as it is scored, a key for the part of the scene that it covers, and that part.

        A result may be of the whole scene, or of the region alone, as ours are.
        """
        how, region, box = self._options.align, self._options.region, self._box
        is_cut = box is not None and fused.size == (box.height, box.width) != self._canvas.size
        canvas, fused = align([_cut(self._canvas, box if is_cut else None), fused], how)
        fused = _check_affine(canvas, fused)
        images: Iterator[Image] = (
            align([canvas, image], how)[1] for image in (self if is_cut else self._all_aligned())
        )
        if is_cut:
            box = _region_box([fused], "valid") if region == "valid" else None
        elif region and (canvas.size != self._canvas.size or fused.valid is not None):
            images = iter(aligned := list(images))
            box = _region_box([*aligned, fused], region)
        return _cut(fused, box), (is_cut, canvas.size, box), (_cut(image, box) for image in images)

    @cached_property
    def _canvas(self) -> Image:
        """A blank image with the size and position that all images are brought to."""
        first = self._read(0)
        sizes = [first.size]
        if self._options.align in ("crop", "center"):
            sizes += [self._read(index).size for index in range(1, len(self))]
        size = min(height for height, _ in sizes), min(width for _, width in sizes)
        metadata = fitted(first, size, self._options.align).metadata
        return Image(np.broadcast_to(np.uint8(0), size), first.name, metadata=metadata)

    @cached_property
    def _box(self) -> Box | None:
        region = self._options.region
        return region and _region_box(self._all_aligned(), region)

    def _all_aligned(self) -> Iterator[Image]:
        return map(self._aligned, range(len(self)))

    def _aligned(self, index: int) -> Image:
        return _check_affine(self._canvas, align([self._canvas, self._read(index)], self._options.align)[1])

    def _read(self, index: int) -> Image:
        if (image := self._cache.get(index)) is None:
            item, role = self._inputs[index]
            image = item.load(self._options.reading(role))
            self._cache.put(index, image)
            self.has_gaps |= image.valid is not None
        return image


def _check_affine(first: Image, image: Image) -> Image:
    """Add a doubt to the image if the two volumes say that they lie in different places."""
    ours, theirs = image.metadata.affine, first.metadata.affine
    if ours is None or theirs is None or np.allclose(ours, theirs, rtol=1e-5, atol=_AFFINE_TOLERANCE):
        return image
    found = doubt(
        "affine",
        "its affine differs from that of {name}, so the same voxel is not the same place; "
        "register and resample one onto the other, or save a result with its source's affine",
        name=first.name,
    )
    return replace(image, notes=(*image.notes, found))


def _region_box(images: Iterable[Image], region: Box | str) -> Box | None:
    """Return the box that a region stands for, or None if it is the whole image."""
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
