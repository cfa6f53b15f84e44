"""These tests find a fused clip that is late, early or frozen, from small sketches of its frames."""

from collections.abc import Mapping, Sequence

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import counted
from fusebench.scenes.doubts.sampling import Floats, Levels, downsample

_SIDE = 24
_UNIT = 16  # A sketch counts in sixteenths of a level, since it holds means of 16 samples.
_MOST_LAG = 5  # A lag is sought up to this many frames.
_MOVING = 4.0  # Where something moves, a source's sketch changes by at least so many levels.


def sketch(levels: Levels) -> bytes:
    """Reduce a frame to about a kilobyte."""
    return (_UNIT * downsample(levels, (_SIDE, _SIDE))).clip(0, 65535).round().astype("<u2").tobytes()


def clip_doubt(sketches: Mapping[int, bytes]) -> Diagnostic | None:
    """Each frame's place in the clip gives the sketches of its result and then its sources, joined."""
    frames = {place: np.frombuffer(joined, "<u2").reshape(-1, _SIDE**2) for place, joined in sketches.items()}
    changes = {
        place: _change(frames[place - 1], frame) for place, frame in frames.items() if place - 1 in frames
    }
    return _frozen([*changes.values()]) or _out_of_step(changes)


def _change(before: Levels, after: Levels) -> Floats:
    """Return what changed in each image, without what a change of gain or offset explains."""
    old, new = (each / np.float32(_UNIT) for each in (before, after))
    old, new = old - old.mean(axis=1, keepdims=True), new - new.mean(axis=1, keepdims=True)
    change = new - old
    gains = (change * old).sum(axis=1, keepdims=True) / ((old * old).sum(axis=1, keepdims=True) + 1e-6)
    # The contrast of a result differs from that of its sources, and its changes with it.
    contrast = old.std(axis=1)
    change = (change - gains * old).astype(np.float32)
    change[0] *= np.clip(contrast[1:].min() / (contrast[0] + 1e-6), 1, 10) if contrast[0] else np.nan
    return change


def _frozen(changes: Sequence[Floats]) -> Diagnostic | None:
    """A frame is held if it changes far less than the sources, even than the one that changes least."""
    if not changes:
        return None
    tops = np.array([np.sort(abs(change))[:, -3:].mean(axis=1) for change in changes])
    own, least, most = tops[:, 0], tops[:, 1:].min(axis=1), tops[:, 1:].max(axis=1)
    is_moving = most > _MOVING
    is_held = is_moving & (own < 0.15 * most) & (own <= 0.3 * least)
    # Compression can hide a slight motion, so there only exact repeats count. Noise is even, and no motion.
    stirs = (tops > np.maximum(1, 5 * np.std(changes, axis=-1)))[:, 1:].any(axis=1)
    if np.count_nonzero(repeats := stirs & (own == 0)) > 0.3 * len(changes):
        is_moving, is_held = is_moving | stirs, is_held | repeats
    if (held := is_held.sum()) < max(2, 0.1 * is_moving.sum()):
        return None
    return doubt(
        "frozen",
        "it stands still in {held} of the {moving} frames in which its sources move; "
        "was a frame repeated, or the frame rate changed? Save one fused frame for each of theirs",
        held=int(held),
        moving=int(is_moving.sum()),
    )


def _out_of_step(changes: Mapping[int, Floats]) -> Diagnostic | None:
    """The result's changes are those of the sources some frames before or after, in most frames."""
    changes = {place: change for place, change in changes.items() if np.isfinite(change[0, 0])}
    in_step = {place: _explained(change[0], change[1:]) for place, change in changes.items()}
    best, best_gain = 0, 0.0
    for lag in range(-_MOST_LAG, _MOST_LAG + 1):
        places = [place for place in changes if place - lag in changes and changes[place][0].any()]
        if not lag or len(places) < max(2, len(changes) / 2):
            continue
        fits = np.array([_explained(changes[place][0], changes[place - lag][1:]) for place in places])
        own = np.array([in_step[place] for place in places])
        weights = [changes[place][0].std() for place in places]
        fit, rival, wins = (np.average(each, weights=weights) for each in (fits, own, fits > own))
        if fit > 0.3 and 1 - fit < 0.8 * (1 - rival) - 0.01 and wins > 0.7 and fit - rival > best_gain:
            best, best_gain = lag, fit - rival
    if not best:
        return None
    return doubt(
        "late" if best > 0 else "early",
        "it is {count} {how} against its sources; was a frame added or dropped at the start? "
        "Save each fused frame at the place of its sources",
        frames=abs(best),
        count=counted(abs(best), "frame"),
        how="late" if best > 0 else "early",
    )


def _explained(result: Floats, sources: Floats) -> float:
    """Return the share of a change that some mixture of the sources' changes accounts for."""
    fits = sources @ result
    products = (sources @ sources.T).astype(np.float64)
    weights = np.linalg.solve(products + np.diag(1e-4 * products.diagonal() + 1e-3), fits)
    return float(weights @ fits / (result @ result + 1e-6))
