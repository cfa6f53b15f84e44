"""From stored values of any type to grey or RGB on the 0..255 scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import counted
from fusebench.images.image import Image, strips
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Raster, Unsupported

_ROUNDING = 4e-7  # what a few float32 operations can add to a value on 0..1


@dataclass(frozen=True)
class _Scale:
    """The stored values that become 0 and 255, and what to tell the user of it."""

    black: float
    white: float
    note: str = ""


def to_image(raster: Raster, name: str, data_range: DataRange | None) -> Image:
    """Drop alpha, see grey that was saved as RGB, and scale."""
    values = raster.values.astype(np.uint8) if raster.values.dtype == bool else raster.values
    white = 1 if raster.values.dtype == bool else raster.white or _white_of(values.dtype)
    values, is_transparent = _without_alpha(np.atleast_3d(values), opaque=white or 1)
    values = values[..., 0] if _is_grey(values) else values
    if white is not None and white <= 255:
        scale, depth = _Scale(0, white, _unscaled_note(values) if white == 255 else ""), 8
    else:
        scale, depth = _choose_scale(values, white, data_range), 16
    levels = _scaled(values, scale)
    if white is None and levels.dtype == np.uint8:
        depth = 8
    notes = (*raster.notes, "its transparency was ignored" if is_transparent else "", scale.note)
    return Image(levels, name, depth, tuple(filter(None, notes)))


def _white_of(dtype: np.dtype[Any]) -> int | None:
    return 256**dtype.itemsize - 1 if dtype.kind == "u" and dtype.itemsize <= 2 else None


def _without_alpha(values: NDArray[Any], opaque: int) -> tuple[NDArray[Any], bool]:
    if values.shape[2] in (1, 3):
        return values, False
    return values[..., :-1], bool(values[..., -1].min() < opaque)


def _is_grey(values: NDArray[Any]) -> bool:
    return all(
        np.array_equal(values[rows, :, 0], values[rows, :, channel])
        for rows in strips(values)
        for channel in range(1, values.shape[2])
    )


def _unscaled_note(values: NDArray[Any]) -> str:
    """Floats on 0..1 that were cast to 8 bits without being multiplied."""
    if values.max() == 1 and values.min() == 0:
        return "its only values are 0 and 1 of 255, so it is nearly black; was it saved without scaling?"
    return ""


def _choose_scale(values: NDArray[Any], white: int | None, data_range: DataRange | None) -> _Scale:
    least, most = float(values.min()), float(values.max())
    if not np.isfinite([least, most]).all():
        count = _count_pixels(~np.isfinite(values))
        raise Unsupported(f"it has {counted(count, 'NaN or infinite pixel')}; replace them with numbers")
    if data_range is None:
        return _own_scale(values, least, most, white)
    if data_range.limits is not None:
        return _given_scale(values, least, most, *data_range.limits)
    if least == most:
        return _Scale(least, np.inf, f"--data-range auto made it black, as every value is {least:g}")
    if most - least > 1e300:
        raise Unsupported(f"its values, {least:g} to {most:g}, are too far apart; give --data-range LOW:HIGH")
    return _Scale(least, most, f"--data-range auto stretched its values, {least:g} to {most:g}, to 0..255")


def _own_scale(values: NDArray[Any], least: float, most: float, white: int | None) -> _Scale:
    if white is not None:
        return _Scale(0, white, _unused_bits_note(values, least, most) if white == 65535 else "")
    if _is_unit(values, least, most):
        return _Scale(0, 1)
    raise Unsupported(
        f"its {values.dtype.name} values run from {least:g} to {most:g}, so black and white are unknown; "
        f"give --data-range {_likely_range(least, most)} (in Python, data_range=)"
    )


def _unused_bits_note(values: NDArray[Any], least: float, most: float) -> str:
    """Sensors fill 10 to 14 of the 16 bits, and radiometric cameras a narrow band of temperatures."""
    bits = next(bits for bits in (8, 10, 12, 14, 16) if most < 2**bits)
    if (bits == 16 and not 0 < most - least < 2**12) or _is_widened(values):
        return ""
    effect = f"fill only {bits} of 16 bits, so it is read as very dark; consider --data-range {2**bits - 1},"
    if bits == 16:
        effect = "span little of its 16 bits, so it is read as nearly flat; consider --data-range"
    return f"its values, {least:g} to {most:g}, {effect} LOW:HIGH or auto"


def _likely_range(least: float, most: float) -> str:
    usual = {"1": (0, 1), "-1:1": (-1, 1), "255": (0, 255), "4095": (0, 4095), "65535": (0, 65535)}
    for text, (low, high) in usual.items():
        overshoot = (high - low) / 4
        if low - overshoot <= least and most <= high + overshoot:
            return f"{text}, another LOW:HIGH or auto"
    return "LOW:HIGH or auto"


def _given_scale(values: NDArray[Any], least: float, most: float, low: float, high: float) -> _Scale:
    """One range serves a whole run, so an image that is plainly on another scale is not forced into it."""
    span, text = high - low, f"--data-range {DataRange((low, high))}"
    would_vanish = min(high, 1) - max(low, 0) < span / 16
    if would_vanish and _is_unit(values, least, most) and not _is_multiple(values, 1):
        return _Scale(0, 1, f"its values lie within 0..1, so they were read on that scale, not by {text}")
    if most > high + span and _is_widened(values):
        return _Scale(0, 65535, f"it is an 8-bit image saved with 16 bits, so {text} was not applied")
    if low <= least and most <= high:
        is_dark = low < most < low + span / 64
        return _Scale(low, high, f"its values end at {most:g}, so {text} makes it nearly black" * is_dark)
    above = values > np.float64(high)
    if most > high + span and 2 * np.count_nonzero(above) > values.size:
        raise Unsupported(
            f"its values reach {most:g}, and {text} would turn most of it white; "
            "give a wider range, or save it on the scale of the other images or with 8 bits"
        )
    count = _count_pixels(above | (values < np.float64(low)))
    share = f"{counted(count, 'pixel')} ({100 * count / (values.shape[0] * values.shape[1]):.3g}%)"
    return _Scale(low, high, f"{share} clipped to {text}; its values run from {least:g} to {most:g}")


def _is_unit(values: NDArray[Any], least: float, most: float) -> bool:
    return values.dtype.kind == "f" and least >= -_ROUNDING and most <= 1 + _ROUNDING


def _is_widened(values: NDArray[Any]) -> bool:
    """Whether these are 8-bit levels times 257."""
    return _white_of(values.dtype) == 65535 and _is_multiple(values, 257)


def _is_multiple(values: NDArray[Any], step: int) -> bool:
    return not any((values[rows] % step).any() for rows in strips(values))


def _count_pixels(marked: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(np.atleast_3d(marked).any(axis=2)))


def _scaled(values: NDArray[Any], scale: _Scale) -> NDArray[Any]:
    """uint8 if every value is a whole level, to within the precision of its type, else float64."""
    if values.dtype == np.uint8 and scale.white == 255:
        return np.require(values, requirements=["C", "W"])
    is_half = values.dtype.kind == "f" and values.dtype.itemsize == 2
    whole = np.empty(values.shape, np.uint8)
    for rows in strips(values):
        levels = _to_levels(values[rows], scale)
        whole[rows] = nearest = np.rint(levels)
        if (np.abs(levels - nearest) > (nearest / 1024 if is_half else 255 * _ROUNDING)).any():
            return _to_levels(values, scale)
    return whole


def _to_levels(values: NDArray[Any], scale: _Scale) -> NDArray[np.float64]:
    levels = values.astype(np.float64, order="C")
    levels.clip(scale.black, scale.white, out=levels)
    levels -= scale.black
    levels *= 255
    levels /= scale.white - scale.black
    return levels.clip(max=255, out=levels)
