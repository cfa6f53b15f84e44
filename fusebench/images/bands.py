"""This module selects the bands of a file that make the picture."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import doubt, note
from fusebench.core.errors import InputError, counted, quoted
from fusebench.images.raster import Raster, Unsupported, for_role
from fusebench.images.valid import missing_data, restricted

Bands = tuple[int, ...] | Literal["all"]

TAKEN_FOR_RGB = note("bands as RGB", "its three bands were read as R, G and B")
FROM_CMYK = note("CMYK", "converted from CMYK to RGB")


def parse_bands(given: object) -> Bands:
    """Read `4`, `3,2,1`, `all`, a number or a list of numbers."""
    if hasattr(given, "tolist"):  # NumPy scalars and arrays
        given = given.tolist()
    text = ",".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    if text.casefold() == "all":
        return "all"
    try:
        bands = tuple(map(int, text.split(",")))
    except ValueError:
        bands = ()
    if not bands or min(bands) < 1:
        raise InputError(
            f"the bands must be numbers, counted from 1 (4, or 3,2,1), or all, not {quoted(text)}"
        )
    return bands


def show_bands(bands: Bands) -> str:
    return bands if isinstance(bands, str) else ",".join(map(str, bands))


def select(raster: Raster, bands: Bands | None, role: str, *, keep: bool = False) -> Raster:
    """Select the given bands of an H×W×C raster. By default they are grey or RGB, without alpha.

    With `keep`, the result need not be a picture: it may have any number of bands, and has all by default.
    """
    if bands or keep:
        raster = replace(raster, notes=tuple(each for each in raster.notes if each != TAKEN_FOR_RGB))
    if bands == "all" or (keep and bands is None):
        return raster
    if keep and bands:
        return _picked(raster, bands, role)
    if bands and len(bands) not in (1, 3):
        raise Unsupported(
            f"--bands {show_bands(bands)} names {len(bands)} bands, but a picture has one or three; "
            "to keep more, also give --sensor or --bands all"
        )
    samples = raster.values.shape[2]
    has_alpha = (raster.model, samples) in (("picture", 2), ("picture", 4), ("cmyk", 5))
    if bands and sorted(bands) == [1, 2, 3] and samples - has_alpha == 1:
        bands = (1,)  # grey stands for all three colours, in any order
    if has_alpha and samples not in (bands or ()):
        raster = _with_transparency(raster, role, is_chosen=bands is not None)
    if bands is not None:
        return _picked(raster, bands, role)
    if raster.model == "cmyk":
        return _from_cmyk(raster, role)
    if raster.model == "bands" and samples not in (1, 3):
        raise Unsupported(
            f"it has {samples} bands; {_hint(role, samples)}; "
            "or keep all, with --sensor to pansharpen or --bands all for sam and ergas. Frames are N×1×H×W"
        )
    if raster.model == "rgb+" and raster.values[..., 3].min() != raster.values[..., 3].max():
        raster = raster.with_note(doubt("bands", "its fourth band was left out; {hint}", hint=_hint(role)))
    return replace(raster, values=raster.values[..., : 3 if samples >= 3 else 1])


def _hint(role: str, samples: int = 4) -> str:
    three = f"three, as in --bands {for_role(role, '1,2,3')}, or " if samples > 3 else ""
    return f"choose {three}one, as in --bands {for_role(role, str(samples))}"


def _picked(raster: Raster, bands: tuple[int, ...], role: str) -> Raster:
    samples = raster.values.shape[2]
    if max(bands) > samples:
        raise Unsupported(
            f"it has {counted(samples, 'band')}, too few for --bands {show_bands(bands)}; "
            f"give each image its own, as in --bands {role or 1}={samples}"
        )
    return replace(raster, values=raster.values[..., [band - 1 for band in bands]])


def _with_transparency(raster: Raster, role: str, *, is_chosen: bool) -> Raster:
    alpha = raster.values[..., -1]
    if alpha.min() == alpha.max() >= (raster.full_scale or 1):
        return raster
    if raster.values.shape[2] == 4 and _looks_like_a_band(alpha):
        text = "its fourth sample was ignored as transparency, but looks like a band; {hint}"
        return raster if is_chosen else raster.with_note(doubt("bands", text, hint=_hint(role)))
    is_shown = alpha != 0
    if is_shown.any():  # some writers fill the alpha that they do not use with zeros
        raster = restricted(raster, is_shown)
        if np.concatenate([is_shown[0], is_shown[-1], is_shown[:, 0], is_shown[:, -1]]).mean() < 0.95:
            return raster.with_note(missing_data("it has a border of transparency"))
    return raster.with_note(note("transparency", "its transparency was ignored"))


def _from_cmyk(raster: Raster, role: str) -> Raster:
    inks, black, white = raster.values[..., :3], raster.values[..., 3:4], raster.full_scale
    if white is None:
        raise Unsupported(f"it is labelled CMYK, but its values are no amounts of ink; {_hint(role)}")
    light = (white - inks) * ((white - black) / white)
    conversion = FROM_CMYK
    # A converter that puts all the grey into the black leaves one ink out of every pixel.
    if inks.min(axis=2).any() and _looks_like_a_band(black[..., 0]):
        text = "converted from CMYK to RGB, but it may be four bands under a wrong label; if so, {hint}"
        conversion = doubt("bands", text, hint=_hint(role))
    return replace(raster, values=np.rint(light).astype(inks.dtype)).with_note(conversion)


def _looks_like_a_band(plane: NDArray[Any]) -> bool:
    """Tell a band from an alpha mask, which is mostly at its maximum or else fades evenly."""
    rows = np.nan_to_num(plane[:: max(1, len(plane) // 200)].astype(np.float32), posinf=0, neginf=0) / 8
    is_partial = (rows != 0) & (rows < rows.max())
    if np.count_nonzero(is_partial) <= np.count_nonzero(rows == rows.max()):
        return False
    rounding = np.ptp(rows) / 250 if plane.dtype.kind == "f" else 1 / 8
    bends = np.abs(np.diff(rows, 2)) > rounding
    return bool(np.count_nonzero(bends) > np.count_nonzero(is_partial) / 20)
