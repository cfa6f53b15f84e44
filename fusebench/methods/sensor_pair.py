"""A panchromatic and a multispectral image as the sources of a pansharpening method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.methods.choice import MethodChoice
from fusebench.methods.registry import Method
from fusebench.ops.bands.cube import Cube, Pair

Bands = NDArray[np.float32]


@dataclass(frozen=True)
class SensorPair:
    """It has the interface of `Stack`. Its results are H×W×N, neither rounded nor clipped."""

    pair: Pair

    def check(self, choice: MethodChoice) -> None:
        choice.check(2, has_sensor=True)

    def corner(self) -> "SensorPair":
        pan, ms, side = self.pair.pan.values, self.pair.ms.values, 8 * self.pair.ratio
        return SensorPair(Pair(Cube(pan[:side, :side]), Cube(ms[:8, :8]), self.pair.sensor))

    def inputs(self, method: Method) -> list[Pair]:
        return [self.pair]

    def call(self, method: Method, pair: Any, /, *random: object, **arguments: object) -> Bands:
        fused = np.empty((*pair.pan.size, len(pair.ms)), np.float32)
        with np.errstate(all="ignore"):  # `finish` reports a division by 0 once.
            for index, band in enumerate(method.function(pair, *random, **arguments)):
                fused[..., index] = band
        return fused

    def finish(self, choice: MethodChoice, results: list[Bands]) -> Bands:
        for number, band in enumerate(np.moveaxis(results[0], -1, 0), 1):
            if not np.isfinite(band).all():
                raise InputError(
                    f"{choice.label} divides by 0 in band {number}, as that or the panchromatic image is "
                    "flat; check the sources, or choose another method"
                )
        return results[0]

    def degraded(self, fused: Bands, degrade: Callable[..., Any]) -> Bands:
        for band in np.moveaxis(fused, -1, 0):
            band[:] = self.pair.ms.peak * degrade(band / self.pair.ms.peak)
        return fused

    def pop_saved_seconds(self) -> float:
        return 0.0
