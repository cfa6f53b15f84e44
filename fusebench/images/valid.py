"""The part of an image that holds data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError, counted, quoted
from fusebench.images.raster import Raster

NO_DATA, FILLED = "no data", "gaps filled"  # These are kinds of diagnostics.
_LARGEST_FILLED_GAP, _MOST_FILLED = 4, 0.01  # These are pixels in one gap, and the share of all pixels.


class Box(NamedTuple):
    """An upright rectangle, in the order of `--region X,Y,W,H`."""

    left: int
    top: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def intersection(self, other: "Box") -> "Box | None":
        left, top = max(self.left, other.left), max(self.top, other.top)
        right = min(self.left + self.width, other.left + other.width)
        bottom = min(self.top + self.height, other.top + other.height)
        return Box(left, top, right - left, bottom - top) if left < right and top < bottom else None


def parse_nodata(given: object) -> float:
    """Read a number, or `nan`."""
    try:
        return float(str(given).lower().replace(".nan", "nan")) + 0.0  # YAML spells it .nan
    except ValueError:
        raise InputError(
            f"the no-data value must be a number such as -9999, or nan, not {quoted(given)}"
        ) from None


def without_nodata(picture: Raster, nodata: float, *, as_border: bool = False) -> Raster:
    """Mark the pixels that hold this value, or only a border of them, and doubt the image if it has any."""
    values = picture.values
    with np.errstate(over="ignore", invalid="ignore"):
        # The lowest float32 is a common marker, and is often written with too few digits.
        tolerance = 1e-5 if abs(nodata) > 1e38 else 0
        is_close = tolerance or np.isnan(nodata)
        marked = (
            np.isclose(values, np.float64(nodata), tolerance, 0, equal_nan=True)
            if is_close
            else values == nodata
        )
    # Black and white are also ordinary levels, which one band of a valid pixel may well have.
    is_missing = np.asarray(marked.all(axis=2) if nodata == 0 or picture.full_scale else marked.any(axis=2))
    if as_border:
        is_missing = _border_of(is_missing)
    if np.isnan(nodata) and is_missing.any():
        picture, is_missing = _with_small_gaps_filled(picture, is_missing)
    if not is_missing.any():
        return picture
    return restricted(picture, ~is_missing).with_note(
        missing_data("it has pixels of the no-data value {value}", value=f"{nodata:g}")
    )


def _with_small_gaps_filled(picture: Raster, missing: NDArray[np.bool_]) -> tuple[Raster, NDArray[np.bool_]]:
    """Give isolated NaN pixels the mean of their neighbours, and return the picture and the gaps that remain.

    A few such pixels, as from a division by zero, would otherwise cost most of the valid rectangle.
    """
    from scipy.ndimage import label

    gaps, _ = label(missing, np.ones((3, 3)))
    is_small = missing & (np.bincount(gaps.ravel()) <= _LARGEST_FILLED_GAP)[gaps]
    rows, columns = np.nonzero(is_small)
    if not 0 < len(rows) <= _MOST_FILLED * missing.size:
        return picture, missing
    down, across = np.indices((3, 3)).reshape(2, 9, 1) - 1
    height, width = missing.shape
    around = picture.values[(rows + down).clip(0, height - 1), (columns + across).clip(0, width - 1)]
    means = np.ma.masked_invalid(around).mean(axis=0)
    if np.ma.is_masked(means):  # A gap of 2×2 in a corner has a pixel with no neighbour.
        return picture, missing
    values, own = picture.values.copy(), picture.values[rows, columns]
    values[rows, columns] = np.where(np.isnan(own), means, own)
    text = "{count} had no value, and took the mean of the neighbours"
    filled = note(FILLED, text, count=counted(len(rows), "isolated pixel"))
    return replace(picture, values=values).with_note(filled), missing & ~is_small


def _border_of(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the marked areas that each run along a fifth of an edge or more."""
    if not (marked[[0, -1]].any() or marked[:, [0, -1]].any()):
        return np.zeros_like(marked)
    from scipy.ndimage import label

    areas, count = label(marked)
    edges = areas[0], areas[-1], areas[:, 0], areas[:, -1]
    is_border = np.any([np.bincount(edge, minlength=count + 1) >= len(edge) / 5 for edge in edges], axis=0)
    return marked & is_border[areas]


def restricted(picture: Raster, valid: NDArray[np.bool_]) -> Raster:
    if valid.all():
        return picture
    return replace(picture, valid=valid if picture.valid is None else valid & picture.valid)


def missing_data(sign: str, **fields: str) -> Diagnostic:
    """Make the doubt about missing data. `sign` is a template that says what was seen."""
    remedy = ", which would be scored as a part of the picture; give --region valid"
    return doubt(NO_DATA, sign + remedy, **fields)


def share_kept(box: Box, valid: NDArray[np.bool_]) -> Diagnostic:
    """Say how much of a scene `--region valid` keeps, and doubt it if much that is valid goes too."""
    kept = box.width * box.height
    text, share = "--region valid keeps {share:.0%} of the scene", kept / valid.size
    if kept >= 2 / 3 * valid.sum():
        return note("valid region", text, share=share)
    text += ", although {valid:.0%} has data; fill the gaps, or choose a part with --region X,Y,W,H"
    return doubt("small region", text, share=share, valid=float(valid.mean()))


def largest_valid_box(valid: NDArray[np.bool_]) -> Box | None:
    """Find the largest rectangle of valid pixels, or None. Among equals, the first to end is taken.

    Row by row, each column knows how far up it is valid, and how far to each side that whole run reaches.
    """
    width = valid.shape[1]
    columns = np.arange(width)
    heights, lefts, rights = np.zeros(width, np.int64), np.zeros(width, np.int64), np.full(width, width)
    best, most = None, 0
    for bottom, row in enumerate(valid, start=1):
        run_starts = np.maximum.accumulate(np.where(row, 0, columns + 1))
        run_ends = np.minimum.accumulate(np.where(row, width, columns)[::-1])[::-1]
        heights = np.where(row, heights + 1, 0)
        lefts = np.where(row, np.maximum(lefts, run_starts), 0)
        rights = np.where(row, np.minimum(rights, run_ends), width)
        areas = heights * (rights - lefts)
        if areas[at := areas.argmax()] > most:
            left, right, height = int(lefts[at]), int(rights[at]), int(heights[at])
            best, most = Box(left, bottom - height, right - left, height), areas[at]
    return best
