"""This test finds a result whose bands are in another order than its source's."""

import numpy as np

from fusebench.scenes.doubts.sampling import Levels

_SIDE = 12


def order_of(result: Levels, source: Levels) -> list[int] | None:
    """Return which of the result's bands is each of the source's, if they are clearly out of order."""
    count = min(_SIDE, *result.shape[:2], *source.shape[:2])
    own, wanted = _coarse(result, count), _coarse(source, count)
    squares = (wanted * wanted).sum(axis=1)[:, None] + (own * own).sum(axis=1) - 2 * wanted @ own.T
    errors = np.sqrt(abs(squares) / own.shape[1])
    if not np.isfinite(errors).all() or (errors.argmin(axis=1) == np.arange(len(own))).all():
        return None
    from scipy.optimize import linear_sum_assignment

    bands, order = linear_sum_assignment(errors)
    moved = bands[order != bands]
    before, after = errors[moved, moved].sum(), errors[moved, order[moved]].sum()
    return order.tolist() if before > 0.02 * len(moved) and after < before / 3 else None


def _coarse(levels: Levels, count: int) -> Levels:
    """Return a row of block means for each band. Their mean is 1, so that units do not matter."""
    values = np.atleast_3d(levels)
    each = 96 // count
    rows, columns = (
        ((np.arange(count * each) + 0.5) * n / (count * each)).astype(int) for n in values.shape[:2]
    )
    blocks = values[np.ix_(rows, columns)].reshape(count, each, count, each, -1)
    means = blocks.mean(axis=(1, 3), dtype=np.float64).reshape(count * count, -1).T
    return np.asarray(means / (abs(means).mean() or 1))
