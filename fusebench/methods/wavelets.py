"""Fusion in the decimated and the stationary wavelet transform."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from fusebench.core.errors import InputError, unknown
from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.methods.rules import Decomposition, Level, Levels, Rule, merge, multiscale


def _is_wavelet(name: str) -> None:
    import pywt

    if name not in (known := pywt.wavelist(kind="discrete")):
        raise InputError(unknown("wavelet", name, known))


Wavelet = Annotated[str, Param("a discrete wavelet of PyWavelets: haar, db2, bior2.2, …", check=_is_wavelet)]
# Each stationary level is as large as the image, and needs twice the margin of the one before.
StationaryLevels = Annotated[int, Param("the number of scales", min=1, max=6)]


@multiscale("dwt", aliases=("wavelet",), citation="Li, Manjunath and Mitra 1995; Li, Wang and Zhang 2005")
def dwt(sources: Sequence[Plane], *, wavelet: Wavelet = "db8", levels: Levels = 3, **rule: Any) -> Array:
    """The discrete wavelet transform, with symmetric borders.

    Each level has three detail bands, merged by the rule. The coarsest approximations are averaged.
    """
    import pywt

    details, base = merge(sources, lambda source: _decimated(source, wavelet, levels), Rule(**rule))
    fused = pywt.waverec2([base, *map(tuple, reversed(details))], wavelet, mode="symmetric")
    height, width = sources[0].shape
    return fused[:height, :width]


@multiscale("swt", aliases=("sidwt",), citation="Rockinger 1997")
def swt(
    sources: Sequence[Plane], *, wavelet: Wavelet = "haar", levels: StationaryLevels = 4, **rule: Any
) -> Array:
    """The stationary wavelet transform, whose result does not depend on how the image is shifted.

    As `dwt`, without the subsampling. Ours: the image is mirrored at its borders.
    """
    details, fused = merge(sources, lambda source: _stationary(source, wavelet, levels), Rule(**rule))
    for level, (horizontal, vertical, diagonal) in reversed(list(enumerate(details))):
        low = _joined(fused, horizontal, wavelet, spacing=2**level, axis=0)
        high = _joined(vertical, diagonal, wavelet, spacing=2**level, axis=0)
        fused = _joined(low, high, wavelet, spacing=2**level, axis=1)
    height, width = sources[0].shape
    (top, _), (left, _) = _margins(sources[0], wavelet, levels)
    return fused[top : top + height, left : left + width]


@feature
def _decimated(source: Plane, wavelet: str, levels: int) -> Decomposition:
    import pywt

    found, approximation = [], source.pixels
    for _ in range(levels):
        approximation, details = pywt.dwt2(approximation, wavelet, mode="symmetric")
        found.append(Level(np.array(details), approximation))
    return Decomposition(found, approximation)


@feature
def _stationary(source: Plane, wavelet: str, levels: int) -> Decomposition:
    import pywt

    padded = np.pad(source.pixels, _margins(source, wavelet, levels), "symmetric")
    found = [Level(np.array(details), low) for low, details in reversed(pywt.swt2(padded, wavelet, levels))]
    return Decomposition(found, found[-1].approximation)


def _joined(low: Array, high: Array, wavelet: str, *, spacing: int, axis: int) -> Array:
    """Undo one stationary step along an axis. For short filters it is faster than pywt.iswt2."""
    import pywt

    filters, joined = pywt.Wavelet(wavelet), np.zeros_like(low)
    for tap, (a, b) in enumerate(zip(filters.rec_lo, filters.rec_hi, strict=True), 1 - filters.rec_len // 2):
        joined += np.roll(a / 2 * low + b / 2 * high, tap * spacing, axis)
    return joined


def _margins(source: Plane, wavelet: str, levels: int) -> list[tuple[int, int]]:
    """The transform is periodic, so padding keeps opposite borders apart and reaches a multiple of 2^n."""
    import pywt

    reach = pywt.Wavelet(wavelet).dec_len * 2 ** (levels - 1)
    margins = [min(reach, side // 2 + 1) for side in source.shape]
    return [
        (margin, margin + -(side + 2 * margin) % 2**levels)
        for side, margin in zip(source.shape, margins, strict=True)
    ]
