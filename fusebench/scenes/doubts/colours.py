"""These tests find swapped red and blue, and colour maps. They take N×3 samples of pixels."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fusebench.scenes.doubts.sampling import Floats, cosine

# These unit vectors cross the grey axis: red against blue, which a swap negates, and green against both.
_OPPONENTS = (np.array([[1, 0, -1], [-1, 2, -1]]) / np.sqrt([[2], [6]])).astype(np.float32)
_SWAP = np.array([[-1], [1]], np.float32)
# These factors are BT.601's.
_FROM_CBCR = _OPPONENTS @ np.array([[0, 1.402], [-0.344, -0.714], [1.772, 0]], np.float32)
_ALIKE = 0.75  # Two chromas are alike above this cosine.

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
    """Say whether a result's chroma is a source's, give or take some saturation."""
    return cosine(result, source) > _ALIKE and _rms(result) < 3 * _rms(source)


def is_swapped(result: Floats, sources: Sequence[Floats]) -> bool:
    """Say whether the chroma follows a source's once swapped back. A mere colour cast does not count."""
    mended = result * _SWAP
    as_it_is = max((cosine(result, source) for source in sources), default=1)
    return _rms(result[0]) > 1 and any(
        follows(mended, source)
        and cosine(mended, source) > as_it_is + 0.2
        and cosine(mended[0] - mended[0].mean(), source[0] - source[0].mean()) > 0.5
        for source in sources
    )


def is_ycbcr(pixels: Floats, sources: Sequence[Floats]) -> bool:
    """Say whether two channels are a source's Cb and Cr, in either order, with luma first or last."""
    for luma, pair in ((pixels[:, 0], pixels[:, 1:] - 128), (pixels[:, 2], pixels[:, :2] - 128)):
        if luma.std() < max(4, pair.std(axis=0).max()) or abs(pair).mean() > 48:
            continue
        if abs(pair).mean() < min(4, luma.std() / 8):  # This is how grey is coded.
            return True
        for decoded in (_FROM_CBCR @ pair.T, _FROM_CBCR[:, ::-1] @ pair.T):
            if any(follows(decoded, source) for source in sources):
                return True
    return False


def may_be_mapped(pixels: Floats) -> bool:
    """Say, without the maps, whether the colours are strong and lie along a thin line, as few photos' do."""
    colours = pixels[::4]
    if (strength := np.median(np.hypot(*chroma(colours)))) < 8:
        return False
    offsets = colours - colours[:: 1 + len(colours) // 16, None]
    offsets *= ((offsets * offsets) @ np.ones(3, np.float32) < 48**2)[..., None]
    spreads, axes = np.linalg.eigh(offsets.swapaxes(1, 2) @ offsets)
    is_thin = np.median(spreads[:, 1] / (spreads[:, 2] + 1)) < strength / 500
    # A photo's colours may be thin too, but they run from dark to light, along the grey axis.
    return bool(is_thin and np.median(abs(axes[..., 2].sum(axis=1))) < 0.93 * 3**0.5)


def has_own_palette(pixels: Floats) -> bool:
    """Say whether colours that lie along a line are a camera's palette: few, strong and of many hues."""
    colours = np.unique(pixels, axis=0)
    across, along = chroma(colours)
    hues = np.arctan2(across, along)[np.hypot(across, along) > 40]
    sectors = np.histogram(hues, 12, (-np.pi, np.pi))[0]
    return 32 <= len(colours) <= 256 and bool(np.count_nonzero(sectors > 1) >= 4)


def colour_map_of(pixels: Floats) -> str | None:
    """Name the map on whose curve the colours lie. Those of a false-colour fusion fill a surface instead."""
    # One colour is kept from each small cell of the colour cube, so that a plain background counts once.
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
    """Measure the distance from each colour to the nearest point of each curve."""
    squares = (curves * curves).sum(axis=-1, keepdims=True) - 2 * curves @ colours.T
    return np.sqrt(abs(squares.min(axis=-2) + (colours * colours).sum(axis=-1)))


@cache
def _curves() -> Floats:
    from matplotlib import colormaps

    return np.array([colormaps[name](np.arange(256), bytes=True)[:, :3] for name in _MAPS], np.float32)


def _rms(values: Floats) -> float:
    return (float(np.vdot(values, values)) / values.shape[-1]) ** 0.5
