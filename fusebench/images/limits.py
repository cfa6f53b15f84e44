"""This module chooses the stored values that stand for black and white, and explains the choice."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import counted
from fusebench.core.strips import strips
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Unsupported, for_role

ROUNDING = 4e-7  # what a few float32 operations can add to a value on 0..1
_FLAT = 1 / 16  # of a range: an image that spans less has under 16 of the 255 levels


@dataclass(frozen=True)
class Limits:
    """These stored values become 0 and 255."""

    black: float
    white: float
    note: Diagnostic | None = None


@dataclass(frozen=True)
class ValueStats:
    """These statistics decide an image's range. Adding those of the frames gives those of a clip."""

    minimum: float = math.inf
    maximum: float = -math.inf
    pixels: int = 0
    clipped: int = 0  # pixels with a sample outside the range that was given
    whitened: float = 0  # pixels above it, each counted by its share of samples
    has_fractions: bool = False  # between 0 and 1
    is_widened: bool = True  # 8-bit levels times 257
    bulk: tuple[float, float] = (math.inf, -math.inf)  # the 5th and 95th percentiles; a clip has its widest

    @staticmethod
    def of(values: NDArray[Any], data_range: DataRange | None) -> "ValueStats":
        """Measure `values`, which is H×W×C, or one row of all the valid pixels."""
        if not values.size:
            return ValueStats()
        minimum, maximum = float(values.min()), float(values.max())
        low, high = (data_range and data_range.limits) or (minimum, maximum)
        clipped, whitened = 0, 0.0
        if minimum < low or maximum > high:
            above = values > np.float64(high)
            clipped = int(np.count_nonzero((above | (values < np.float64(low))).any(axis=2)))
            whitened = np.count_nonzero(above) / values.shape[2]
        has_fractions = (
            values.dtype.kind == "f" and _is_unit(minimum, maximum) and not _is_multiple(values, 1)
        )
        is_widened = (values.dtype.kind, values.itemsize) == ("u", 2) and _is_multiple(values, 257)
        bulk = minimum, maximum
        if data_range is None and values.dtype.kind == "f" and not _is_unit(minimum, maximum):
            sample = values.flat[:: values.size // 100_000 * 6 + 1]  # This step meets every colour channel.
            bulk = tuple(np.percentile(sample, [5, 95], method="nearest").tolist())
        pixels = values[..., 0].size
        return ValueStats(minimum, maximum, pixels, clipped, whitened, has_fractions, is_widened, bulk)

    def __add__(self, other: "ValueStats") -> "ValueStats":
        return ValueStats(
            min(self.minimum, other.minimum),
            max(self.maximum, other.maximum),
            self.pixels + other.pixels,
            self.clipped + other.clipped,
            self.whitened + other.whitened,
            self.has_fractions or other.has_fractions,
            self.is_widened and other.is_widened,
            (min(self.bulk[0], other.bulk[0]), max(self.bulk[1], other.bulk[1])),
        )

    def __str__(self) -> str:
        return f"{self.minimum:g} to {self.maximum:g}"


def default_limits(stats: ValueStats, dtype: np.dtype[Any], white: int | None, role: str) -> Limits:
    """Choose the limits when the user gave no data range."""
    if white is not None:
        return Limits(0, white, _unused_bits_doubt(stats, role) if white == 65535 else None)
    if dtype.kind == "f" and _is_unit(stats.minimum, stats.maximum):
        return Limits(0, 1)
    is_marker = stats.minimum in (-9999, -32768, -99999) or stats.minimum < -1e38
    hint = f"give --data-range {_usual_range(stats) or _own_range(stats, role)}, another LOW:HIGH or auto"
    if is_marker:
        hint = f"if the lowest marks missing data, give --nodata {stats.minimum:g}; else {hint}"
    raise Unsupported(
        f"its {dtype.name} values run from {stats}, so black and white are unknown; "
        f"{hint} (in Python, data_range=)",
        kind="range",
    )


def auto_limits(stats: ValueStats) -> Limits:
    """Choose the limits for the data range `auto`."""
    minimum, maximum = stats.minimum, stats.maximum
    if minimum == maximum:
        text = "--data-range auto made it black, as every value is {value:g}"
        return Limits(minimum, minimum + max(1, abs(minimum)), note("constant", text, value=minimum))
    if maximum - minimum > 1e300:
        raise Unsupported(f"its values, {stats}, are too far apart; give --data-range LOW:HIGH")
    text = "--data-range auto stretched its values, {values}, to 0..255"
    return Limits(minimum, maximum, note("stretched", text, values=str(stats)))


def exempt_limits(stats: ValueStats, low: float, high: float) -> Limits | None:
    """Return other limits for an image that clearly does not fit the range of the whole run, or None."""
    given = str(DataRange((low, high)))
    would_vanish = min(high, 1) - max(low, 0) < _FLAT * (high - low)
    if would_vanish and stats.has_fractions and _is_unit(stats.minimum, stats.maximum):
        text = "its values lie within 0..1, so they were read on that scale, not by --data-range {range}"
        return Limits(0, 1, note("unit range", text, range=given))
    if stats.is_widened and stats.maximum > 2 * high - low:
        text = "it is an 8-bit image saved with 16 bits, so --data-range {range} was not applied"
        return Limits(0, 65535, note("widened", text, range=given))
    return None


def given_limits(stats: ValueStats, low: float, high: float, role: str) -> Limits:
    span, given = high - low, str(DataRange((low, high)))
    hint = f"give it a range of its own, such as --data-range {_own_range(stats, role)}"
    if stats.maximum > high + span and 2 * stats.whitened > stats.pixels:
        raise Unsupported(
            f"its values reach {stats.maximum:g}, and --data-range {given} would turn most of it white; "
            + hint,
            kind="range",
        )
    fields = {"values": str(stats), "range": given}
    kept = min(stats.maximum, high) - max(stats.minimum, low)
    if (stats.minimum < stats.maximum and kept < _FLAT * span) or low < stats.maximum < low + span / 64:
        effect = "black" if stats.maximum < low + _FLAT * span else "flat"
        text = "its values run from {values}, so --data-range {range} makes it nearly {effect}; {hint}"
        return Limits(low, high, doubt("range", text, effect=effect, hint=hint, **fields))
    share = stats.clipped / stats.pixels
    fields["count"] = f"{counted(stats.clipped, 'pixel')} ({100 * share:.3g}%)"
    text = "{count} clipped to --data-range {range}; its values run from {values}"
    if share > 0.95:
        return Limits(low, high, doubt("range", text + "; {hint}", hint=hint, **fields))
    return Limits(low, high, note("clipped", text, **fields) if stats.clipped else None)


def _unused_bits_doubt(stats: ValueStats, role: str) -> Diagnostic | None:
    """Sensors fill 10 to 14 of the 16 bits, and radiometric cameras a narrow band of temperatures."""
    bits = next(bits for bits in (8, 10, 12, 14, 16) if stats.maximum < 2**bits)
    if (bits == 16 and not 0 < stats.maximum - stats.minimum < _FLAT * 2**16) or stats.is_widened:
        return None
    if bits < 16:
        effect = f"fill only {bits} of 16 bits, so it is read as very dark"
        hint = f"{2**bits - 1}, LOW:HIGH or auto"
    else:
        effect = "span little of its 16 bits, so it is read as nearly flat"
        hint = f"LOW:HIGH or auto, such as {_own_range(stats, role)}"
    text = "its values, {values}, {effect}; consider --data-range {hint}"
    return doubt("range", text, values=str(stats), effect=effect, hint=hint)


def _usual_range(stats: ValueStats) -> str:
    """Return a common range that the values fill, or "".

    The output of a network or of exposure fusion may overshoot its range. If it does so at the top, it cannot
    be the bright half of -1..1, and its percentiles decide in place of its extremes.
    """
    for low, high in ((0, 1), (-1, 1), (0, 255), (0, 4095), (0, 65535)):
        span = high - low
        overshoot = span / 4 if high <= 255 else 0
        is_near = low - 3 * overshoot <= stats.minimum and high < stats.maximum <= high + 3 * overshoot
        lowest, highest = stats.bulk if is_near else (stats.minimum, stats.maximum)
        is_inside = low - overshoot <= lowest and highest <= high + overshoot
        if is_inside and stats.minimum <= low + span / 4 and stats.maximum >= low + span / 2:
            return str(DataRange((low, high)))
    return ""


def _own_range(stats: ValueStats, role: str) -> str:
    """Return the values' minimum and maximum, rounded outwards to two digits of their span."""
    span = stats.maximum - stats.minimum
    if not 1e-290 < span < 1e290:
        return for_role(role, "LOW:HIGH")
    digits = 1 - math.floor(math.log10(span))
    low = round(math.floor(stats.minimum * 10.0**digits + 1e-9) / 10.0**digits, digits)
    high = round(math.ceil(stats.maximum * 10.0**digits - 1e-9) / 10.0**digits, digits)
    return for_role(role, str(DataRange((low, high))))


def _is_unit(minimum: float, maximum: float) -> bool:
    return minimum >= -ROUNDING and maximum <= 1 + ROUNDING


def _is_multiple(values: NDArray[Any], step: int) -> bool:
    return not any((values[rows] % step).any() for rows in strips(*values.shape[:2]))
