"""A scene's grey or colour images as the sources of a method."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from fusebench.core.errors import InputError
from fusebench.core.machine import free_memory
from fusebench.images.image import Image
from fusebench.kernels.plane import Array
from fusebench.methods.choice import MethodChoice
from fusebench.methods.colour import colourfulness, have_colour, luma
from fusebench.methods.memory import SourcePlane
from fusebench.methods.registry import Method
from fusebench.ops.blending import mean_of
from fusebench.ops.lazy import Lazy

Form = TypeVar("Form")

# Up to these limits the sources stay in memory, and a sweep shares their decompositions. Beyond them they
# are read in turn. The results are the same.
HELD_SOURCES = 8
HELD_VALUES = 25_000_000  # This is a colour pair of 4 megapixels.

# A method that needs fewer bytes than this runs without a look at the free memory.
SMALL_NEED = 100_000_000

# The mean of two flat areas is often x.5, which a transform's last bits would send up and down at random.
DECIMALS = 7


class Stack:
    """The sources are all of one size. They are fused as R, G and B, or as lumas if any counts as grey."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._source = lru_cache(maxsize=1)(sources.__getitem__)
        self._count, self._corners, colours = len(sources), [], []
        for source in sources:
            colours.append(colourfulness(source))
            self._corners.append(Image(source.data[:16, :16].copy()))
        self._size, self._has_colour = source.size, have_colour(colours)
        self._depth = 3 if all(self._has_colour) else 1
        values = self._count * self._depth * math.prod(self._size)
        self._is_held = self._count <= HELD_SOURCES and values <= HELD_VALUES
        self._held_channels: list[Sequence[SourcePlane]] = []
        self._reading_seconds = 0.0

    def check(self, choice: MethodChoice) -> None:
        """Memory is checked beforehand, since a system that runs out kills the process without a word."""
        choice.check(self._count)
        method, (height, width) = choice.method, self._size
        need = 8 * method.copies * self._count * height * width * (self._depth if method.whole_colour else 1)
        if need > SMALL_NEED and need > (free := free_memory()):
            raise InputError(
                f"{choice.label} holds all sources at once: {self._count} of {width}×{height} need about "
                f"{need / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free; give fewer or smaller ones, or "
                "choose a method that takes them in turn, such as laplacian, dwt, focus_map, mertens or mean"
            )

    def corner(self) -> "Stack":
        return Stack(self._corners)

    def inputs(self, method: Method) -> Sequence[Sequence[Any]]:
        """Return the sources of each call: copies of the whole images, or the planes of one channel."""
        self.pop_saved_seconds()  # A method that failed may have left some.
        if method.whole_colour:
            return [self._each(self._whole_image)]
        channels = self._held_channels or [self._each(partial(self._plane, c)) for c in range(self._depth)]
        # Lazy channels refer to the stack, so keeping them would hold its pixels until a garbage collection.
        self._held_channels = channels if self._is_held else []
        return channels

    def call(self, method: Method, sources: Any, /, *random: object, **arguments: object) -> Any:
        return method.function(list(sources) if method.copies else sources, *random, **arguments)

    def finish(self, choice: MethodChoice, results: list[Array]) -> Array:
        """Join the channels, and give a fused luma the colour sources' mean chroma."""
        fused = results.pop() if len(results) == 1 else np.stack(results, axis=-1)
        results.clear()  # A large scene has no room for the channels beside the image.
        if self._depth == 1 and any(self._has_colour):
            images = (self._source(index).data for index in range(self._count) if self._has_colour[index])
            fused = fused[..., None] + mean_of(image - luma(image)[..., None] for image in images)
        # Noise is added to the exact values, and `degraded` rounds afterwards.
        return fused if choice.degradation else fused.round(DECIMALS)

    def degraded(self, fused: Array, degrade: Callable[..., Array]) -> Array:
        return (255 * np.clip(degrade(np.clip(fused / 255, 0, 1)), 0, 1)).round(DECIMALS)

    def pop_saved_seconds(self) -> float:
        """Return the seconds that caching has saved since the last call, less those spent on reading."""
        reading, self._reading_seconds = self._reading_seconds, 0.0
        if self._is_held:
            return sum(plane.pop_saved_seconds() for channel in self._held_channels for plane in channel)
        return -reading

    def _whole_image(self, source: Image) -> Array:
        return np.array(source.data if self._depth == 3 else luma(source.data), float)

    def _plane(self, channel: int, source: Image) -> SourcePlane:
        return SourcePlane(source.channel(channel) if self._depth == 3 else luma(source.data))

    def _each(self, convert: Callable[[Image], Form]) -> Sequence[Form]:
        def read(index: int) -> Form:
            start = perf_counter()
            converted = convert(self._source(index))
            self._reading_seconds += perf_counter() - start
            return converted

        return list(Lazy(read, self._count)) if self._is_held else Lazy(read, self._count)
