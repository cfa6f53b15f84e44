"""The one path by which a method makes a fused image: set-up, a timed call, and any degradation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic
from fusebench.images.image import Image
from fusebench.methods.choice import MethodChoice
from fusebench.methods.sensor_pair import SensorPair
from fusebench.methods.stack import Stack
from fusebench.networks.fusing import fuse_with
from fusebench.ops.bands.cube import Pair

_warmed_up: set[str] = set()


@dataclass(frozen=True)
class Fused:
    """A method's result: unrounded on the 0..255 scale, or in the sensor's units if it is pansharpened."""

    pixels: NDArray[Any]
    seconds: float
    diagnostics: tuple[Diagnostic, ...] = ()


class Fuser:
    """It runs methods on one scene, and keeps the decompositions that they share.

    Each method is warmed up once in a process, unless the caller has no use for its time.
    """

    def __init__(self, sources: Sequence[Image] | Pair, *, warm_up: bool = True) -> None:
        self._sources = SensorPair(sources) if isinstance(sources, Pair) else Stack(sources)
        self._images, self._warm_up = () if isinstance(sources, Pair) else sources, warm_up

    def run(self, choice: MethodChoice, rng: np.random.Generator) -> Fused:
        """Fuse the scene. Set-up, reading the sources and a degradation do not count in the time."""
        self._sources.check(choice)
        # Pansharpening has never drawn a seed, and drawing one would change the noise of stored results.
        fused = self._fused(choice, seed=0 if choice.method.pansharpens else int(rng.integers(2**63)))
        if not (noise := choice.degradation):
            return fused
        degrade = partial(noise.function, rng=rng, **choice.arguments(noise))
        return replace(fused, pixels=self._sources.degraded(fused.pixels, degrade))

    def _fused(self, choice: MethodChoice, seed: int) -> Fused:
        if choice.network:
            sources = [image.data for image in self._images]
            return Fused(*fuse_with(choice.network, choice.network_settings, sources, warm_up=self._warm_up))
        if self._warm_up and choice.is_built_in and choice.method.name not in _warmed_up:
            _timed_call(self._sources.corner(), choice, seed=0)  # This keeps its imports out of the time.
            _warmed_up.add(choice.method.name)
        results, seconds = _timed_call(self._sources, choice, seed)
        return Fused(self._sources.finish(choice, results), seconds)


def _timed_call(sources: Stack | SensorPair, choice: MethodChoice, seed: int) -> tuple[list[Any], float]:
    """A cached decomposition counts at what it cost, so the time does not depend on what ran before."""
    method, arguments = choice.method, choice.arguments(choice.method)
    results, seconds = [], 0.0
    for inputs in sources.inputs(method):
        # Every channel draws the same numbers, or a random method would paint colours of its own.
        random = [np.random.default_rng(seed)] if method.is_random else []
        start = perf_counter()
        results.append(sources.call(method, inputs, *random, **arguments))
        seconds += perf_counter() - start
    return results, seconds + sources.pop_saved_seconds()
