import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from fusebench.kernels import jit, joint_entropy
from fusebench.kernels.plane import Plane
from fusebench.metrics.feature_information import window_information


def kernel(first, second):
    """Its result, which must have the same bits compiled and not."""
    results = []
    for compiled in (False, True):
        with jit.forced(compiled=compiled):
            results.append(window_information(Plane(first), Plane(second)))
    np.testing.assert_array_equal(*results)
    return results[0]


def entropy(masses):
    masses = masses[masses != 0]
    return -(masses * np.log2(np.abs(masses))).sum()


def plain(x, y):
    """One window, with its whole 9×9 joint distribution."""
    if np.array_equal(x, y):
        return 1
    p, q = ((w - w.min()) / (w - w.min()).sum() if np.ptp(w) else np.full(9, 1 / 9) for w in (x, y))
    c = np.corrcoef(p, q)[0, 1] if np.ptp(p) and np.ptp(q) else 0
    u, v = np.append(0, p.cumsum())[:, None], np.append(0, q.cumsum())
    bound = np.minimum(u, v) if c >= 0 else np.maximum(u + v - 1, 0)
    sd_p, sd_q = (np.sqrt(w @ (np.arange(9) - w @ np.arange(9)) ** 2) for w in (p, q))
    phi = c * sd_p * sd_q / (bound - u * v).sum() if c * sd_p * sd_q else 0
    joint = phi * np.diff(np.diff(bound, axis=0), axis=1) + (1 - phi) * np.outer(p, q)
    marginal = entropy(p) + entropy(q)
    return 2 * (marginal - entropy(joint)) / marginal if marginal else 0


def window_by_window(first, second):
    windows = (sliding_window_view(image, (3, 3)).swapaxes(2, 3).reshape(-1, 9) for image in (first, second))
    return np.reshape([*map(plain, *windows)], np.subtract(first.shape, 2))


@given(st.integers(0, 1000), st.integers(3, 8), st.integers(3, 12), st.sampled_from([2, 3, 8, 2**30]))
def test_the_kernel_equals_the_plain_formula(seed, height, width, levels):
    """Few levels give flat and equal windows, and ties between the cumulative sums."""
    first, second = np.random.default_rng(seed).integers(0, levels, (2, height, width)) - 1.0
    np.testing.assert_allclose(kernel(first, second), window_by_window(first, second), atol=1e-9)


def test_masses_too_small_to_move_a_cumulative_sum_do_not_disorder_the_staircase():
    rng = np.random.default_rng(0)
    first, second = rng.uniform(1, 2, (2, 12, 30)) * rng.choice([1, 1, 1, 1e-20], (2, 12, 30))
    np.testing.assert_allclose(kernel(first, second), window_by_window(first, second), rtol=0, atol=1e-11)


def test_the_merging_network_sorts_every_pair_of_lists_of_zeros_and_ones():
    """A network that sorts these sorts any two sorted lists."""
    first, second = (np.arange(7)[:, None] >= ones.ravel() for ones in np.mgrid[:8, :8])
    merged = joint_entropy._merged(*([(x * 1.0, x * 1.0) for x in each] for each in (first, second)))
    np.testing.assert_array_equal([end for end, _ in merged], np.sort([*first, *second], axis=0))


def corners(first, last):
    return np.diag([first, 0.0, last])


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        pytest.param(corners(0, 0), corners(0, 0), 1, id="equal"),
        pytest.param(corners(1, 1), corners(5, 5) + 7, 1, id="one distribution: the joint is its diagonal"),
        pytest.param(corners(1, 1), corners(0, 0), 0, id="one is flat: independence"),
        pytest.param(corners(1, 0), corners(0, 1), 0, id="no entropy"),
    ],
)
def test_one_window_by_hand(x, y, expected):
    assert kernel(x, y).item() == pytest.approx(expected, abs=1e-12)
