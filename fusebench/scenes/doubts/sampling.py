"""These functions sample an image, in the same time and memory whatever its size."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fusebench.images.image import BT601_LUMA

Levels = NDArray[Any]
Floats = NDArray[np.float32]
Size = tuple[int, int]
Item = TypeVar("Item")

_PLASTIC = 1.324717957244746
_THIRDS = np.full(3, 1 / 3, np.float32)
_LUMA = np.array(BT601_LUMA, np.float32)
_FAINT = 4.0  # A squared gradient below this is mostly rounding.


def choose_evenly(sources: Sequence[Item]) -> list[Item]:
    """Choose at most four sources, from all along a deep stack."""
    count = min(len(sources), 4)
    return [sources[(2 * index + 1) * len(sources) // (2 * count)] for index in range(count)]


def cosine(a: Floats, b: Floats) -> float:
    """Return the cosine of the angle between two arrays, or 0 if either is all zero."""
    return float(np.vdot(a, b) / np.sqrt(float(np.vdot(a, a)) * float(np.vdot(b, b)) + 1e-6))


@lru_cache(maxsize=16)
def scattered_points(size: Size, count: int, margin: int = 0) -> NDArray[np.intp]:
    """Return flat indices that cover an image evenly and match no period in it (the R2 sequence)."""
    steps = np.arange(count)
    rows, columns = (
        margin + ((0.5 + steps / _PLASTIC**power) % 1 * (length - 2 * margin)).astype(np.intp)
        for power, length in enumerate(size, 1)
    )
    return np.sort(rows * size[1] + columns)


def pixels_at(levels: Levels, positions: NDArray[np.intp]) -> Floats:
    if levels.flags.c_contiguous:
        picked = levels.reshape(-1, *levels.shape[2:]).take(positions, axis=0)
    else:
        picked = levels[np.divmod(positions, levels.shape[1])]
    return picked.astype(np.float32)


def sample_pixels(levels: Levels) -> Floats:
    height, width = levels.shape[:2]
    return pixels_at(levels, scattered_points((height, width), min(1024, height * width)))


def luma_of(pixels: Floats, image: Levels) -> Floats:
    """Return the luma of pixels that were taken from this image."""
    return pixels @ _LUMA if image.ndim == 3 else pixels


def grey_at(levels: Levels, positions: NDArray[np.intp]) -> Floats:
    """Average the channels, so that their order does not matter."""
    picked = pixels_at(levels, positions)
    return picked @ _THIRDS if levels.ndim == 3 else picked


def downsample(levels: Levels, size: Size) -> Floats:
    """Return a grey image of this size, in which each pixel is the mean of at most 4×4 samples."""
    down, across = (min(4, -(-old // new)) for old, new in zip(levels.shape, size, strict=False))
    rows, columns = (
        ((np.arange(count) + 0.5) * length / count).astype(np.intp)
        for count, length in zip((size[0] * down, size[1] * across), levels.shape, strict=False)
    )
    total = np.zeros(size, np.float32)
    for row, column in np.ndindex(down, across):
        total += grey_at(levels, rows[row::down, None] * levels.shape[1] + columns[column::across])
    return total / np.float32(down * across)


def directions(falling: Floats, rising: Floats) -> Floats:
    """Turn the two diagonal differences into edge directions (cos 2θ, sin 2θ), which fade where it is flat.

    Doubling the angle makes an edge equal to its negative, so no change of contrast alters the field.
    """
    first, second = falling * falling, rising * rising
    field = np.array([first - second, 2 * falling * rising])
    field /= first + second + _FAINT
    return field


def direction_field(grey: Floats) -> NDArray[np.complex64]:
    """Return an image's edge directions with mean 0 and norm 1, so that a dot product is a correlation."""
    real, imaginary = directions(grey[1:, 1:] - grey[:-1, :-1], grey[1:, :-1] - grey[:-1, 1:])
    field = (real + 1j * imaginary).astype(np.complex64)
    field -= field.mean()
    norm = np.linalg.norm(field)
    return field / norm if norm > 1e-2 else field * 0
