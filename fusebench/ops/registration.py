"""This module estimates how one frame of a stack has moved against another, by OpenCV's ECC.

The method is that of Evangelidis and Psarakis (2008), run from coarse to fine. A transform is a 3×3 matrix
that takes a pixel (x, y, 1) of the fixed frame to the same place in the moving one.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Model = Literal["shift", "similarity", "homography"]
Transform = NDArray[np.float64]
Grey = NDArray[np.float32]

_LONGEST_SIDE, _COARSEST_SIDE = 1600, 64  # The pyramid's finest level is at most the first.
_LEAST_CORRELATION = 0.5  # Unrelated pictures stay far below, and real focus pairs reach 0.7 or more.
_FAINT = 0.7  # Detail of fewer levels than this is mostly rounding, and is not raised to full contrast.
_LARGEST_DISAGREEMENT = 1.0  # This is in pixels of the finest level.


class Match(NamedTuple):
    transform: Transform
    correlation: float
    misfit: float  # Where a homography fits clearly better, this is its mean distance in pixels.


class Frame:
    """A frame is kept as a grey copy, whose size does not grow with the picture's."""

    def __init__(self, values: NDArray[Any]) -> None:
        import cv2

        self.size = values.shape[:2]
        grey: Any = np.atleast_3d(values).mean(axis=2, dtype=np.float32)
        self.step = 1
        while max(grey.shape) > _LONGEST_SIDE:
            grey, self.step = cv2.pyrDown(grey), 2 * self.step
        self.grey = grey
        self.quantiles = np.quantile(grey[::2, ::2], np.linspace(0, 1, 257))


def match(fixed: Frame, moving: Frame, model: Model) -> Match | None:
    """Return the transform that lays the frames on each other, or None if their detail settles on none."""
    ours, theirs = _on_one_tone_curve(fixed, moving)
    levels = list(zip(_pyramid(ours), _pyramid(theirs), strict=True))
    for start in _starts(levels):
        if found := _coarse_to_fine(levels, start, model):
            return found._replace(
                transform=_scaled(found.transform, fixed.step), misfit=found.misfit * fixed.step
            )
    return None


def warp(values: NDArray[Any], transform: Transform, size: tuple[int, int]) -> NDArray[Any]:
    """Resample a moving frame on the fixed frame's pixels, in its own type."""
    import cv2

    is_native = values.dtype in (np.uint8, np.uint16, np.int16, np.float32, np.float64)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    bands = [
        cv2.warpPerspective(
            np.ascontiguousarray(band, None if is_native else np.float64),
            transform,
            size[::-1],
            flags=flags,
            borderMode=cv2.BORDER_REPLICATE,
        )
        for band in np.moveaxis(np.atleast_3d(values), 2, 0)
    ]
    # A cubic overshoots at edges, which would take floats or 12 bits beyond their range.
    return np.asarray(np.dstack(bands).clip(values.min(), values.max()).reshape(size + values.shape[2:]))


def coverage(transform: Transform, size: tuple[int, int]) -> NDArray[np.bool_]:
    """Mark the fixed frame's pixels that a moving frame of the same size also shows."""
    import cv2

    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpPerspective(np.ones(size, np.uint8), transform, size[::-1], flags=flags) > 0)


def _on_one_tone_curve(a: Frame, b: Frame) -> list[Grey]:
    """Give two exposures one histogram. What is clipped in either is then flat in both."""
    rises = [np.diff(frame.quantiles) / (np.ptp(frame.quantiles) or 1) for frame in (a, b)]
    shared = np.concatenate([[0], np.cumsum(np.minimum(*rises))])
    shared *= 255 / (shared[-1] or 1)
    return [np.interp(frame.grey, frame.quantiles, shared).astype(np.float32) for frame in (a, b)]


def _pyramid(grey: Any) -> list[Grey]:
    """Each level loses its local mean and contrast, or a flame that moves would outweigh the rest."""
    import cv2

    levels = [grey]
    while min(levels[-1].shape) >= 2 * _COARSEST_SIDE:
        levels.append(cv2.pyrDown(levels[-1]))
    details = (level - cv2.GaussianBlur(level, (0, 0), 6) for level in levels)
    return [each / np.sqrt(cv2.GaussianBlur(each**2, (0, 0), 12) + _FAINT**2) for each in details]


def _starts(levels: list[tuple[Grey, Grey]]) -> Iterator[Transform]:
    """Yield first guesses at the coarsest level: the best shift, no motion, and then matched features."""
    import cv2

    fixed, moving = levels[-1]
    window = cv2.createHanningWindow(fixed.shape[::-1], cv2.CV_32F)
    (right, down), _ = cv2.phaseCorrelate(fixed * window, moving * window)
    yield np.array([[1, 0, right], [0, 1, down], [0, 0, 1]])
    yield np.eye(3)
    level = max(0, len(levels) - 3)
    opencv: Any = cv2
    pictures = ((128 + 32 * each / (each.std() or 1)).clip(0, 255).astype(np.uint8) for each in levels[level])
    with suppress(cv2.error):  # A frame may have no features.
        (ours, our_codes), (theirs, their_codes) = (
            opencv.SIFT.create(2000).detectAndCompute(x, None) for x in pictures
        )
        pairs = cv2.BFMatcher(cv2.NORM_L2, crossCheck=True).match(our_codes, their_codes)
        points = np.array([(ours[pair.queryIdx].pt, theirs[pair.trainIdx].pt) for pair in pairs]).reshape(
            -1, 2, 2
        )
        found = cv2.estimateAffinePartial2D(points[:, 0].copy(), points[:, 1].copy())[0]
        if found is not None:
            yield _scaled(np.vstack([found, [0, 0, 1]]), 2.0 ** (level + 1 - len(levels)))


def _coarse_to_fine(levels: list[tuple[Grey, Grey]], start: Transform, model: Model) -> Match | None:
    import cv2

    transform = _scaled(start, 0.5)
    try:
        for fixed, moving in reversed(levels):
            # A homography has too much freedom to be trusted with a first guess.
            own: Model = "similarity" if model == "homography" and fixed is levels[-1][0] else model
            correlation, transform = _ecc(fixed, moving, _scaled(transform, 2), own)
        if own != model:
            correlation, transform = _ecc(*levels[0], transform, model)
        if correlation < _LEAST_CORRELATION or coverage(transform, fixed.shape).mean() < 0.25:
            return None
        misfit = 0.0 if model == "homography" else _misfit(fixed, moving, transform, correlation)
        if _disagreement(fixed, moving, transform, model) > _LARGEST_DISAGREEMENT:
            return None
    except cv2.error:  # It did not converge.
        return None
    return Match(transform, correlation, misfit)


def _misfit(fixed: Grey, moving: Grey, transform: Transform, correlation: float) -> float:
    import cv2

    with suppress(cv2.error):
        best, free = _ecc(fixed, moving, transform, "homography")
        if 1 - best < 0.8 * (1 - correlation):
            return _distance(free, transform, fixed)
    return 0


def _disagreement(fixed: Grey, moving: Grey, transform: Transform, model: Model) -> float:
    """Fit the black and the white squares of a chessboard apart, and return the fits' mean distance.

    The fits part where too little of the picture has detail, or where much of that detail moved by itself.
    """
    rows, columns = (6 * np.arange(side) // side for side in moving.shape)
    is_black = (rows[:, None] + columns) % 2 == 0
    black, white = (_ecc(fixed, moving, transform, model, half)[1] for half in (is_black, ~is_black))
    return _distance(black, white, fixed)


def _distance(one: Transform, other: Transform, grey: Grey) -> float:
    """Return the mean distance between the places to which two transforms take a picture's detail."""
    points, weights = _details(grey)
    return float(np.average(abs(_moved(one, points) - _moved(other, points)), weights=weights))


def _ecc(
    fixed: Grey, moving: Grey, start: Transform, model: Model, part: NDArray[np.bool_] | bool = True
) -> tuple[float, Transform]:
    """ECC has no model of a similarity, so the nearest one to its affine transform is taken."""
    import cv2

    motion = {"shift": cv2.MOTION_TRANSLATION, "similarity": cv2.MOTION_AFFINE}.get(
        model, cv2.MOTION_HOMOGRAPHY
    )
    matrix: Any = start[: 3 if model == "homography" else 2].astype(np.float32)
    if model == "shift":
        matrix[:, :2] = np.eye(2)
    stop = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 60, 1e-5
    mask = np.full(moving.shape, part, np.uint8)
    correlation, matrix = cv2.findTransformECC(fixed, moving, matrix, motion, stop, mask, 5)
    transform = np.vstack([matrix, [0, 0, 1]])[:3].astype(np.float64)
    if model == "similarity":
        points, weights = _details(fixed)
        design = np.column_stack([points, np.ones_like(points)]) * weights[:, None]
        turn, shift = np.linalg.lstsq(design, _moved(transform, points) * weights)[0]
        transform[:2] = (turn.real, -turn.imag, shift.real), (turn.imag, turn.real, shift.imag)
    return float(correlation), transform


def _scaled(transform: Transform, factor: float) -> Transform:
    """Return the same motion for a pyramid's level that is `factor` times as fine."""
    return np.asarray(np.diag([factor, factor, 1]) @ transform @ np.diag([1 / factor, 1 / factor, 1]))


def _details(grey: Grey) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """Return points as x + iy, weighted by their contrast. A flat area says nothing of how it moved."""
    rows, columns = np.mgrid[: grey.shape[0] : 2, : grey.shape[1] : 2].reshape(2, -1)
    return columns + 1j * rows, np.abs(grey[rows, columns], dtype=np.float64)


def _moved(transform: Transform, points: NDArray[np.complex128]) -> NDArray[np.complex128]:
    x, y, scale = transform @ np.array([points.real, points.imag, np.ones(len(points))])
    return np.asarray((x + 1j * y) / scale)
