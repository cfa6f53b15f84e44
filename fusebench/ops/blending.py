"""This module blends images and chooses among them, one image at a time so that none need be kept."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array

# Added to every weight, so that the sources count alike where none has any.
LEAST_WEIGHT = 1e-12


def mean_of(images: Iterable[Array]) -> Array:
    total: Any = 0.0
    count = 0
    for image in images:
        total += image
        count += 1
    return total / count


class Blend:
    """This accumulates Σ w·I / Σ w, for H×W weights of at least 0 and H×W or H×W×3 images."""

    def __init__(self) -> None:
        self._total: Any = None
        self._weights: Any = 0.0

    def add(self, image: Array, weight: Array) -> None:
        if self._total is None:
            self._total = np.zeros(image.shape)
        weight = weight + LEAST_WEIGHT
        self._weights += weight
        for total, channel in zip(channels_of(self._total), channels_of(image), strict=True):
            total += channel * weight

    def result(self) -> Array:
        return self._total / (self._weights[..., None] if self._total.ndim == 3 else self._weights)


def blend(images: Iterable[Array], weights: Iterable[Array]) -> Array:
    """Return the `Blend` of all the images."""
    blended, weights = Blend(), iter(weights)
    for image in images:
        blended.add(image, next(weights))
        del image  # It is freed before the next is made.
    return blended.result()


def channels_of(image: Array) -> list[Array]:
    """Return a view of each channel."""
    return list(np.moveaxis(np.atleast_3d(image), 2, 0))


class Strongest:
    """This keeps the strongest value at each place. Tied values are averaged, so order does not matter."""

    def __init__(self) -> None:
        self._greatest: Any = None

    def add(self, value: NDArray[Any], strength: NDArray[Any]) -> None:
        if self._greatest is None:
            self._total, self._greatest = value.copy(), strength
            self._count = np.ones(strength.shape, np.uint16)
            return
        stays, joins = self._greatest >= strength, strength >= self._greatest
        self._greatest = np.maximum(self._greatest, strength)
        self._total *= stays
        self._total += value * joins
        self._count *= stays
        self._count += joins

    def result(self) -> NDArray[Any]:
        return self._total / self._count


def strongest(candidates: Iterable[tuple[NDArray[Any], NDArray[Any]]]) -> NDArray[Any]:
    """Return the `Strongest` of values, each given with its strength."""
    chosen = Strongest()
    for value, strength in candidates:
        chosen.add(value, strength)
    return chosen.result()


class Winners:
    """This gives each source 1 where it is the strongest and 0 elsewhere. Sources that tie share the 1."""

    def __init__(self) -> None:
        self.greatest: Any = -np.inf
        self._first: Any = np.uint16(0)  # This is the first source to reach it.
        self._count: Any = np.uint16(0)
        self._ties: list[PackedMask] = []  # They mark where each source equalled the best before it.

    def add(self, strength: Array) -> None:
        ahead, tied = strength > self.greatest, strength == self.greatest
        self.greatest = np.maximum(self.greatest, strength)
        self._first = np.maximum(self._first, ahead * np.uint16(len(self._ties)))
        self._count = (self._count + tied) * ~ahead + ahead
        self._ties.append(PackedMask(tied))

    def __iter__(self) -> Iterator[Array]:
        for index, tied in enumerate(self._ties):
            wins = (self._first == index) | ((self._first < index) & tied.unpacked())
            yield wins / self._count


class PackedMask:
    """A mask of a few regions takes next to no room, so one can be kept for every source."""

    def __init__(self, mask: NDArray[np.bool_]) -> None:
        self._shape, self._size = mask.shape, mask.size
        self._bits = zlib.compress(np.packbits(mask).tobytes(), 1)

    def unpacked(self) -> NDArray[np.bool_]:
        bits = np.frombuffer(zlib.decompress(self._bits), np.uint8)
        return np.unpackbits(bits, count=self._size).view(np.bool_).reshape(self._shape)
