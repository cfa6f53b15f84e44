"""This is Kingsbury's dual-tree complex wavelet transform, one level at a time, with mirrored borders.

The two trees of each axis are interleaved: even samples belong to one and odd samples to the other.
A level's filtering along an axis is a sparse matrix, whose upper half gives the low-pass samples.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array

Complex = NDArray[np.complex128]

# The first level is not subsampled. Its filters are LeGall's 5/3 pair.
LEGALL_5 = np.array([-1, 2, 6, 2, -1]) / 8
LEGALL_3 = np.array([1, 2, 1]) / 4
# The later levels' orthonormal low-pass filter: Kingsbury's Q-shift filter with 6 taps that are not 0.
Q_SHIFT = np.array(
    [0.03516383657149474, 0, -0.08832942445107285, 0.23389032060723564, 0.7602723690661257,
     0.5875182977235605, 0, -0.11430183714424873, 0, 0]
)  # fmt: skip


def split(image: Array, *, first: bool) -> tuple[Array, Complex]:
    """Return the low-pass image, and six oriented bands of half its height and width."""
    image = np.pad(image, _margins(image.shape, first), "edge")
    down, across = (_matrices(side, first)[0] for side in image.shape)
    (low, upright), (level, diagonal) = (np.hsplit(half, 2) for half in np.vsplit(down @ image @ across.T, 2))
    return low.copy(), np.concatenate([_to_complex(band) for band in (level, diagonal, upright)])


def join(low: Array, bands: Complex, shape: tuple[int, ...], *, first: bool) -> Array:
    """Undo `split`, for an image of this shape."""
    level, diagonal, upright = map(_to_real, np.split(bands, 3))
    margins = _margins(shape, first)
    down, across = (
        _matrices(side + sum(margin), first)[1] for side, margin in zip(shape, margins, strict=True)
    )
    (top, _), (left, _) = margins
    image = down @ np.block([[low, upright], [level, diagonal]]) @ across.T
    return image[top : top + shape[0], left : left + shape[1]]


def _margins(shape: tuple[int, ...], first: bool) -> list[tuple[int, int]]:
    """The first level needs even sides, and the later ones multiples of 4."""
    missing = [-side % (2 if first else 4) for side in shape]
    return [(count // 2, count - count // 2) for count in missing]


def _to_complex(band: Array) -> Complex:
    """The four trees in each 2×2 block make two complex bands, of mirrored orientations."""
    p, q = band[::2, ::2] + 1j * band[::2, 1::2], band[1::2, 1::2] - 1j * band[1::2, ::2]
    return np.array([p - q, p + q]) * np.sqrt(0.5)


def _to_real(pair: Complex) -> Array:
    p, q = (pair[1] + pair[0]) * np.sqrt(0.5), (pair[1] - pair[0]) * np.sqrt(0.5)
    band = np.empty((2 * p.shape[0], 2 * p.shape[1]))
    band[::2, ::2], band[::2, 1::2], band[1::2, 1::2], band[1::2, ::2] = p.real, p.imag, q.real, -q.imag
    return band


@lru_cache(maxsize=32)
def _matrices(size: int, first: bool) -> tuple[Any, Any]:
    """Return the matrix that analyses `size` samples, and the one that puts them together again."""
    from scipy.sparse import hstack, vstack

    if first:
        filters = LEGALL_5, -_alternated(LEGALL_3), LEGALL_3, _alternated(LEGALL_5)
        centred = [_filtering(size, np.arange(size) + len(taps) // 2, 1, taps) for taps in filters]
        return vstack(centred[:2], "csr"), hstack(centred[2:], "csr")
    # One tree's filters are the other's reversed. The high-pass outputs swap places, to keep their order.
    starts = np.arange(0, size, 4)[:, None] + len(Q_SHIFT)
    low, high = Q_SHIFT[::-1], _alternated(Q_SHIFT[::-1])
    lows = _filtering(size, starts + np.array([0, 1]), 2, np.array([low, low[::-1]]))
    highs = _filtering(size, starts + np.array([1, 0]), 2, np.array([high, high[::-1]]))
    analysis = vstack([lows, highs], "csr")
    return analysis, analysis.T.tocsr()


def _alternated(taps: Array) -> Array:
    return taps * (-1.0) ** np.arange(len(taps))


def _filtering(size: int, starts: NDArray[Any], spacing: int, taps: Array) -> Any:
    """Return a row for each start, which gives Σ taps[j]·x[start − j·spacing] of the mirrored x."""
    from scipy.sparse import csr_array

    places = (starts[..., None] - spacing * np.arange(taps.shape[-1])) % (2 * size)
    columns = np.minimum(places, 2 * size - 1 - places)
    rows = np.arange(starts.size).repeat(taps.shape[-1])
    weights = np.broadcast_to(taps, columns.shape)
    return csr_array((weights.ravel(), (rows, columns.ravel())), shape=(starts.size, size))
