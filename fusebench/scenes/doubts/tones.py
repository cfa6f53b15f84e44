"""These tests find levels that were converted wrongly on saving, from grey levels at scattered points."""

from collections.abc import Sequence

import numpy as np

from fusebench.scenes.doubts.sampling import (
    Floats,
    Levels,
    luma_of,
    pixels_at,
    sample_pixels,
    scattered_points,
)

_POINTS = 1024
_REACH = 3  # A step is the difference between two pixels that lie so far apart.
_BLACK = 1.5  # Compression leaves black a level or so too high.


class Tones:
    """Tones are an image's `levels` at scattered points, and the `steps` from there to a pixel nearby."""

    def __init__(self, image: Levels) -> None:
        height, width = image.shape[:2]
        points = scattered_points((height, width), min(_POINTS, height * width // 2), _REACH)
        near = points + _REACH * np.where(np.arange(len(points)) % 2, 1, width)
        self.levels, beside = luma_of(pixels_at(image, np.array([points, near])), image)
        self.steps = beside - self.levels


class SourceTones:
    """It has a row of tones for each source, and the bounds within which most fusion stays."""

    def __init__(self, images: Sequence[Levels]) -> None:
        tones = [Tones(image) for image in images]
        self.levels = np.array([each.levels for each in tones])
        self.steps = np.array([each.steps for each in tones])
        self.darkest, self.brightest = self.levels.min(axis=0), self.levels.max(axis=0)

    def excess(self, levels: Floats) -> Floats:
        """Measure how far each level lies outside those of the sources."""
        return np.maximum(np.maximum(levels - self.brightest, self.darkest - levels), 0)


def is_negative(result: Tones, sources: SourceTones) -> bool:
    """Say whether the result's edges are the sources' reversed, and follow none of them as they are."""
    fits = sources.steps @ result.steps
    correlations = fits / (np.linalg.norm(sources.steps, axis=1) + 1)
    if correlations.max() >= -correlations.min():
        return False
    # A regression tells the sources apart, although one may be much like the negative of another.
    steps = sources.steps.astype(np.float64)
    products = steps @ steps.T
    weights = np.linalg.solve(products + np.diag(0.02 * products.diagonal() + 1), fits)
    shares = weights * np.sqrt(products.diagonal() / (float(result.steps @ result.steps) + 1))
    return bool(shares[shares < 0].sum() < -0.5 and shares.max() < 0.15)


def is_washed_out(result: Tones, sources: SourceTones) -> bool:
    """Say whether the result fills only the upper half of the scale, and fits its sources once stretched."""
    levels = result.levels
    if np.mean(levels < 124) > 0.002 or not 2 < levels.std() < 0.9 * sources.levels.std(axis=1).max():
        return False
    as_it_is, mended = (sources.excess(each).mean() for each in (levels, 2 * levels - 255))
    # A bracket's bounds are wide, but in its shadows even the longest exposure is darker than such a result.
    shadows = levels < 144
    is_lifted = shadows.mean() > 0.02 and np.median((levels - sources.brightest)[shadows]) > 48
    return bool(is_lifted or (as_it_is > 12 and mended < as_it_is / 2))


def lost_shadows(result: Tones, sources: SourceTones) -> float:
    """Return the share that is black as the lower half of the scale was cut off, or else 0."""
    levels = result.levels
    is_black = levels <= _BLACK
    is_lost = is_black & (sources.darkest > 4) & (sources.darkest + sources.brightest > 48)
    if is_lost.mean() < 0.08 or (is_grey := ~is_black & (levels < 250)).sum() < 8:
        return 0
    # What is only just above black was mid-grey, and all that is black was darker than the rest.
    is_dim = is_grey & (levels < 64)
    middle = (sources.darkest + sources.brightest) / 2
    if not is_dim.any() or np.median(sources.brightest[is_dim]) < 96 or np.median(middle - levels) < 24:
        return 0
    if np.median(middle[is_black]) > np.quantile(middle[~is_black], 0.25):
        return 0
    return float(is_black.mean())


def background_of(sources: Sequence[Levels]) -> Levels | None:
    """Say which sampled pixels are black in all sources, if those lie on black as medical slices do."""
    if not all(map(is_framed_in_black, sources)):
        return None
    is_empty = np.all([luma_of(sample_pixels(source), source) <= 1 for source in sources], axis=0)
    return is_empty if is_empty.mean() > 0.15 else None


def raised_level(result: Levels, background: Levels) -> float:
    """Return the result's level on the background, or 0 if it is black or no plain background."""
    low, level, high = np.quantile(luma_of(sample_pixels(result), result)[background], [0.25, 0.5, 0.75])
    return float(level) if low >= 1 and level >= 2 and high - low < 16 else 0


def is_framed_in_black(image: Levels) -> bool:
    """Say whether most of the border is black, as around a medical slice and not in a night scene."""
    border = np.concatenate([image[0, ::8], image[-1, ::8], image[::8, 0], image[::8, -1]])
    return bool(np.mean(luma_of(border.astype(np.float32), image) <= 4) > 0.5)


def has_wrapped(result: Levels, sources: Sequence[Levels]) -> bool:
    """Say whether neighbours leap across nearly the whole scale where no source has such an edge."""
    rows = slice(None, None, 1 + result.size // 100_000)
    left, right = result[rows, :-1], result[rows, 1:]
    leaps = np.maximum(left, right) - np.minimum(left, right)
    if np.count_nonzero(is_far := leaps > 200) < 6:
        return False
    places = np.nonzero(is_far)
    down, across = places[0] * rows.step, places[1]
    is_unfounded = np.ones(len(down), bool)
    for source in sources:
        around = source[down, (across + np.arange(-1, 3)[:, None]).clip(0, source.shape[1] - 1)]
        is_unfounded &= np.ptp(around, axis=0).reshape(len(down), -1).max(axis=1) < 96
    # Noise and harsh methods make more middling leaps than far ones, and end at 0 or 255, where they clip.
    is_unfounded &= (np.minimum(left, right)[places] > 0) & (np.maximum(left, right)[places] < 255)
    middling = np.count_nonzero((leaps > 110) & (leaps <= 165))
    count = np.count_nonzero(is_unfounded)
    return bool(count >= 6 and count > middling / 2 and count > len(down) / 4)
