"""From stored values of any type to grey or RGB on the 0..255 scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.doubts import doubt
from fusebench.core.errors import counted
from fusebench.core.parameters import show
from fusebench.images import scales
from fusebench.images.image import Image, strips
from fusebench.images.ranges import DataRange
from fusebench.images.raster import Raster, Unsupported
from fusebench.images.scales import ROUNDING, Scale, Spread

_UNSCALED = "its only values are 0 and 1 of 255, so it is nearly black; was it saved without scaling?"


@dataclass(frozen=True)
class Scaling:
    """What decides an image's black and white, besides its own values."""

    data_range: DataRange | None = None
    is_shared: bool = True  # the range is the whole run's, not this image's alone
    role: str = ""
    window: tuple[float, float] | None = None
    group: Callable[[], Spread] | None = None  # for a frame; it may cost a pass over the file


def to_image(picture: Raster, name: str, scaling: Scaling) -> Image:
    """Scale one band or three, and see grey that was saved as RGB."""
    values, white = _filled(picture, -np.inf), picture.full_scale
    scale, depth = _choose_scale(picture, scaling), 8 if white is not None and white <= 255 else 16
    levels = _scaled(values[..., 0] if _is_grey(values) else values, scale)
    if white is None and levels.dtype == np.uint8 and not scaling.group:  # a group has one depth
        depth = 8
    notes = tuple(filter(None, (*picture.notes, scale.note)))
    if picture.is_inverted:
        return Image(255 - levels, name, depth, notes, picture.valid, limits=(scale.white, scale.black))
    return Image(levels, name, depth, notes, picture.valid, limits=(scale.black, scale.white))


def in_own_units(bands: Raster, name: str) -> Image:
    values = _filled(bands, 0)
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    levels = values[..., 0] if values.shape[2] == 1 else values
    return Image(levels, name, 8 if values.itemsize == 1 else 16, bands.notes, bands.valid, in_own_units=True)


def spread_of(picture: Raster, data_range: DataRange | None) -> Spread:
    """Of the pixels that hold numbers and are valid."""
    values, kept = picture.values, picture.valid
    if (is_finite := _finite_pixels(values)) is not None:
        kept = is_finite if kept is None else kept & is_finite
    return Spread.of(values if kept is None else values[kept][None], data_range)


def _finite_pixels(values: NDArray[Any]) -> NDArray[np.bool_] | None:
    """None if all are."""
    if values.dtype.kind != "f" or np.isfinite([values.min(), values.max()]).all():
        return None
    return np.asarray(np.isfinite(values).all(axis=2))


def _filled(picture: Raster, filler: float) -> NDArray[Any]:
    """Only where there is no data may a value be no number."""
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
        for rows in strips(values)
        for channel in range(1, values.shape[2])
    )


def _unscaled_doubt(values: NDArray[Any], scaling: Scaling) -> str:
    """Floats on 0..1 that were cast to 8 bits without being multiplied."""
    is_binary = (
        values.item(0) <= 1
        and values.max() == 1
        and values.min() == 0
        and (not scaling.group or scaling.group().most == 1)
    )
    return doubt("unscaled", _UNSCALED) if is_binary else ""


def _choose_scale(picture: Raster, scaling: Scaling) -> Scale:
    data_range, white = scaling.data_range, picture.full_scale
    if data_range is None and scaling.window:
        window = ":".join(map(show, scaling.window))
        note = f"it was read in its own window, {window}; --data-range gives another"
        return Scale(*scaling.window, note)
    if white is not None and white <= 255:
        if (
            not scaling.is_shared and scaling.role != "fused"
        ):  # our own results may have 8 bits under any range
            return Scale(
                0, white, f"it has 8 bits, so --data-range {scaling.role}={data_range} was not applied"
            )
        return Scale(0, white, _unscaled_doubt(picture.values, scaling) if white == 255 else "")
    spread = scaling.group() if scaling.group else spread_of(picture, data_range)
    if not spread.pixels:
        return Scale(*((data_range and data_range.limits) or (0, white or 1)))
    if data_range is None:
        return scales.own_scale(spread, picture.values.dtype, white, scaling.role)
    if data_range.limits is None:
        return scales.stretched_scale(spread)
    other = scales.plainly_other_scale(spread, *data_range.limits) if scaling.is_shared else None
    return other or scales.given_scale(spread, *data_range.limits, scaling.role)


def _scaled(values: NDArray[Any], scale: Scale) -> NDArray[Any]:
    """uint8 if every value is a whole level, to within the precision of its type, else float64."""
    if values.dtype == np.uint8 and (scale.black, scale.white) == (0, 255):
        return np.require(values, requirements=["C", "W"])
    is_half = values.dtype.kind == "f" and values.dtype.itemsize == 2
    whole = np.empty(values.shape, np.uint8)
    for rows in strips(values):
        levels = _to_levels(values[rows], scale)
        whole[rows] = nearest = np.rint(levels)
        if (np.abs(levels - nearest) > (nearest / 1024 if is_half else 255 * ROUNDING)).any():
            return _to_levels(values, scale)
    return whole


def _to_levels(values: NDArray[Any], scale: Scale) -> NDArray[np.float64]:
    levels = values.astype(np.float64, order="C")
    levels.clip(scale.black, scale.white, out=levels)
    levels -= scale.black
    levels *= 255
    levels /= scale.white - scale.black
    return levels.clip(max=255, out=levels)
