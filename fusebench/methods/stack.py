"""A scene's sources in the forms that methods take: held if they are few and small, or else read in turn."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from time import perf_counter
from typing import TypeVar

import numpy as np

from fusebench.images.image import Image
from fusebench.kernels.plane import Array
from fusebench.methods.greyness import coloured, tint_of
from fusebench.methods.luma import luma
from fusebench.methods.memory import SourcePlane
from fusebench.ops.blending import mean_of
from fusebench.ops.lazy import Lazy

Form = TypeVar("Form")

# Up to these, methods get lists, and a sweep shares their decompositions. The results are the same.
HELD_SOURCES = 8
HELD_VALUES = 25_000_000  # a colour pair of 4 megapixels


class Stack:
    """The sources are all of one size. They are fused as R, G and B, or as lumas if any counts as grey."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._source = lru_cache(maxsize=1)(sources.__getitem__)
        self.count, self.corners, tints = len(sources), [], []
        for source in sources:
            tints.append(tint_of(source))
            self.corners.append(Image(source.levels[:16, :16].copy()))
        self.size, self._coloured = source.size, coloured(tints)
        self.depth = 3 if all(self._coloured) else 1
        values = self.count * self.depth * math.prod(self.size)
        self._is_held = self.count <= HELD_SOURCES and values <= HELD_VALUES
        self._reading = 0.0

    def channels(self) -> list[Sequence[SourcePlane]]:
        # Lazy ones refer to the stack, and kept here they would hold its pixels until a garbage collection.
        return self._held_channels if self._is_held else self._channels()

    def whole_images(self) -> Sequence[Array]:
        """Copies, which a method may write to."""
        return self._as(
            lambda source: np.array(source.levels if self.depth == 3 else luma(source.levels), float)
        )

    def with_chroma(self, fused: Array) -> Array:
        """Give a fused luma the colour sources' mean chroma, which is each channel less the luma."""
        if self.depth == 3 or not any(self._coloured):
            return fused
        images = (self._source(index).levels for index in range(self.count) if self._coloured[index])
        return fused[..., None] + mean_of(image - luma(image)[..., None] for image in images)

    def settle(self) -> float:
        """What to add to the clock since the last call: the seconds saved by remembering, less reading."""
        reading, self._reading = self._reading, 0.0
        if self._is_held:
            return sum(plane.settle() for channel in self._held_channels for plane in channel)
        return -reading

    @cached_property
    def _held_channels(self) -> list[Sequence[SourcePlane]]:
        return self._channels()

    def _channels(self) -> list[Sequence[SourcePlane]]:
        return [self._as(partial(self._plane, index)) for index in range(self.depth)]

    def _plane(self, index: int, source: Image) -> SourcePlane:
        return SourcePlane(source.channel(index) if self.depth == 3 else luma(source.levels))

    def _as(self, form: Callable[[Image], Form]) -> Sequence[Form]:
        def read(index: int) -> Form:
            start = perf_counter()
            formed = form(self._source(index))
            self._reading += perf_counter() - start
            return formed

        return list(Lazy(read, self.count)) if self._is_held else Lazy(read, self.count)
