"""This module measures how far the frames of one camera are out of register, by matching small tiles."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fusebench.images.image import Image
from fusebench.scenes.doubts.sampling import Floats, Levels, downsample, luma_of

SMALLEST_SIDE = 96
_MOST_FRAMES = 5
_GRID = 4  # There are so many tiles down and across.
_LARGEST_TILE = 96
_OVERVIEW = 160  # Large moves are sought in a copy with about this shorter side.
_LEAST_TILES = 5
_ALIKE = 0.6  # Tiles of one camera correlate at least so well, once they are lined up.


def drift(frames: Sequence[Image]) -> float:
    """Return by how many pixels the picture moves through the stack, or 0 if that cannot be told."""
    size, count = frames[0].size, min(len(frames), _MOST_FRAMES)
    scales = sorted({1, max(1, min(size) // _OVERVIEW)})
    chosen = np.linspace(0, len(frames) - 1, count).round().astype(int)
    tiles = [[_Tiles(data, scale) for scale in scales] for data in (frames[index].data for index in chosen)]
    # Focus changes least between neighbours, so their moves are measured and added up.
    moves = [_best_move(one, other) for one, other in pairwise(tiles)]
    places = np.cumsum([np.zeros(_GRID**2), *moves], axis=0)
    return float(abs(places[:, None] - places).max())


class _Tiles:
    """The tiles come from all over a frame. Positions and moves are x + iy, in the frame's pixels."""

    def __init__(self, frame: Levels, scale: int) -> None:
        if scale > 1:
            frame = downsample(frame, (frame.shape[0] // scale, frame.shape[1] // scale))
        side = min(_LARGEST_TILE, min(frame.shape[:2]) // 16 * 6)
        tops, lefts = (np.linspace(0, length - side, _GRID).astype(int) for length in frame.shape[:2])
        cut = np.array([frame[top : top + side, left : left + side] for top in tops for left in lefts])
        self.scale, self.side = scale, side
        self.centres = scale * (lefts + 1j * tops[:, None] + side * (0.5 + 0.5j)).ravel()
        self.spectra = _spectra(luma_of(cut.astype(np.float32), frame))


def _spectra(tiles: Floats) -> Levels:
    """Keep the tiles' middle frequencies, which outlast blur, noise and a change of exposure."""
    side = tiles.shape[-1]
    down, across = np.gradient(tiles, axis=(1, 2))
    window = np.hanning(side + 2)[1:-1] ** 0.5
    # The root evens out the strength of edges, which differs from one exposure to the next.
    edges = (across + 1j * down) / (down * down + across * across + 1) ** 0.25
    edges -= edges.mean(axis=(1, 2), keepdims=True)
    blur = np.exp(-2 * (np.pi * 1.2 * np.fft.fftfreq(side)) ** 2)
    spectra = np.fft.fft2(edges * np.outer(window, window)) * np.outer(blur, blur)
    return spectra / (np.linalg.norm(spectra, axis=(1, 2), keepdims=True) / side + 1e-6)


def _best_move(ones: Sequence[_Tiles], others: Sequence[_Tiles]) -> Levels:
    """Return the move of each tile, from the finest scale at which the tiles agree."""
    moves = (_move(one, other) for one, other in zip(ones, others, strict=True))
    return next((move for move in moves if move is not None), np.zeros(_GRID**2))


def _move(one: _Tiles, other: _Tiles) -> Levels | None:
    """Fit a shift, turn and scale to the tiles that match. Things that move in the scene are outvoted."""
    surfaces = np.fft.ifft2(other.spectra * one.spectra.conj()).real
    is_matched = surfaces.max(axis=(1, 2)) > _ALIKE
    if is_matched.sum() < _LEAST_TILES:
        return None
    places = one.centres[is_matched]
    moves = one.scale * np.array([_peak(surface) for surface in surfaces[is_matched]])
    # Each two tiles propose a transform, and the one that most of the others share is taken.
    first, second = np.triu_indices(len(places), 1)
    slopes = (moves[first] - moves[second]) / (places[first] - places[second])
    errors = abs(moves[first, None] + slopes[:, None] * (places - places[first, None]) - moves)
    room = 0.6 * one.scale + 0.1 * np.median(abs(moves))
    agrees = errors[np.minimum(errors, room).sum(axis=1).argmin()] < room
    if agrees.sum() < max(_LEAST_TILES, 0.6 * len(places)):
        return None
    slope, offset = np.linalg.lstsq(np.vander(places[agrees], 2), moves[agrees], rcond=None)[0]
    fitted: Levels = slope * one.centres + offset
    # A coarse copy, or tiles that scatter, cannot tell a small move from none.
    scatter = abs(slope * places + offset - moves)[agrees].mean()
    return fitted if abs(fitted).max() > max(0.25 * one.scale, 3 * scatter) else 0 * fitted


def _peak(surface: Levels) -> complex:
    """Find the top of a correlation surface, between its samples."""
    side = len(surface)
    row, column = divmod(int(surface.argmax()), side)

    def refined(line: Levels, index: int) -> float:
        before, top, after = line.take([index - 1, index, index + 1], mode="wrap")
        return float(
            (index + side // 2) % side
            - side // 2
            + (after - before) / (4 * top - 2 * (before + after) + 1e-9)
        )

    return complex(refined(surface[row], column), refined(surface[:, column], row))
