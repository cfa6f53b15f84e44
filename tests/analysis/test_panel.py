import pytest

from benchmarks.coverage import simulated_panel
from fusebench.analysis.panel import outliers, with_the_rest
from fusebench.scores.record import Viewers


def panel(kind="score", scenes="stu", **orders):
    return {
        name: Viewers(kind, {scene: dict(zip("abcd", map(int, order), strict=False)) for scene in scenes})
        for name, order in orders.items()
    }


@pytest.mark.parametrize("kind", ["score", "rank"])
def test_a_viewer_is_set_against_the_mean_of_the_others_alone(kind):
    # For z the others' means are 1, 2.5, 2.5, 4, and its own ranks 2, 1, 3, 4.
    found = with_the_rest(panel(kind, x="1234", y="1324", z="2134"), {})
    assert found["z"].mean("spearman") == pytest.approx(3 / (5 * 4.5) ** 0.5)


def test_what_nobody_else_rated_does_not_count():
    assert with_the_rest(panel(x="1230", y="123"), {})["x"].mean("kendall") == pytest.approx(1)


def test_a_viewer_who_reversed_the_scale_is_flagged_though_it_cancels_one_of_two_others():
    assert outliers(panel(x="1234", y="1234", z="4321"), {}) == ["z"]


def test_of_two_viewers_or_two_camps_neither_is_the_outlier():
    assert outliers(panel(x="1234", z="4321"), {}) == []
    assert outliers(panel(w="1234", x="1234", y="4321", z="4321"), {}) == []


def test_one_swap_in_one_scene_is_no_outlier():
    assert outliers(panel(scenes="s", x="123", y="123", z="132"), {}) == []


@pytest.mark.parametrize("guessing", [0, 1, 2])
def test_those_who_guess_are_flagged_and_nobody_else(guessing):
    assert sorted(outliers(simulated_panel(0, guessing=guessing), {})) == ["0", "1"][:guessing]
