"""Colours that are not the sources': red and blue swapped, or a colour map. Pixels are N×3 samples."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fusebench.scenes.doubts.sampling import Floats, cosine

# Across the grey axis, at unit length: red against blue, which a swap negates, and green against both.
_OPPONENTS = (np.array([[1, 0, -1], [-1, 2, -1]]) / np.sqrt([[2], [6]])).astype(np.float32)
_SWAP = np.array([[-1], [1]], np.float32)
_ALIKE = 0.75  # cosine

# These are unlike any other picture even after JPEG. The rest are near what two sources in two channels give.
_DISTINCT_MAPS = ("viridis", "plasma", "inferno", "magma", "cividis", "jet", "turbo")
_MAPS = (
    *_DISTINCT_MAPS,
    *("hot", "afmhot", "gist_heat", "bone", "copper", "pink", "cool", "spring", "summer", "autumn", "winter"),
    *("hsv", "rainbow", "nipy_spectral", "coolwarm", "seismic", "RdBu", "Spectral"),
)


def chroma(pixels: Floats) -> Floats:
    return _OPPONENTS @ pixels.T


def follows(result: Floats, source: Floats) -> bool:
    """Whether a result's chroma is a source's, give or take some saturation."""
    return cosine(result, source) > _ALIKE and _strength(result) < 3 * _strength(source)


def is_swapped(result: Floats, sources: Sequence[Floats]) -> bool:
    """Swapped back, its chroma follows a source's. Without the means too, or it is only a cast."""
    mended = result * _SWAP
    as_it_is = max((cosine(result, source) for source in sources), default=1)
    return _strength(result[0]) > 1 and any(
        follows(mended, source)
        and cosine(mended, source) > as_it_is + 0.2
        and cosine(mended[0] - mended[0].mean(), source[0] - source[0].mean()) > 0.5
        for source in sources
    )


def colour_map_of(pixels: Floats) -> str | None:
    """The known map on whose curve the colours lie. Those of a false-colour fusion fill a surface instead."""
    # One colour from each small cell of the colour cube, so that a plain background counts once.
    cells = pixels // 4 @ np.array([4096, 64, 1], np.float32)
    colours = pixels[np.unique(cells, return_index=True)[1]]
    from_grey = float(np.median(np.hypot(*chroma(colours))))
    if len(colours) < 12 or from_grey < 8:
        return None
    few = colours[np.linspace(0, len(colours) - 1, 12).astype(int)]
    likely = _distances(few, _curves()[:, ::4]).mean(axis=-1).argsort()[:3]
    distances = _distances(colours[:: 1 + len(colours) // 256], _curves()[likely])
    best = distances.mean(axis=-1).argmin()
    name: str = _MAPS[likely[best]]
    if np.quantile(distances[best], 0.9) < 2:
        return name
    # JPEG moves colours off the curve by a share of their strength and of their spread.
    room = min(from_grey / 6, np.linalg.norm(colours.std(axis=0)) / 5)
    return name if name in _DISTINCT_MAPS and np.median(distances[best]) < room else None


def _distances(colours: Floats, curves: Floats) -> Floats:
    """From each colour to the nearest point of each curve."""
    squares = (curves * curves).sum(axis=-1, keepdims=True) - 2 * curves @ colours.T
    return np.sqrt(abs(squares.min(axis=-2) + (colours * colours).sum(axis=-1)))


@cache
def _curves() -> Floats:
    from matplotlib import colormaps

    return np.array([colormaps[name](np.arange(256), bytes=True)[:, :3] for name in _MAPS], np.float32)


def _strength(values: Floats) -> float:
    """The root mean square over the pixels, in levels."""
    return (float(np.vdot(values, values)) / values.shape[-1]) ** 0.5
