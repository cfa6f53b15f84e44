"""The expected values are worked by hand."""

import math

from fusebench.scores.pooling import Series, series_of
from fusebench.scores.rows import Score

GROUPS = {"clip/0": "clip", "clip/1": "clip", "clip/2": "clip"}


def test_a_group_counts_once():
    series = Series({"clip/0": 1, "clip/1": 2, "clip/2": 6, "still": 7}, groups=GROUPS)
    assert series.by_group() == {"clip": 3, "still": 7}
    assert series.pooled() == 5
    assert series.pooled(["clip/0", "still", "unknown"]) == 4


def test_opposite_infinities_in_one_group_leave_no_mean():
    assert Series({"clip/0": math.inf, "clip/1": -math.inf, "still": 7}, groups=GROUPS).pooled() is None


def test_a_metric_may_pool_its_own_statistics():
    def share(counts, weights):
        return weights @ [hits for hits, _ in counts] / (weights @ [total for _, total in counts])

    series = Series(statistics={"a": (1, 1), "b": (0, 9), "c": (2, 10)}, pooling=share)
    assert (series.pooled(), series.pooled(["a", "b"]), series.pooled([])) == (0.15, 0.1, None)
    assert (series.covered(["a", "d"]), series.lacking(["a", "d"])) == (["a"], ["d"])


def test_rows_without_a_value_give_their_reason():
    found = series_of([Score("a", "m", "q", 2.0, "q|v1"), Score("b", "m", "q", None, "q|v1", "flat")])
    series = found["q"]["m"]
    assert (series.pooled(), series.lacking("ab"), series.reasons) == (2, ["b"], {"b": "flat"})
    assert found["other"]["m"].pooled() is None
