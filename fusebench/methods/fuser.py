"""Runs methods on one scene: channels, colour with grey, degradations, and the time that each takes."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from time import perf_counter

import numpy as np

from fusebench.images.image import Image
from fusebench.kernels.plane import Array
from fusebench.methods.choice import MethodChoice
from fusebench.methods.greyness import coloured, tint_of
from fusebench.methods.luma import luma
from fusebench.methods.memory import SourcePlane

# The mean of two flat areas is often x.5, which a transform's last bits would send up and down at random.
DECIMALS = 7

_warmed_up: set[str] = set()


class Fuser:
    """One scene's sources, all of one size, and the decompositions that its methods share."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._sources = sources
        self._coloured = coloured([tint_of(source) for source in sources])
        self._is_colour = all(self._coloured)

    def fuse(self, choice: MethodChoice, rng: np.random.Generator) -> tuple[Array, float]:
        """The result on the 0..255 scale, not yet in whole levels, and the seconds that the method takes.

        A remembered decomposition counts at what it cost, so the time does not depend on what ran before.
        A degradation is no part of the method and is not timed.
        """
        choice.check(len(self._sources))
        self._warm_up(choice)
        fused, seconds = self._run(choice, seed=int(rng.integers(2**63)))
        if not self._is_colour:
            fused = self._with_chroma(fused)
        if step := choice.degradation:
            spoilt = step.function(np.clip(fused / 255, 0, 1), rng, **choice.arguments(step))
            fused = 255 * np.clip(spoilt, 0, 1)
        return fused.round(DECIMALS), seconds

    @cached_property
    def _channels(self) -> list[list[SourcePlane]]:
        """The sources' planes for R, G and B, or their lumas if any source is grey."""
        if self._is_colour:
            return [[SourcePlane(source.channel(index)) for source in self._sources] for index in range(3)]
        return [[SourcePlane(luma(source.levels)) for source in self._sources]]

    def _run(self, choice: MethodChoice, seed: int) -> tuple[Array, float]:
        method, arguments = choice.method, choice.arguments(choice.method)
        planes = [plane for channel in self._channels for plane in channel]
        for plane in planes:
            plane.settle()  # a method that failed may have left its account open
        results, seconds = [], 0.0
        for sources in [self._whole_images()] if method.whole_colour else self._channels:
            # Every channel draws the same numbers, or a random method would paint colours of its own.
            random = [np.random.default_rng(seed)] if method.is_random else []
            start = perf_counter()
            results.append(method.function(sources, *random, **arguments))
            seconds += perf_counter() - start
        fused = results[0] if len(results) == 1 else np.stack(results, axis=-1)
        return fused, seconds + sum(plane.settle() for plane in planes)

    def _whole_images(self) -> list[Array]:
        """Copies, which a method may write to."""
        images = self._sources if self._is_colour else self._channels[0]
        return [image.levels.astype(np.float64) for image in images]

    def _with_chroma(self, fused: Array) -> Array:
        """Give a fused luma the colour sources' mean chroma, which is each channel less the luma."""
        chromas = [
            source.levels - luma(source.levels)[..., None]
            for source in compress(self._sources, self._coloured)
        ]
        return fused[..., None] + np.mean(chromas, axis=0) if chromas else fused

    def _warm_up(self, choice: MethodChoice) -> None:
        """Run a built-in method once on a corner of the scene, so that its imports are not timed."""
        if choice.method.name in _warmed_up or not choice.method.function.__module__.startswith(__package__):
            return
        Fuser([Image(source.levels[:16, :16]) for source in self._sources])._run(choice, seed=0)
        _warmed_up.add(choice.method.name)
