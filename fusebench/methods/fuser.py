"""Runs methods on one scene: channels, colour with grey, degradations, and the time that each takes."""

from collections.abc import Sequence
from time import perf_counter

import numpy as np

from fusebench.core.errors import InputError
from fusebench.core.machine import free_memory
from fusebench.images.image import Image
from fusebench.kernels.plane import Array
from fusebench.methods.choice import MethodChoice
from fusebench.methods.stack import Stack

# The mean of two flat areas is often x.5, which a transform's last bits would send up and down at random.
DECIMALS = 7

# A need of fewer bytes than this is not worth asking the system about.
SMALL_NEED = 100_000_000

_warmed_up: set[str] = set()


class Fuser:
    """One scene's sources, all of one size, and the decompositions that its methods share."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._stack = Stack(sources)

    def fuse(self, choice: MethodChoice, rng: np.random.Generator) -> tuple[Array, float]:
        """The result on the 0..255 scale, not yet in whole levels, and the seconds that the method takes.

        A remembered decomposition counts at what it cost, so the time does not depend on what ran before.
        Reading the sources and a degradation are no part of the method, and are not timed.
        """
        choice.check(self._stack.count)
        self._check_memory(choice)
        self._warm_up(choice)
        fused, seconds = self._run(choice, seed=int(rng.integers(2**63)))
        fused = self._stack.with_chroma(fused)
        if step := choice.degradation:
            spoilt = step.function(np.clip(fused / 255, 0, 1), rng, **choice.arguments(step))
            fused = 255 * np.clip(spoilt, 0, 1)
        return fused.round(DECIMALS), seconds

    def _check_memory(self, choice: MethodChoice) -> None:
        """Refuse beforehand, since a system that runs out of memory kills the process without a word."""
        method, stack = choice.method, self._stack
        height, width = stack.size
        need = 8 * method.copies * stack.count * height * width * (stack.depth if method.whole_colour else 1)
        if need > SMALL_NEED and need > (free := free_memory()):
            raise InputError(
                f"{choice.label} holds all sources at once: {stack.count} of {width}×{height} need about "
                f"{need / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free; give fewer or smaller ones, or "
                "choose a method that takes them in turn, such as laplacian, dwt, focus_map, mertens or mean"
            )

    def _run(self, choice: MethodChoice, seed: int) -> tuple[Array, float]:
        method, arguments, stack = choice.method, choice.arguments(choice.method), self._stack
        stack.settle()  # a method that failed may have left its account open
        results, seconds = [], 0.0
        for sources in [stack.whole_images()] if method.whole_colour else stack.channels():
            # Every channel draws the same numbers, or a random method would paint colours of its own.
            random = [np.random.default_rng(seed)] if method.is_random else []
            start = perf_counter()
            results.append(method.function(list(sources) if method.copies else sources, *random, **arguments))
            seconds += perf_counter() - start
        fused = results[0] if len(results) == 1 else np.stack(results, axis=-1)
        return fused, seconds + stack.settle()

    def _warm_up(self, choice: MethodChoice) -> None:
        """Run a built-in method once on a corner of the scene, so that its imports are not timed."""
        if choice.method.name in _warmed_up or not choice.method.function.__module__.startswith(__package__):
            return
        Fuser(self._stack.corners)._run(choice, seed=0)
        _warmed_up.add(choice.method.name)
