import math

import pytest

from fusebench.analysis.agreement import agreement, correlations, direction_of
from fusebench.scores.pooling import Series
from fusebench.scores.record import Viewers


def test_correlations_with_a_tie_by_hand():
    # Ranks 1, 2, 3, 4 and 1, 2.5, 2.5, 4; five of six pairs concordant and one tied.
    found = correlations([(1, 1), (2, 2), (3, 2), (10, 3)])
    assert found == pytest.approx((4, 4.5 / math.sqrt(5 * 4.5), 5 / math.sqrt(6 * 5), 9 / math.sqrt(50 * 2)))


@pytest.mark.parametrize("pairs", [[], [(1, 2)], [(1, 2), (1, 3)], [(1, 2), (3, 2)]])
def test_a_constant_side_has_no_correlation(pairs):
    assert correlations(pairs) == (len(pairs), None, None, None)


def test_an_infinite_value_has_a_rank_but_no_pearson():
    assert correlations([(1, 1), (2, 2), (math.inf, 3)]) == pytest.approx((3, 1, 1, None))


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_extreme_values_do_not_overflow(scale):
    assert correlations([(scale, 1), (2 * scale, 3), (3 * scale, 2)]).pearson == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("direction", "kind", "expected"),
    [("higher", "score", 1), ("lower", "score", -1), ("higher", "rank", -1), ("zero", "rank", 0.5)],
)
def test_directions(direction, kind, expected):
    methods = {"a": Series({"s": -2}), "b": Series({"s": 1}), "c": Series({"s": 3})}
    found = agreement(methods, direction, Viewers(kind, {"s": {"a": 1, "b": 2, "c": 3}}))
    assert found.pooled.spearman == pytest.approx(expected)


def test_only_results_with_a_value_and_an_opinion_count():
    methods = {"a": Series({"s": 1, "t": 1}), "b": Series({"s": 2}), "unrated": Series({"s": 0})}
    found = agreement(methods, "higher", Viewers("score", {"s": {"a": 1, "b": 2}, "t": {"a": 1, "b": 0}}))
    assert found.per_scene("kendall") == {"s": 1}
    assert found.pooled.results == 3


@pytest.mark.parametrize(
    ("results", "scenes", "chance"), [(4, 1, True), (5, 1, False), (2, 5, True), (2, 6, False)]
)
def test_few_results_could_agree_by_chance(results, scenes, chance):
    methods = {str(m): Series({str(s): m for s in range(scenes)}) for m in range(results)}
    opinions = {str(s): {str(m): m for m in range(results)} for s in range(scenes)}
    assert agreement(methods, "higher", Viewers("score", opinions)).could_be_chance is chance


@pytest.mark.parametrize(
    ("label", "direction"),
    [("Q^AB/F", "higher"), ("QCV", "lower"), ("qcv:profile=vifb", "lower"), ("ref_dc", "zero"), ("x:", None)],
)
def test_a_metrics_direction_is_found_by_any_spelling(label, direction):
    assert direction_of(label) == direction


def test_a_groups_frames_count_once():
    # The metric follows the viewers on three frames of a clip, and opposes them on a lone scene.
    frames = ["clip/1", "clip/2", "clip/3"]
    methods = {
        "a": Series(dict.fromkeys(frames, 1) | {"s": 2}),
        "b": Series(dict.fromkeys(frames, 2) | {"s": 1}),
    }
    viewers = Viewers("score", {scene: {"a": 1, "b": 2} for scene in [*frames, "s"]})
    found = agreement(methods, "higher", viewers, dict.fromkeys(frames, "clip"))
    assert found.per_scene("spearman") == pytest.approx({"clip": 1, "s": -1})
    assert found.pooled == pytest.approx((4, 0, 0, 0))
    assert agreement(methods, "higher", viewers).mean("spearman") == pytest.approx(0.5)
