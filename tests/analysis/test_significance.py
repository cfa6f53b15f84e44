"""The expected values are worked by hand, in the comments, or come from trying every choice of signs."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fusebench.analysis.significance import friedman, holm, wilcoxon
from fusebench.scores.pooling import Series


def by_scene(values):
    return Series({f"s{number}": value for number, value in enumerate(values) if value is not None})


def paired_test(values, against=None, direction="higher"):
    return wilcoxon({"m": by_scene(values)}, by_scene(against or [0] * len(values)), direction)["m"]


def ranking(*methods, direction="higher"):
    return friedman(dict(zip("abcd", map(by_scene, methods), strict=False)), direction)


@pytest.mark.parametrize(
    ("gains", "p", "verdict"),
    [
        ([1, 2, 3, 4, 5, 6], 2 / 64, "better"),
        ([-1, -2, -3, -4, -5, -6], 2 / 64, "worse"),
        ([1, 2, 3, 4, 5], 2 / 32, "too few scenes"),
        ([1, -2, 3, 4, 5, 6], 2 * 3 / 64, "not shown"),  # sums of at most 2: {}, {1}, {2}
        ([1, -1, 2, 3, 4, 5], 2 * 3 / 64, "not shown"),  # of at most 1.5: {}, and either 1.5
        ([0, 0, 1, 2, 3, 4], 2 / 16, "not shown"),  # scenes without a winner drop out
        ([math.inf, 1, 2, 3, 4, 5], 2 / 64, "better"),
        ([0, 0, 0], 1, "equal"),
        ([1], None, "too few scenes"),
    ],
)
def test_wilcoxon_by_hand(gains, p, verdict):
    found = paired_test(gains)
    assert (found.p, found.verdict) == (pytest.approx(p), verdict)


@given(st.lists(st.integers(-6, 6).filter(bool), min_size=2, max_size=10))
def test_wilcoxon_counts_the_choices_of_signs(gains):
    ranks = stats.rankdata(np.abs(gains))
    sums = np.abs(np.array(list(product([-1, 1], repeat=len(gains)))) @ ranks)
    assert paired_test(gains).p == pytest.approx(np.mean(sums >= abs(np.sign(gains) @ ranks)))


def test_wilcoxon_of_many_scenes_is_the_normal_approximation():
    # All 60 ranks are 30.5, so z = (40 − 20)/√60.
    assert paired_test([1] * 40 + [-1] * 20).p == pytest.approx(math.erfc(20 / math.sqrt(60 * 2)))


def test_wilcoxon_pairs_by_scene_and_skips_what_either_lacks():
    found = paired_test([5, None, 7, 1, 9], [4, 100, 4, 3, None])
    assert (found.scenes, found.wins, found.losses, found.gain) == (3, 2, 1, 1)
    assert found.p == pytest.approx(2 * 3 / 8)  # the loss has rank 2: {}, {1}, {2}


@pytest.mark.parametrize(("direction", "wins", "gain"), [("higher", 0, -3), ("lower", 2, 3), ("zero", 1, 0)])
def test_gains_follow_the_direction(direction, wins, gain):
    found = paired_test([1, -3], [3, 1], direction)
    assert (found.wins, found.gain) == (wins, gain)


def test_differences_that_are_equal_on_paper_tie():
    assert paired_test([0.3, 0.1, 1, 2, 3], [0.2, 0.2, 0, 0, 0]).p == pytest.approx(2 * 3 / 32)


def test_two_infinite_values_tie():
    found = paired_test([math.inf, 2], [math.inf, 1])
    assert (found.scenes, found.wins, found.losses) == (2, 1, 0)


def test_holm_by_hand():
    # In rising order: 5·.005, 4·.01, 3·.03, 2·.04 raised to the one before, 1·.9.
    assert holm({"a": 0.01, "b": 0.04, "c": 0.03, "d": 0.005, "e": 0.9}) == pytest.approx(
        {"d": 0.025, "a": 0.04, "c": 0.09, "b": 0.09, "e": 0.9}
    )
    assert holm({"a": 0.6, "b": 0.7}) == {"a": 1, "b": 1}


def test_the_verdict_rests_on_the_corrected_p():
    sweep = by_scene([1, 2, 3, 4, 5, 6])
    found = wilcoxon({"a": sweep, "b": sweep}, by_scene([0] * 6), "higher")["a"]
    assert (found.p, found.holm, found.verdict) == (2 / 64, 4 / 64, "too few scenes")


def test_friedman_by_hand():
    # Rank sums 4, 9, 11: 12/(4·3·4)·218 − 48 = 6.5. With two degrees of freedom, p = exp(−χ²/2).
    found = ranking([9, 9, 9, 9], [5, 5, 5, 1], [1, 1, 1, 5])
    assert found.mean_ranks == {"a": 1, "b": 2.25, "c": 2.75}
    assert (found.statistic, found.p) == pytest.approx((6.5, math.exp(-3.25)))
    assert found.verdict == "they differ"


def test_friedman_with_ties():
    # Rank sums 3.5, 5.5, 9 give 31/6, and one tied pair divides that by 1 − 6/72.
    found = ranking([1, 1, 2], [2, 2, 2], [3, 3, 3], direction="lower")
    assert (found.statistic, found.p) == pytest.approx((62 / 11, math.exp(-31 / 11)))
    assert found.verdict == "not shown"


def test_friedman_keeps_to_the_scenes_that_all_have():
    found = ranking([3, 0, 3], [2, None, 2], [1, 9, 1], [None] * 3)
    assert (found.scenes, found.mean_ranks) == (2, {"a": 1, "b": 2, "c": 3})
    assert (found.statistic, found.verdict) == (pytest.approx(4), "too few scenes")


def test_friedman_of_two_methods_is_the_sign_test():
    found = ranking([1] * 7 + [-1, 0], [0] * 9)
    assert (found.statistic, found.p) == pytest.approx((36 / 8, 2 * (1 + 8) / 256))


def test_friedman_of_a_single_scene_gives_ranks_alone():
    found = ranking([3], [1], [2])
    assert (found.mean_ranks, found.p, found.verdict) == ({"a": 1, "b": 3, "c": 2}, None, "too few scenes")


def test_friedman_of_equal_methods():
    found = ranking([1, 2], [1, 2], [1, 2])
    assert (found.p, found.verdict) == (1, "equal")


def test_both_tests_take_rounding_noise_for_a_tie():
    # The last pair lies on both sides of a step of rounding.
    values, noisy = [*range(1, 8), 0.5 + 4.9999e-12], [*(n + 2e-15 for n in range(1, 8)), 0.5 + 5.0001e-12]
    assert paired_test(noisy, values).verdict == ranking(values, noisy).verdict == "equal"
    assert ranking(values, noisy, [0] * 8).mean_ranks == {"a": 1.5, "b": 1.5, "c": 3}
