"""Which stored values stand for black and white, and what to tell the user of it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.doubts import doubt
from fusebench.core.errors import counted
from fusebench.images.image import strips
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Unsupported, for_role

ROUNDING = 4e-7  # what a few float32 operations can add to a value on 0..1
_FLAT = 1 / 16  # of a range: an image that spans less has under 16 of the 255 levels


@dataclass(frozen=True)
class Scale:
    """The stored values that become 0 and 255."""

    black: float
    white: float
    note: str = ""


@dataclass(frozen=True)
class Spread:
    """All that the choice of a scale needs to know of the values. Those of frames add up to their group's."""

    least: float = math.inf
    most: float = -math.inf
    pixels: int = 0
    clipped: int = 0  # pixels with a sample outside the range that was given
    whitened: float = 0  # pixels above it, each counted by its share of samples
    has_fractions: bool = False  # between 0 and 1
    is_widened: bool = True  # 8-bit levels times 257

    @staticmethod
    def of(values: NDArray[Any], data_range: DataRange | None) -> "Spread":
        """`values` is H×W×C, or one row of all the valid pixels."""
        if not values.size:
            return Spread()
        least, most = float(values.min()), float(values.max())
        low, high = (data_range and data_range.limits) or (least, most)
        clipped, whitened = 0, 0.0
        if least < low or most > high:
            above = values > np.float64(high)
            clipped = int(np.count_nonzero((above | (values < np.float64(low))).any(axis=2)))
            whitened = np.count_nonzero(above) / values.shape[2]
        has_fractions = values.dtype.kind == "f" and _is_unit(least, most) and not _is_multiple(values, 1)
        is_widened = (values.dtype.kind, values.itemsize) == ("u", 2) and _is_multiple(values, 257)
        return Spread(least, most, values[..., 0].size, clipped, whitened, has_fractions, is_widened)

    def __add__(self, other: "Spread") -> "Spread":
        return Spread(
            min(self.least, other.least),
            max(self.most, other.most),
            self.pixels + other.pixels,
            self.clipped + other.clipped,
            self.whitened + other.whitened,
            self.has_fractions or other.has_fractions,
            self.is_widened and other.is_widened,
        )

    def __str__(self) -> str:
        return f"{self.least:g} to {self.most:g}"


def own_scale(spread: Spread, dtype: np.dtype[Any], white: int | None, role: str) -> Scale:
    """Without a range."""
    if white is not None:
        return Scale(0, white, _unused_bits_doubt(spread, role) if white == 65535 else "")
    if dtype.kind == "f" and _is_unit(spread.least, spread.most):
        return Scale(0, 1)
    is_marker = spread.least in (-9999, -32768, -99999) or spread.least < -1e38
    remedy = f"give --data-range {_usual_range(spread) or _own_range(spread, role)}, another LOW:HIGH or auto"
    if is_marker:
        remedy = f"if the lowest marks missing data, give --nodata {spread.least:g}; else {remedy}"
    raise Unsupported(
        f"its {dtype.name} values run from {spread}, so black and white are unknown; "
        f"{remedy} (in Python, data_range=)"
    )


def stretched_scale(spread: Spread) -> Scale:
    """For the range `auto`."""
    least, most = spread.least, spread.most
    if least == most:
        note = f"--data-range auto made it black, as every value is {least:g}"
        return Scale(least, least + max(1, abs(least)), note)
    if most - least > 1e300:
        raise Unsupported(f"its values, {spread}, are too far apart; give --data-range LOW:HIGH")
    return Scale(least, most, f"--data-range auto stretched its values, {spread}, to 0..255")


def plainly_other_scale(spread: Spread, low: float, high: float) -> Scale | None:
    """A range that serves a whole run is not forced on an image that is plainly on another scale."""
    text = f"--data-range {DataRange((low, high))}"
    would_vanish = min(high, 1) - max(low, 0) < _FLAT * (high - low)
    if would_vanish and spread.has_fractions and _is_unit(spread.least, spread.most):
        return Scale(0, 1, f"its values lie within 0..1, so they were read on that scale, not by {text}")
    if spread.is_widened and spread.most > 2 * high - low:
        return Scale(0, 65535, f"it is an 8-bit image saved with 16 bits, so {text} was not applied")
    return None


def given_scale(spread: Spread, low: float, high: float, role: str) -> Scale:
    span, text = high - low, f"--data-range {DataRange((low, high))}"
    remedy = f"give it a range of its own, such as --data-range {_own_range(spread, role)}"
    if spread.most > high + span and 2 * spread.whitened > spread.pixels:
        raise Unsupported(
            f"its values reach {spread.most:g}, and {text} would turn most of it white; {remedy}"
        )
    kept = min(spread.most, high) - max(spread.least, low)
    if (spread.least < spread.most and kept < _FLAT * span) or low < spread.most < low + span / 64:
        effect = "black" if spread.most < low + _FLAT * span else "flat"
        cause = f"its values run from {spread}, so {text} makes it nearly {effect}"
        return Scale(low, high, doubt("range", f"{cause}; {remedy}"))
    share = spread.clipped / spread.pixels
    count = f"{counted(spread.clipped, 'pixel')} ({100 * share:.3g}%)"
    note = f"{count} clipped to {text}; its values run from {spread}"
    if share > 0.95:
        return Scale(low, high, doubt("range", f"{note}; {remedy}"))
    return Scale(low, high, note if spread.clipped else "")


def _unused_bits_doubt(spread: Spread, role: str) -> str:
    """Sensors fill 10 to 14 of the 16 bits, and radiometric cameras a narrow band of temperatures."""
    bits = next(bits for bits in (8, 10, 12, 14, 16) if spread.most < 2**bits)
    if (bits == 16 and not 0 < spread.most - spread.least < _FLAT * 2**16) or spread.is_widened:
        return ""
    if bits < 16:
        effect = f"fill only {bits} of 16 bits, so it is read as very dark"
        remedy = f"{2**bits - 1}, LOW:HIGH or auto"
    else:
        effect = "span little of its 16 bits, so it is read as nearly flat"
        remedy = f"LOW:HIGH or auto, such as {_own_range(spread, role)}"
    return doubt("range", f"its values, {spread}, {effect}; consider --data-range {remedy}")


def _usual_range(spread: Spread) -> str:
    """A common range that the values fill. Those of a network may overshoot it."""
    for low, high in ((0, 1), (-1, 1), (0, 255), (0, 4095), (0, 65535)):
        quarter = (high - low) / 4
        overshoot = quarter if high <= 255 else 0
        is_inside = low - overshoot <= spread.least and spread.most <= high + overshoot
        if is_inside and spread.least <= low + quarter and spread.most >= low + 2 * quarter:
            return str(DataRange((low, high)))
    return ""


def _own_range(spread: Spread, role: str) -> str:
    """The values' span, widened to two digits of it."""
    span = spread.most - spread.least
    if not 1e-290 < span < 1e290:
        return for_role(role, "LOW:HIGH")
    digits = 1 - math.floor(math.log10(span))
    low = round(math.floor(spread.least * 10.0**digits + 1e-9) / 10.0**digits, digits)
    high = round(math.ceil(spread.most * 10.0**digits - 1e-9) / 10.0**digits, digits)
    return for_role(role, str(DataRange((low, high))))


def _is_unit(least: float, most: float) -> bool:
    return least >= -ROUNDING and most <= 1 + ROUNDING


def _is_multiple(values: NDArray[Any], step: int) -> bool:
    return not any((values[rows] % step).any() for rows in strips(values))
