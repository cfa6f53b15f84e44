"""These classes hold an image of many bands, and a pair of them to sharpen, in the sensor's own units."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached_property
from fusebench.kernels.plane import Array
from fusebench.ops.bands.mtf import mtf_filter
from fusebench.ops.bands.resampling import ALL, decimate, shrink, upsample
from fusebench.ops.bands.sensors import Sensor

Summary = TypeVar("Summary")

_STRIP_VALUES = 10_000_000


class Cube:
    """This holds H×W×N values of any type. It gives out one band at a time, to spare a float copy of all."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = np.atleast_3d(values)
        self.size: tuple[int, int] = self.values.shape[0], self.values.shape[1]
        self._summaries: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return self.values.shape[2]

    def band(self, index: int, rows: slice = ALL) -> Array:
        return self.values[rows, :, index].astype(np.float64)

    def bands(self, rows: slice = ALL) -> Iterator[Array]:
        return (self.band(index, rows) for index in range(len(self)))

    @cached_property
    def peak(self) -> float:
        """Return the largest magnitude, or 1 if all is 0."""
        return max(float(self.values.max()), -float(self.values.min())) or 1.0

    @cached_property
    def holds_counts(self) -> bool:
        """Tell whether all values are whole numbers that 16 bits can hold."""
        in_range = self.values.min() >= 0 and self.peak < 2**16
        return bool(in_range) and not any((band % 1).any() for band in self.bands())

    def cached(self, key: Hashable, compute: Callable[[], Summary]) -> Summary:
        """Return something far smaller than the image, and compute it on first use."""
        if key not in self._summaries:
            self._summaries[key] = compute()
        return self._summaries[key]


@dataclass(frozen=True, eq=False)
class Pair:
    """This pairs a panchromatic image P with a multispectral one M, a whole number of times smaller."""

    pan: Cube
    ms: Cube
    sensor: Sensor

    @property
    def ratio(self) -> int:
        return self.pan.size[0] // self.ms.size[0]

    @property
    def gains(self) -> tuple[float, ...]:
        return self.sensor.gains_for(len(self.ms))

    def upsampled(self, rows: slice = ALL) -> Iterator[Array]:
        """Return U, the bands of M at the size of P."""
        return (upsample(band, self.ratio, rows) for band in self.ms.bands())

    def blurred(self, cube: Cube, rows: slice = ALL) -> Iterator[Array]:
        """Return each band under the MTF filter of that band of the sensor."""
        for index, gain in enumerate(self.gains):
            yield mtf_filter(cube.values[..., index], gain, self.ratio, rows)

    def degraded(self) -> tuple[Array, Array]:
        """Return P and M as the sensor would see them from `ratio` times as far. This is Wald's protocol."""
        ms = [decimate(band, self.ratio) for band in self.blurred(self.ms)]
        return shrink(self.pan.band(0), self.ratio), np.stack(ms, axis=-1)


def strips(size: tuple[int, int], bands: int, step: int = 1) -> Iterator[slice]:
    """Return runs of rows, short enough to hold so many `bands` as floats.

    They start at multiples of `step`, and the last takes in a remainder shorter than that.
    """
    height, width = size
    tops = range(0, max(height - step + 1, 1), max(_STRIP_VALUES // (width * bands * step), 1) * step)
    return map(slice, tops, [*tops[1:], height])
