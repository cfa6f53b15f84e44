"""The canvas is the one grid that a scene's pictures are brought onto, in the way that `--align` says."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fusebench.core.caching import cached, cached_property
from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import InputError
from fusebench.images.aligning import Align, blank, cropped, fitted, require_same_size, resized, with_notes
from fusebench.images.image import Image
from fusebench.images.position import position_of
from fusebench.images.valid import Box
from fusebench.scenes.alignment import world
from fusebench.scenes.alignment.content import choice_doubts, choose_fit, fit_of
from fusebench.scenes.doubts.sampling import choose_evenly
from fusebench.scenes.scene import Scene

_SHRUNK = doubt(
    "shrunk",
    "it was shrunk by half or more, so its detail is not scored; give sources of its size, "
    "or --align auto if only the first source is smaller",
)


@dataclass(frozen=True)
class Placement:
    """An image covers `box` of a target, and `take` returns its pixels for any box within that one."""

    box: Box
    take: Callable[[Image, Box], Image]
    notes: Sequence[Diagnostic] = ()

    def apply(self, image: Image, box: Box) -> Image:
        return with_notes(self.take(image, box), self.notes)


class Canvas:
    """`read` gives an input by its index. `grid` is blank, with the aligned images' size and position."""

    def __init__(self, scene: Scene, how: Align | None, read: Callable[[int], Image]) -> None:
        self._read, self._indices = read, range(len(scene.inputs))
        self._sources = self._indices[: len(scene.images) or 1]
        self._frame = scene.inputs[0].frame or 0
        self._placements: dict[int, Placement] = {}
        self._models: dict[Box, list[Image]] = {}
        if how == "world" and not any(position_of(read(index).metadata) for index in self._sources):
            # A clip's frames were paired by time, which is all that their files say.
            how = "auto" if scene.group else None
            self._placements = {} if how else {0: Placement(_whole(read(0)), cropped, [world.NO_POSITION])}
        self._how = how
        self._model = self._choose_model()
        self._base = blank(read(self._model))
        if how in ("crop", "center"):
            height, width = np.min([read(index).size for index in self._indices], axis=0).tolist()
            self._base = blank(fitted(self._base, (height, width), how))
        self._box = _whole(self._base)
        for index in self._indices if how in ("auto", "world") else ():
            self._box = self._narrowed(index)
        self.grid = cropped(self._base, self._box)

    def input(self, index: int) -> Image:
        """Return a source or the reference on the canvas."""
        return self._checked(self._aligned(index), _whole(self.grid))

    def result(self, image: Image, part: Box | None = None) -> tuple[Image, Box]:
        """Lay a result on the canvas or on a part of it, and return it with the box that it covers there."""
        part = part or _whole(self.grid)
        target = cropped(self.grid, part)
        if self._how == "world":
            placement = self._by_position(image, target, is_source=False)
        else:
            models = self._models_for(part) if self._how and image.size != target.size else []
            placement = self._by_size(image, target, models, is_result=True)
        box = placement.box
        on_canvas = box._replace(left=part.left + box.left, top=part.top + box.top)
        return self._checked(placement.apply(image, box), on_canvas), box

    def _models_for(self, part: Box) -> list[Image]:
        """Return a few of the aligned sources, to compare a result's content with."""
        chosen = choose_evenly(self._sources)
        return cached(self._models, part, lambda: [cropped(self._aligned(index), part) for index in chosen])

    def _choose_model(self) -> int:
        """Choose the source whose pixels are kept as they are."""
        if self._how == "auto":
            return max(self._sources, key=lambda index: _area(self._read(index)))
        if self._how == "world":
            grids = [blank(self._read(index)) for index in self._sources]
            return grids.index(world.finest(grids))
        return 0

    def _narrowed(self, index: int) -> Box:
        if (box := self._box.intersection(self._placement(index).box)) is None:
            name = self._read(index).name
            raise InputError(f"{name} does not overlap the area that the other images share", kind="overlap")
        return box

    def _aligned(self, index: int) -> Image:
        return self._placement(index).apply(self._read(index), self._box)

    def _placement(self, index: int) -> Placement:
        def place() -> Placement:
            image = self._read(index)
            if self._how == "world":
                return self._by_position(image, self._base, is_source=index in self._sources)
            differs = self._how and index != self._model and image.size != self._read(self._model).size
            return self._by_size(image, self._base, [self._read(self._model)] if differs else [])

        return cached(self._placements, index, place)

    def _by_position(self, image: Image, target: Image, *, is_source: bool) -> Placement:
        models = [target, self._base]

        def positioned(image: Image) -> Image:
            return world.with_position(image, models, is_source=is_source)

        box = world.covered(target, [positioned(image)])
        return Placement(box, lambda image, box: world.onto(cropped(target, box), positioned(image)))

    def _by_size(
        self, image: Image, target: Image, models: Sequence[Image], *, is_result: bool = False
    ) -> Placement:
        """The image's content is compared with that of the `models`, if there are any."""
        fit = fit_of(self._how, image.size, target.size)
        notes: list[Diagnostic] = []
        if self._how is None:
            require_same_size([target, image])
        elif models and self._how == "auto":
            fit, *notes = choose_fit(image, models, is_source=not is_result)
        elif models:
            notes = choice_doubts(self._how, image, models)
        if fit.how == "resize" and is_result and _area(image) > 1.9**2 * _area(target):
            notes.append(_SHRUNK)
        top, left = (0, 0) if fit.how == "resize" else map(int, fit.matrix[:2, 3])
        size = target.size if fit.how == "resize" else image.size
        covered = Box(max(left, 0), max(top, 0), *map(min, size[::-1], target.size[::-1]))

        how = self._how  # A placement that referred to the canvas would keep the scene's images in memory.

        def take(image: Image, box: Box) -> Image:
            if how != "auto":
                return fitted(image, (box.height, box.width), how)
            return cropped(resized(image, size), box._replace(left=box.left - left, top=box.top - top))

        return Placement(covered, take, notes)

    def _checked(self, image: Image, box: Box) -> Image:
        """Add a doubt if the image's position differs from that of the first input that has one."""
        if self._how == "world" or not position_of(image.metadata) or not self._first_positioned:
            return image
        found = world.position_doubts(image, cropped(self._first_positioned, box), frame=self._frame)
        return with_notes(image, found)

    @cached_property
    def _first_positioned(self) -> Image | None:
        aligned = map(self._aligned, self._indices)
        return next((blank(image) for image in aligned if position_of(image.metadata)), None)


def _whole(image: Image) -> Box:
    return Box(0, 0, image.size[1], image.size[0])


def _area(image: Image) -> int:
    return math.prod(image.size)
