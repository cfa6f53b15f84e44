"""Round numbers along an axis."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from fusebench.report.drawing.canvas import Array


@dataclass(frozen=True)
class Scale:
    low: float
    high: float

    @classmethod
    def around(cls, values: Array) -> "Scale":
        """A little wider than the finite values."""
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
        size = max(abs(low), abs(high))
        # Values that differ only by rounding errors are drawn level.
        margin = 0.05 * (high - low if high - low > 1e-9 * size else size or 1)
        return cls(low - margin, high + margin)

    def share(self, values: ArrayLike) -> Array:
        """0 at the low end, 1 at the high end."""
        return np.subtract(values, self.low) / (self.high - self.low)

    def ticks(self) -> dict[str, float]:
        """Each tick's label, and its share."""
        unit = 10.0 ** math.floor(math.log10(self.high - self.low))  # the locator takes 1e-15 for 0
        locator = MaxNLocator(7, steps=[1, 2, 5, 10])
        ticks = np.multiply(locator.tick_values(self.low / unit, self.high / unit), unit)
        step, size = (math.floor(math.log10(x) + 1e-3) for x in (ticks[1] - ticks[0], np.abs(ticks).max()))
        digits = f"z.{max(-step, 0)}f" if -5 < size < 7 else f"z.{size - step}e"
        return {
            format(tick, digits).replace("-", "−"): float(share)
            for tick, share in zip(ticks, self.share(ticks), strict=True)
            if -1e-6 < share < 1 + 1e-6
        }
