"""This module searches for the turn and shift that would lay a result's edges on a source's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fusebench.scenes.doubts.edges import LEAST_SHIFT, EdgeContrast, edges_at, point_count
from fusebench.scenes.doubts.sampling import Levels, choose_evenly, cosine, direction_field, downsample

SMALLEST_SIDE = 24

UPRIGHT = "upright"
# Each key says what happened to a result, and its function undoes that.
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


@dataclass(frozen=True)
class Move:
    """Once the turn is undone, the result lies this far from the sources."""

    turn: str
    down: int
    right: int


IN_PLACE = Move(UPRIGHT, 0, 0)


def find_move(result: Levels, sources: Sequence[Levels]) -> Move | None:
    """Find where the result clearly fits best, which may be where it is. Return None if it fits nowhere."""
    height, width = result.shape[:2]
    step = min(round((height * width) ** 0.5 / _SEARCHED_SIDE), min(height, width) // SMALLEST_SIDE) or 1
    move, source = _search(result, sources, step)
    pair = _overlap(TURNS[move.turn](result), source, move.down, move.right)
    # A soft or compressed result has lost its finest edges, so it is also tried at a coarser scale.
    for scale in (1, max(2, step)):
        if min(pair[0].shape[:2]) < scale * SMALLEST_SIDE // 2:
            break
        moved, fixed = (_shrink(levels, scale) for levels in pair)
        count = point_count(moved)
        # The best of 10⁵ places reaches about 4.5 standard errors by chance.
        if EdgeContrast(fixed, count).z_score(edges_at(moved, count)[0]) < 5:
            continue
        if move.turn == UPRIGHT and max(abs(move.down), abs(move.right)) < scale * LEAST_SHIFT:
            return IN_PLACE
        rivals = [(result, other) for other in sources]
        if move.turn == UPRIGHT:  # A filter that spreads edges moves them both ways.
            rivals.append(_overlap(result, source, -move.down, -move.right))
        best_rival = max(_edge_correlation(_shrink(a, scale), _shrink(b, scale)) for a, b in rivals)
        return move if _edge_correlation(moved, fixed) > 1.25 * best_rival else IN_PLACE
    return None


def _shrink(levels: Levels, scale: int) -> Levels:
    return levels if scale == 1 else downsample(levels, (levels.shape[0] // scale, levels.shape[1] // scale))


def _edge_correlation(result: Levels, source: Levels) -> float:
    a, b = (edges_at(levels, point_count(levels)).reshape(2, -1) for levels in (result, source))
    return cosine(a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True))


def _search(result: Levels, sources: Sequence[Levels], step: int) -> tuple[Move, Levels]:
    """Try every turn and shift on small copies, then refine the best shift at full size."""
    small = _shrink(result, step)
    turns = {
        name: _spectrum(turn(small)) for name, turn in TURNS.items() if turn(result).shape == result.shape
    }
    found = []
    for source in choose_evenly(sources):
        spectrum = _spectrum(_shrink(source, step))
        found += [(*_peak(turned, spectrum), name, source) for name, turned in turns.items()]
    _, down, right, name, source = max(found, key=lambda each: each[0])
    down, right = down * step, right * step
    if step > 1:
        pair = _overlap(TURNS[name](result), source, down, right)
        window = _busiest_window(pair[1], max(_SEARCHED_SIDE, 4 * step))
        _, more_down, more_right = _peak(*(_spectrum(levels[window]) for levels in pair))
        down, right = down + more_down, right + more_right
    return Move(name, down, right), source


def _spectrum(levels: Levels) -> NDArray[np.complex64]:
    grey = downsample(levels, levels.shape[:2])
    return np.asarray(np.fft.fft2(direction_field(grey), grey.shape), np.complex64)


def _peak(result: NDArray[np.complex64], source: NDArray[np.complex64]) -> tuple[float, int, int]:
    """Return the highest correlation of two spectra, and its shift. A pattern's nearest repeat wins."""
    surface = np.fft.ifft2(result * source.conj()).real
    downs, rights = (np.fft.fftfreq(length) for length in surface.shape)
    surface *= np.outer(1 - abs(downs), 1 - abs(rights))
    row, column = np.unravel_index(surface.argmax(), surface.shape)
    return float(surface[row, column]), round(downs[row] * len(downs)), round(rights[column] * len(rights))


def _overlap(result: Levels, source: Levels, down: int, right: int) -> tuple[Levels, Levels]:
    """Return views of the part that both images show, if the result is shifted by so much."""

    def cut(levels: Levels, down: int, right: int) -> Levels:
        height, width = levels.shape[:2]
        return levels[max(down, 0) : height + min(down, 0), max(right, 0) : width + min(right, 0)]

    return cut(result, down, right), cut(source, -down, -right)


def _busiest_window(levels: Levels, side: int) -> tuple[slice, slice]:
    height, width = levels.shape[:2]
    down, across = max(1, height // side), max(1, width // side)
    blocks = downsample(levels, (8 * down, 8 * across)).reshape(down, 8, across, 8)
    detail = np.minimum(*(abs(np.diff(blocks, axis=axis)).sum(axis=(1, 3)) for axis in (1, 3)))
    row, column = divmod(int(detail.argmax()), across)
    top, left = row * height // down, column * width // across
    return slice(top, top + side), slice(left, left + side)
