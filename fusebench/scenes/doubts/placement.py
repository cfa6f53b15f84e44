"""Whether a result's edges lie on a source's, and if not, which turn and shift would put them there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fusebench.scenes.doubts.sampling import (
    Floats,
    Levels,
    Size,
    direction_field,
    directions,
    grey_at,
    reduced,
    scattered,
)

SMALLEST_SIDE = 24
LEAST_SHIFT = 2
CLOSE_LOOK = 8192  # points

UPRIGHT = "upright"
# What happened to a result, and what undoes it.
TURNS: dict[str, Callable[[Levels], Levels]] = {
    UPRIGHT: lambda levels: levels,
    "mirrored left to right": lambda levels: levels[:, ::-1],
    "flipped top to bottom": lambda levels: levels[::-1],
    "turned by 180°": lambda levels: levels[::-1, ::-1],
    "turned by 90° clockwise": lambda levels: np.rot90(levels),
    "turned by 90° anticlockwise": lambda levels: np.rot90(levels, -1),
    "transposed": lambda levels: levels.swapaxes(0, 1),
    "transposed and turned by 180°": lambda levels: levels[::-1, ::-1].swapaxes(0, 1),
}

_SEARCHED_SIDE = 192
_MOST_SEARCHED = 4  # sources
_AROUND = [(down, right) for down in (-2, 0, 2) for right in (-2, 0, 2) if down or right]


@dataclass(frozen=True)
class Move:
    """Once the turn is undone, the result lies this far from the sources."""

    turn: str
    down: int
    right: int

    @property
    def is_shift(self) -> bool:
        return max(abs(self.down), abs(self.right)) >= LEAST_SHIFT


def edges_at(levels: Levels, count: int, *, around: bool = False) -> Floats:
    """A row of edge directions at scattered points; with `around`, another for each place two pixels off."""
    corners = grey_at(levels, _corners(levels.shape[:2], count, around))
    field = directions(corners[3] - corners[0], corners[2] - corners[1])
    return field.swapaxes(0, 1).reshape(-1, 2 * count)


@lru_cache(maxsize=8)
def _corners(size: Size, count: int, around: bool) -> NDArray[np.intp]:
    width = size[1]
    places = np.array([0, *(down * width + right for down, right in _AROUND if around)])
    return np.array([0, 1, width, width + 1])[:, None, None] + places[:, None] + scattered(size, count, 3)


class Anchor:
    """A source's edges at some points, to test a result against."""

    def __init__(self, source: Levels, count: int) -> None:
        edges = edges_at(source, count, around=True)
        self._gains = edges[0] - edges[1:]
        self._squares = self._gains * self._gains

    def hold(self, edges: Floats) -> float:
        """By how many standard errors a result's edges fit better here than anywhere two pixels off."""
        return float((self._gains @ edges / np.sqrt(self._squares @ (edges * edges) + 1e-3)).min())


def close_look(levels: Levels) -> int:
    """As many points as an image has independent ones, up to a limit."""
    return min(CLOSE_LOOK, (levels.shape[0] - 6) * (levels.shape[1] - 6) // 2)


def find_move(result: Levels, sources: Sequence[Levels]) -> Move | None:
    """The place where the result clearly fits best, which may be where it is; None if there is none."""
    move, source = _search(result, sources)
    moved, fixed = _overlap(TURNS[move.turn](result), source, move.down, move.right)
    if min(moved.shape[:2]) < SMALLEST_SIDE // 2:
        return None
    count = close_look(moved)
    # The best of 10⁵ places reaches about 4.5 standard errors by chance.
    if Anchor(fixed, count).hold(edges_at(moved, count)[0]) < 5:
        return None
    if _fit(moved, fixed) < 1.25 * max(_fit(result, other) for other in sources):
        return Move(UPRIGHT, 0, 0)
    return move


def _fit(result: Levels, source: Levels) -> float:
    """The correlation of their edge directions."""
    a, b = (edges_at(levels, close_look(levels)).reshape(2, -1) for levels in (result, source))
    a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
    return float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-3))


def _search(result: Levels, sources: Sequence[Levels]) -> tuple[Move, Levels]:
    """Try every turn and shift on small copies, then refine the best shift at full size."""
    height, width = result.shape[:2]
    step = max(1, round((height * width) ** 0.5 / _SEARCHED_SIDE))
    step = min(step, min(height, width) // SMALLEST_SIDE)
    size = height // step, width // step
    small = reduced(result, size)
    turns = {
        name: _spectrum(turn(small)) for name, turn in TURNS.items() if turn(result).shape == result.shape
    }
    found = []
    for source in _spread(sources):
        spectrum = _spectrum(reduced(source, size))
        found += [(*_peak(turned, spectrum), name, source) for name, turned in turns.items()]
    _, down, right, name, source = max(found, key=lambda each: each[0])
    down, right = down * step, right * step
    if step > 1:
        pair = _overlap(TURNS[name](result), source, down, right)
        window = _busiest_window(pair[1], max(_SEARCHED_SIDE, 4 * step))
        patches = (np.ascontiguousarray(levels[window]) for levels in pair)
        _, more_down, more_right = _peak(*(_spectrum(reduced(each, each.shape[:2])) for each in patches))
        down, right = down + more_down, right + more_right
    return Move(name, down, right), source


def _spread(sources: Sequence[Levels]) -> Sequence[Levels]:
    """A few from all along a deep stack."""
    count = min(len(sources), _MOST_SEARCHED)
    return [sources[(2 * index + 1) * len(sources) // (2 * count)] for index in range(count)]


def _spectrum(grey: Floats) -> NDArray[np.complex64]:
    return np.asarray(np.fft.fft2(direction_field(grey), grey.shape), np.complex64)


def _peak(result: NDArray[np.complex64], source: NDArray[np.complex64]) -> tuple[float, int, int]:
    """The highest correlation and its shift, from spectra. Of a pattern's repeats, the nearest wins."""
    surface = np.fft.ifft2(result * source.conj()).real
    downs, rights = (np.fft.fftfreq(length) for length in surface.shape)
    surface *= np.outer(1 - abs(downs), 1 - abs(rights))
    row, column = np.unravel_index(surface.argmax(), surface.shape)
    return float(surface[row, column]), round(downs[row] * len(downs)), round(rights[column] * len(rights))


def _overlap(result: Levels, source: Levels, down: int, right: int) -> tuple[Levels, Levels]:
    """Views of what both show, if the result is shifted so."""

    def cut(levels: Levels, down: int, right: int) -> Levels:
        height, width = levels.shape[:2]
        return levels[max(down, 0) : height + min(down, 0), max(right, 0) : width + min(right, 0)]

    return cut(result, down, right), cut(source, -down, -right)


def _busiest_window(levels: Levels, side: int) -> tuple[slice, slice]:
    height, width = levels.shape[:2]
    down, across = max(1, height // side), max(1, width // side)
    blocks = reduced(levels, (8 * down, 8 * across)).reshape(down, 8, across, 8)
    detail = np.minimum(*(abs(np.diff(blocks, axis=axis)).sum(axis=(1, 3)) for axis in (1, 3)))
    row, column = divmod(int(detail.argmax()), across)
    top, left = row * height // down, column * width // across
    return slice(top, top + side), slice(left, left + side)
