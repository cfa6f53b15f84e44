import numpy as np
import pytest

from tests.metrics.measuring import case, noise, outcomes, reason


def grades(call, results, reference):
    return [outcome.value for outcome in outcomes(call, [reference, reference], results, reference)]


@pytest.mark.parametrize(
    ("max_scale", "expected"),  # A second, model-written implementation gave these.
    [
        (1, [0.333333333, 0.374427452, 1]),
        (3, [0.693783133, 0.688336062, 0.534495796]),
        (5, [0.756147660, 0.718860627, 0.598552107]),
    ],
)
def test_the_camera_case(free_data, max_scale, expected):
    *results, reference = case(free_data, "camera", ["a", "b", "f", "ref"])
    assert grades(f"mspsnr:max_scale={max_scale}", results, reference) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("zeta", "expected"), [(0.5, [1, 1 / 2, 1 / 3]), (1, [1, 2 / 3, 1 / 2])])
def test_errors_of_1_10_and_100_fall_short_by_0_20_and_40_db(zeta, expected):
    results = [np.full((8, 8), error) for error in (1, 10, 100)]
    assert grades(f"mspsnr:zeta={zeta}", results, np.zeros((8, 8))) == pytest.approx(expected)


def test_mspsnr_nr_measures_those_errors_from_the_source_that_has_the_detail():
    sharp = noise(0, 16, 16) / 2
    found = outcomes("mspsnr_nr", [np.zeros((16, 16)), sharp], [sharp + error for error in (1, 10, 100)])
    assert [outcome.value for outcome in found] == pytest.approx([1, 1 / 2, 1 / 3])


def test_errors_under_the_noise_of_rounding_are_a_tie():
    reference = noise(0, 8, 8) / 2
    assert grades("mspsnr", [reference, reference + 0.28], reference) == [1, 1]
    assert grades("mspsnr", [reference, reference + 0.29], reference) == pytest.approx([1, 1 / 3])


def test_a_further_result_changes_the_scores_and_one_alone_has_none():
    black, one, ten, hundred = (np.full((8, 8), level) for level in (0, 1, 10, 100))
    assert grades("mspsnr", [one, ten], black)[1] == pytest.approx(1 / 3)
    assert grades("mspsnr", [one, ten, hundred], black)[1] == pytest.approx(1 / 2)
    assert "other results" in reason("mspsnr", [black, black], one, black)


def test_a_scale_with_empty_blocks_is_refused():
    pixels = noise(0, 7, 20)
    assert "use at most 3" in reason("mspsnr", [pixels, pixels], pixels, pixels)
    assert grades("mspsnr:max_scale=3", [pixels, pixels], pixels) == [1, 1]
