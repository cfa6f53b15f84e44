import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

from fusebench.analysis.ranks import mean_ranks, ranks
from fusebench.scores.pooling import mean


@pytest.mark.parametrize(
    ("direction", "expected"),
    [("higher", [4, 2.5, 2.5, 1]), ("lower", [1, 2.5, 2.5, 4]), ("zero", [3.5, 1.5, 1.5, 3.5])],
)
def test_ties_share_their_mean_rank(direction, expected):
    assert list(ranks({"a": -3, "b": 1, "c": 1, "d": 3}, direction).values()) == expected


@given(st.lists(st.sampled_from([-math.inf, -1.5, 0.0, 2.0, 7.0, math.inf]), min_size=1))
def test_ranks_are_scipys(values):
    assert list(ranks(dict(enumerate(values)), "lower").values()) == rankdata(values).tolist()


def test_mean_ranks():
    assert mean_ranks([{"a": 1, "b": 2}, {"a": 1.5, "b": 1.5}]) == {"a": 1.25, "b": 1.75}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1e16, 3.0, -1e16], 1.0),
        ([1e308, 1e308], 1e308),
        ([math.inf, 1.0], math.inf),
        ([math.inf, -math.inf], None),
        ([], None),
    ],
)
def test_mean(values, expected):
    assert mean(values) == expected
