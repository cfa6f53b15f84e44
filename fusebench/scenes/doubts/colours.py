"""Colours that are not the sources': red and blue swapped, or a colour map. Pixels are N×3 samples."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fusebench.scenes.doubts.sampling import Floats

# Across the grey axis, at unit length: red against blue, which a swap negates, and green against both.
_OPPONENTS = (np.array([[1, 0, -1], [-1, 2, -1]]) / np.sqrt([[2], [6]])).astype(np.float32)
_SWAP = np.array([[-1], [1]], np.float32)
_ALIKE = 0.8  # cosine

_MAPS = (
    *("viridis", "plasma", "inferno", "magma", "cividis", "jet", "turbo", "hot", "afmhot", "gist_heat"),
    *("bone", "copper", "pink", "cool", "spring", "summer", "autumn", "winter", "hsv", "rainbow"),
    *("nipy_spectral", "coolwarm", "seismic", "RdBu", "Spectral"),
)


def chroma(pixels: Floats) -> Floats:
    return _OPPONENTS @ pixels.T


def follows(result: Floats, source: Floats) -> bool:
    """Whether a result's chroma is a source's, give or take some saturation."""
    return _cosine(result, source) > _ALIKE and _strength(result) < 3 * _strength(source)


def is_swapped(result: Floats, sources: Sequence[Floats]) -> bool:
    """Swapped back, its chroma follows a source's. Without the means too, or it is only a cast."""
    mended = result * _SWAP
    as_it_is = max((_cosine(result, source) for source in sources), default=1)
    return _strength(result[0]) > 1 and any(
        follows(mended, source)
        and _cosine(mended, source) > as_it_is + 0.2
        and _cosine(mended[0] - mended[0].mean(), source[0] - source[0].mean()) > 0.5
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
    names, curves = _curves()
    few = colours[np.linspace(0, len(colours) - 1, 12).astype(int)]
    nearest = int(_distances(few, curves[:, ::4]).mean(axis=-1).argmin())
    distances = _distances(colours, curves[nearest])
    # Room for JPEG, which moves colours off the curve by a share of their strength.
    is_close = np.median(distances) < min(from_grey / 10, np.linalg.norm(colours.std(axis=0)) / 6)
    return names[nearest] if is_close else None


def _distances(colours: Floats, curves: Floats) -> Floats:
    """From each colour to the nearest point of each curve."""
    squares = (curves * curves).sum(axis=-1, keepdims=True) - 2 * curves @ colours.T
    return np.sqrt(abs(squares.min(axis=-2) + (colours * colours).sum(axis=-1)))


@cache
def _curves() -> tuple[Sequence[str], Floats]:
    from matplotlib import colormaps

    return _MAPS, np.array([colormaps[name](np.arange(256), bytes=True)[:, :3] for name in _MAPS], np.float32)


def _cosine(a: Floats, b: Floats) -> float:
    return float(np.vdot(a, b)) / (float(np.vdot(a, a)) * float(np.vdot(b, b)) + 1e-6) ** 0.5


def _strength(values: Floats) -> float:
    """The root mean square over the pixels, in levels."""
    return (float(np.vdot(values, values)) / values.shape[-1]) ** 0.5
