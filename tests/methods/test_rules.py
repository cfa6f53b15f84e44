"""The rules on coefficients small enough to merge by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import correlate

from fusebench.methods.rules import Decomposition, Level, Rule, merge, ratio_weight
from tests.methods.fusing import noise

POINTWISE = {"mask": "mean", "mask_size": 1}


def merged(rule, *bands, lows=None, **settings):
    bands = [np.array(band, dtype=float, ndmin=3) for band in bands]
    lows = lows or [1] * len(bands)
    levels = [Level(band, np.full(band.shape[1:], low)) for band, low in zip(bands, lows, strict=True)]
    (details,), _ = merge(levels, lambda level: Decomposition([level], 0), Rule(rule=rule, **settings))
    return details.squeeze()


@pytest.mark.parametrize(
    ("settings", "kernel"),
    [
        ({"mask": "lowpass"}, [[0.1, 0.1, 0.1], [0.1, 0.2, 0.1], [0.1, 0.1, 0.1]]),
        ({"mask": "highpass"}, [[-1, -1, -1], [-1, 9, -1], [-1, -1, -1]]),
        ({"mask": "mean", "mask_size": 5}, np.full((5, 5), 1 / 25)),
        (POINTWISE, [[1]]),
    ],
)
def test_the_masks_are_the_papers(settings, kernel):
    values = noise(0, 7, 9)
    np.testing.assert_allclose(Rule(**settings).masked(values), correlate(values, kernel), atol=1e-9)


def test_max_abs_keeps_the_sign_and_averages_a_tie():
    assert merged("max_abs", [1, -5, 2, 4], [-3, 2, 2, -4], [0, 0, 1, 0]).tolist() == [-3, -5, 2, 0]


def test_consistency_lets_a_strong_coefficient_carry_its_neighbours():
    a, b = [1, 1, 1, 9, 1, 1, 1], [2] * 7
    assert merged("consistency", a, b).tolist() == [2, 2, 1, 9, 1, 2, 2]


def test_consistency_overrules_a_lone_choice():
    # The activities are 9 9 9 1 9 9 9 against 2: B leads in the middle only, and is outvoted.
    a, b = [1, 9, 1, 1, 1, 9, 1], [2] * 7
    assert merged("consistency", a, b).tolist() == a


@pytest.mark.parametrize(
    ("a", "b", "threshold", "expected"),
    [
        (4, 1, 0.6, 4),  # m = 8/17 is below T
        (1, -4, 0.6, -4),
        (2, 1, 0.6, 1.75),  # m = 0.8, so the weaker gets ½ − ½·0.2/0.4 = ¼
        (1, 2, 0.6, 1.75),
        (2, 1, 0, 1.6),
        (2, 1, 1, 2),
        (0, 0, 0.6, 0),
    ],
)
def test_burt(a, b, threshold, expected):
    assert merged("burt", [a], [b], threshold=threshold) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("a", "b", "threshold", "expected"),
    [
        (1, 4, 0.5, 4),  # r below T
        (3, 4, 0.5, 3.75),  # r = ¾, d = ¼
        (-3, 2, 0.5, -1.75),  # r = 1½, d = ¾
        (5, 2, 0.5, 5),  # r above 1/T
        (5, 0, 0.5, 5),
        (0, 0, 0.5, 0),
        (1, 4, 0, 3.625),  # d = r/2
        (4, 1, 0, 2.5),  # d stays at ½ for any finite r above 1
        (4, 0, 0, 4),
        (2, -2, 1, 2),  # r = 1/T
        (1.9, -2, 1, -2),
    ],
)
def test_signal_ratio(a, b, threshold, expected):
    assert merged("signal_ratio", [a], [b], threshold=threshold, **POINTWISE) == pytest.approx(expected)


def test_a_negative_strength_follows_the_table_as_it_stands():
    # In the middle the high-pass mask gives A 10·1 − 3·(4 + 1 + 4) = −17 and B 0.5, so r < T.
    assert merged("signal_ratio", [4, 1, 4], [0.5] * 3, mask="highpass")[1] == 0.5


@given(st.floats(0.01, 0.99))
def test_the_weight_rises_from_0_to_1_without_a_jump(threshold):
    ratios = np.linspace(0, 1.5 / threshold, 20_001)
    weights = ratio_weight(ratios, threshold)
    steepest = 0.5 / (1 - threshold)
    assert (weights[0], weights[-1]) == (0, 1)
    assert np.diff(weights).min() >= 0
    assert np.diff(weights).max() <= steepest * ratios[1] + 1e-12


@given(st.floats(0.01, 0.99), st.floats(-1, 200))
def test_the_weight_follows_the_papers_table(threshold, r):
    if r < 1:
        expected = 0 if r < threshold else 0.5 - 0.5 * (1 - r) / (1 - threshold)
    else:
        expected = 1 if r >= 1 / threshold else 0.5 + 0.5 * (1 - r) / (1 - 1 / threshold)
    assert ratio_weight(np.array([r]), threshold)[0] == pytest.approx(expected, abs=1e-12)


def test_contrast_prefers_a_weaker_detail_on_a_darker_ground():
    assert merged("contrast", [8, 30], [-2, -2], lows=[100, 10]).tolist() == [-2, 30]


def test_channel_makes_one_choice_for_all_bands():
    a, b = np.reshape([5, 0, 0], (3, 1, 1)), np.reshape([2, -2, 2], (3, 1, 1))
    assert merged("channel", a, b).tolist() == [2, -2, 2]
