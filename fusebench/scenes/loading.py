"""This module reads a scene's images, brings them to one size and cuts them to the region."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError
from fusebench.images.aligning import cropped, with_notes
from fusebench.images.image import Image
from fusebench.images.valid import FILLED, Box, largest_valid_box, share_kept
from fusebench.kernels.threads import in_threads
from fusebench.scenes.alignment.canvas import Canvas
from fusebench.scenes.image_cache import ImageCache
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene

_KEPT_BYTES = 100_000_000  # A stack that is only fused keeps this much in memory.


class View(NamedTuple):
    """The part of a scene on which a result is scored. Results with equal views share their work."""

    is_of_region: bool  # The result is of the region alone.
    covered: Box  # The result covers this part of the scene, or of that region.
    region: Box | None  # This lies within `covered`.


class _Reader:
    """Reads a scene's inputs. The canvas refers to this and not to its owner, so a scene is freed at once."""

    def __init__(self, scene: Scene, options: InputOptions, room: float) -> None:
        self._inputs, self._options, self._cache = scene.inputs_with_roles, options, ImageCache(room)
        self.has_gaps = False

    def __call__(self, index: int) -> Image:
        if (image := self._cache.get(index)) is None:
            item, role = self._inputs[index]
            image = item.load(self._options.reading(role))
            self._cache.put(index, image)
            self.has_gaps |= image.valid is not None or any(each.kind == FILLED for each in image.notes)
        return image


class SceneImages(Sequence[Image]):
    """The sources, and then any reference. With `keep=False`, memory does not grow with their number."""

    def __init__(self, scene: Scene, options: InputOptions, *, keep: bool = True) -> None:
        self._scene, self._options = scene, options
        self._read = _Reader(scene, options, np.inf if keep else _KEPT_BYTES)
        self._facts: dict[int, Image] = {}

    def __len__(self) -> int:
        return len(self._scene.inputs)

    def __iter__(self) -> Iterator[Image]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        box, notes = self._region
        image = _cut(self._canvas.input(index), box, notes if index == 0 else ())
        self._facts[index] = replace(image, data=image.data[:1, :1].copy(), valid=None)
        return image

    @property
    def has_gaps(self) -> bool:
        """Say whether an image that has been read lacks data somewhere."""
        return self._read.has_gaps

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

    def align_result(self, fused: Image) -> tuple[Image, View, Iterator[Image]]:
        """Return a result as it is scored, the part of the scene that it covers, and the images there.

        A result may be of the whole scene, or of the region alone, as ours are.
        """
        region, (box, notes), whole = self._options.region, self._region, self._canvas.grid.size
        is_cut = box is not None and fused.size == (box.height, box.width) != whole
        fused, covered = self._canvas.result(fused, box if is_cut else None)
        images: Iterator[Image] = (_cut(image, covered) for image in (self if is_cut else self._uncut()))
        own: tuple[Diagnostic, ...] = ()
        if is_cut:
            box, own = _region_in([fused], "valid") if region == "valid" else (None, ())
        elif region and (fused.size != whole or fused.valid is not None):
            images = iter(aligned := list(images))
            box, own = _region_in([*aligned, fused], region)
        fused = _cut(fused, box, () if own == notes else own)
        return fused, View(is_cut, covered, box), (_cut(image, box) for image in images)

    @cached_property
    def _canvas(self) -> Canvas:
        return Canvas(self._scene, self._options.align, self._read)

    @cached_property
    def _region(self) -> tuple[Box | None, tuple[Diagnostic, ...]]:
        return _region_in(self._uncut(), self._options.region) if self._options.region else (None, ())

    def _uncut(self) -> Iterator[Image]:
        return map(self._canvas.input, range(len(self)))


def _region_in(images: Iterable[Image], region: Box | str) -> tuple[Box | None, tuple[Diagnostic, ...]]:
    """Return the box that a region stands for, or None for the whole image, and what to say about it."""
    if isinstance(region, Box):
        return region, ()
    masks = (image.valid for image in images if image.valid is not None)
    if (first := next(masks, None)) is None:
        return None, ()
    valid = reduce(np.logical_and, masks, first)
    if (box := largest_valid_box(valid)) is None:
        raise InputError("--region valid leaves nothing: no pixel is valid in all of the scene's images")
    return box, (share_kept(box, valid),)


def _cut(image: Image, box: Box | None, notes: Sequence[Diagnostic] = ()) -> Image:
    return with_notes(image if box is None else cropped(image, box), notes)
