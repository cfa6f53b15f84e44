"""The one path by which a method makes a fused image: set-up, a timed call, and any degradation."""

from collections.abc import Sequence
from dataclasses import dataclass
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
from fusebench.ops.bands.cube import Pair

_warmed_up: set[str] = set()


@dataclass(frozen=True)
class Fused:
    """A method's result: unrounded on the 0..255 scale, or in the sensor's units if it is pansharpened."""

    pixels: NDArray[Any]
    seconds: float
    diagnostics: tuple[Diagnostic, ...] = ()


class Fuser:
    """Runs methods on one scene, and keeps the decompositions that they share."""

    def __init__(self, sources: Sequence[Image] | Pair) -> None:
        self._sources = SensorPair(sources) if isinstance(sources, Pair) else Stack(sources)

    def set_up(self, choice: MethodChoice) -> None:
        """Check the method, and run a built-in one once on a corner so that its imports are not timed."""
        self._sources.check(choice)
        if choice.is_built_in and choice.method.name not in _warmed_up:
            _timed_call(self._sources.corner(), choice, seed=0)
            _warmed_up.add(choice.method.name)

    def run(self, choice: MethodChoice, rng: np.random.Generator) -> Fused:
        """Fuse the scene. Neither reading the sources nor a degradation counts in the time."""
        self.set_up(choice)
        # Pansharpening has never drawn a seed, and drawing one would change the noise of stored results.
        seed = 0 if choice.method.pansharpens else int(rng.integers(2**63))
        results, seconds = _timed_call(self._sources, choice, seed)
        noise = choice.degradation
        degrade = partial(noise.function, rng=rng, **choice.arguments(noise)) if noise else None
        return Fused(self._sources.finish(choice, results, degrade), seconds)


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
