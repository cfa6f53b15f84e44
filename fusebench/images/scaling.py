"""This module converts stored values of any type to grey or RGB on the scale 0..255."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import counted
from fusebench.core.parameters import show
from fusebench.core.strips import strips
from fusebench.images.image import Image
from fusebench.images.limits import (
    ROUNDING,
    Limits,
    ValueStats,
    auto_limits,
    default_limits,
    exempt_limits,
    given_limits,
)
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Raster, Unsupported

_UNSCALED = doubt(
    "unscaled", "its only values are 0 and 1 of 255, so it is nearly black; was it saved without scaling?"
)


@dataclass(frozen=True)
class RangeOptions:
    """These options decide an image's black and white, together with its own values."""

    data_range: DataRange | None = None
    is_shared: bool = True  # the range is the whole run's, not this image's alone
    role: str = ""
    window: tuple[float, float] | None = None
    group: Callable[[], ValueStats] | None = None  # for a frame; it may cost a pass over the file


def to_image(picture: Raster, name: str, options: RangeOptions) -> Image:
    """Scale one band or three to 0..255. Three equal bands become grey."""
    values, white = _filled(picture, -np.inf), picture.full_scale
    limits, depth = _choose_limits(picture, options), 8 if white is not None and white <= 255 else 16
    levels = _scaled(values[..., 0] if _is_grey(values) else values, limits)
    if white is None and levels.dtype == np.uint8 and not options.group:  # a group has one depth
        depth = 8
    notes = tuple(filter(None, (*picture.notes, limits.note)))
    if picture.is_inverted:
        return Image(255 - levels, name, depth, notes, picture.valid, limits=(limits.white, limits.black))
    return Image(levels, name, depth, notes, picture.valid, limits=(limits.black, limits.white))


def in_own_units(bands: Raster, name: str) -> Image:
    values = _filled(bands, 0)
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    levels = values[..., 0] if values.shape[2] == 1 else values
    return Image(levels, name, 8 if values.itemsize == 1 else 16, bands.notes, bands.valid, in_own_units=True)


def value_stats(picture: Raster, data_range: DataRange | None) -> ValueStats:
    """Measure the pixels that are valid and finite."""
    values, kept = picture.values, picture.valid
    if (is_finite := _finite_pixels(values)) is not None:
        kept = is_finite if kept is None else kept & is_finite
    return ValueStats.of(values if kept is None else values[kept][None], data_range)


def _finite_pixels(values: NDArray[Any]) -> NDArray[np.bool_] | None:
    """Return the mask of finite pixels, or None if all are finite."""
    if values.dtype.kind != "f" or np.isfinite([values.min(), values.max()]).all():
        return None
    return np.asarray(np.isfinite(values).all(axis=2))


def _filled(picture: Raster, filler: float) -> NDArray[Any]:
    """Replace NaN and infinity in the no-data area, and refuse them anywhere else."""
    if (is_finite := _finite_pixels(picture.values)) is None:
        return picture.values
    if count := np.count_nonzero(~is_finite if picture.valid is None else ~is_finite & picture.valid):
        raise Unsupported(
            f"it has {counted(int(count), 'NaN or infinite pixel')}; replace them with numbers, "
            "or give --nodata nan if NaN marks missing data"
        )
    return np.nan_to_num(picture.values, nan=filler, posinf=filler, neginf=filler)


def _is_grey(values: NDArray[Any]) -> bool:
    return all(
        np.array_equal(values[rows, :, 0], values[rows, :, channel])
        for rows in strips(*values.shape[:2])
        for channel in range(1, values.shape[2])
    )


def _unscaled_doubt(values: NDArray[Any], options: RangeOptions) -> Diagnostic | None:
    """Detect floats on 0..1 that were cast to 8 bits without being multiplied by 255."""
    is_binary = (
        values.item(0) <= 1
        and values.max() == 1
        and values.min() == 0
        and (not options.group or options.group().maximum == 1)
    )
    return _UNSCALED if is_binary else None


def _choose_limits(picture: Raster, options: RangeOptions) -> Limits:
    data_range, white = options.data_range, picture.full_scale
    if data_range is None and options.window:
        text = "it was read in its own window, {window}; --data-range gives another"
        return Limits(*options.window, note("window", text, window=":".join(map(show, options.window))))
    if white is not None and white <= 255:
        # Our own results may have 8 bits under any range, so they get no note.
        if not options.is_shared and options.role != "fused":
            text = "it has 8 bits, so --data-range {role}={range} was not applied"
            return Limits(0, white, note("range unused", text, role=options.role, range=str(data_range)))
        return Limits(0, white, _unscaled_doubt(picture.values, options) if white == 255 else None)
    stats = options.group() if options.group else value_stats(picture, data_range)
    if not stats.pixels:
        return Limits(*((data_range and data_range.limits) or (0, white or 1)))
    if data_range is None:
        return default_limits(stats, picture.values.dtype, white, options.role)
    if data_range.limits is None:
        return auto_limits(stats)
    other = exempt_limits(stats, *data_range.limits) if options.is_shared else None
    return other or given_limits(stats, *data_range.limits, options.role)


def _scaled(values: NDArray[Any], limits: Limits) -> NDArray[Any]:
    """Scale to uint8 if every result is an integer within its type's precision, and else to float64."""
    if values.dtype == np.uint8 and (limits.black, limits.white) == (0, 255):
        return np.require(values, requirements=["C", "W"])
    is_half = values.dtype.kind == "f" and values.dtype.itemsize == 2
    whole = np.empty(values.shape, np.uint8)
    for rows in strips(*values.shape[:2]):
        levels = _to_levels(values[rows], limits)
        whole[rows] = nearest = np.rint(levels)
        if (np.abs(levels - nearest) > (nearest / 1024 if is_half else 255 * ROUNDING)).any():
            return _to_levels(values, limits)
    return whole


def _to_levels(values: NDArray[Any], limits: Limits) -> NDArray[np.float64]:
    levels = values.astype(np.float64, order="C")
    levels.clip(limits.black, limits.white, out=levels)
    levels -= limits.black
    levels *= 255
    levels /= limits.white - limits.black
    return levels.clip(max=255, out=levels)
