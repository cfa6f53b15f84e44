"""Runs a pansharpening method on a pair: its bands gathered as float32, a degradation, and the time."""

from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.methods.choice import MethodChoice
from fusebench.ops.bands.cube import Cube, Pair

_warmed_up: set[str] = set()


def sharpen(pair: Pair, choice: MethodChoice, rng: np.random.Generator) -> tuple[NDArray[np.float32], float]:
    """The H×W×N result in the sensor's units, neither rounded nor clipped, and the method's seconds."""
    _warm_up(pair, choice)
    start = perf_counter()
    fused = _run(pair, choice)
    seconds = perf_counter() - start
    for index in range(len(pair.ms)):
        if not np.isfinite(band := fused[..., index]).all():
            raise InputError(
                f"{choice.label} divides by 0 in band {index + 1}, as that or the panchromatic image is "
                "flat; check the sources, or choose another method"
            )
        if step := choice.degradation:
            band[:] = pair.ms.peak * step.function(band / pair.ms.peak, rng, **choice.arguments(step))
    return fused, seconds


def _run(pair: Pair, choice: MethodChoice) -> NDArray[np.float32]:
    fused = np.empty((*pair.pan.size, len(pair.ms)), np.float32)
    with np.errstate(all="ignore"):  # a division by 0 is reported once, from the result
        for index, band in enumerate(choice.method.function(pair, **choice.arguments(choice.method))):
            fused[..., index] = band
    return fused


def _warm_up(pair: Pair, choice: MethodChoice) -> None:
    """Run the method once on a corner of the scene, so that its imports are not timed."""
    if choice.method.name not in _warmed_up:
        side = 8 * pair.ratio
        _run(Pair(Cube(pair.pan.values[:side, :side]), Cube(pair.ms.values[:8, :8]), pair.sensor), choice)
        _warmed_up.add(choice.method.name)
