import math

import numpy as np
import pytest

from fusebench.analysis.audit import responses
from fusebench.analysis.distortions import (
    distortions,
    faded_into,
    flattened,
    flickering,
    freezing,
    jittering,
    lagging,
    shifted,
    with_reversed_gradients,
)

RNG = np.random.default_rng(0)
GREY, COLOUR = RNG.uniform(0.3, 0.7, (41, 50)), RNG.uniform(0.3, 0.7, (41, 50, 3))


@pytest.mark.parametrize(
    ("direction", "falling", "rising"), [("higher", "notices", "rewards"), ("lower", "rewards", "notices")]
)
def test_responses(direction, falling, rising):
    steps = {"falls": [1, 0.8, 0.5], "rises": [1.1, 1.2], "still": [1.001, 0.999], "turns": [1.1, 0.5]}
    found = responses(1, steps, direction)
    assert found == {"falls": falling, "rises": rising, "still": "blind", "turns": "mixed"}


def test_nearer_zero_is_better_on_either_side():
    assert responses(-1, {"a": [2], "b": [0.5], "c": [1]}, "zero") == {
        "a": "notices",
        "b": "rewards",
        "c": "blind",
    }


def test_a_metric_that_barely_leaves_its_floor_is_not_blind():
    assert responses(0.81, {"a": [0.805], "b": [0.81001]}, "higher") == {"a": "notices", "b": "blind"}


def test_one_huge_change_does_not_hide_the_others():
    assert responses(10, {"a": [5000], "b": [11]}, "lower") == {"a": "notices", "b": "notices"}


def test_rounding_is_no_response():
    assert responses(0.3, {"a": [0.1 + 0.2]}, "higher") == {"a": "blind"}


def test_infinite_values():
    assert responses(math.inf, {"a": [40], "b": [math.inf]}, "higher") == {"a": "notices", "b": "blind"}
    assert responses(30, {"a": [math.inf]}, "higher") == {"a": "rewards"}


@pytest.mark.parametrize("image", [GREY, COLOUR], ids=["grey", "colour"])
@pytest.mark.parametrize("distortion", distortions([GREY[::-1]]), ids=lambda distortion: distortion.name)
def test_each_step_strays_further_and_repeats_itself(distortion, image):
    if distortion.name == "shift":  # white noise is as unlike itself one pixel on as four
        image = image.cumsum(axis=0).cumsum(axis=1) / image.size
    copies = [distortion.apply(image, step) for step in distortion.steps]
    errors = [np.mean((copy - image) ** 2) for copy in copies]
    assert 0 < errors[0] < errors[1] < errors[2]
    np.testing.assert_array_equal(copies[0], distortion.apply(image, distortion.steps[0]))


def test_the_faults_of_a_clip():
    ramp = np.arange(5.0)[:, None, None] + np.zeros((5, 4, 4))
    assert lagging(ramp, 2)[:, 0, 0].tolist() == [0, 0, 0, 1, 2]
    assert freezing(ramp, 2)[:, 0, 0].tolist() == [0, 0, 2, 2, 4]
    assert flickering(ramp, 0.5)[:, 0, 0].tolist() == [0, 0.5, 3, 1.5, 6]
    # The channels hold each pixel's row and column, so their change is the step itself.
    places = np.dstack([*np.indices((9, 9)), np.zeros((9, 9))])
    steps = (jittering(np.array([places] * 6), 0.5) - places)[:, 4, 4]
    np.testing.assert_allclose(np.linalg.norm(steps, axis=1), 0.5)
    assert len(np.unique(steps, axis=0)) == 6


def test_lost_contrast_keeps_each_channels_mean():
    flat = flattened(COLOUR, 0.75)
    np.testing.assert_allclose(flat.mean(axis=(0, 1)), COLOUR.mean(axis=(0, 1)))
    np.testing.assert_allclose(flat.std(axis=(0, 1)), COLOUR.std(axis=(0, 1)) / 4)


def test_a_shift_repeats_the_edge():
    assert shifted(np.arange(9).reshape(3, 3), 1).tolist() == [[0, 0, 1], [0, 0, 1], [3, 3, 4]]


def test_reversing_every_gradient_inverts_the_image():
    np.testing.assert_allclose(with_reversed_gradients(GREY, 1), 2 * GREY.mean() - GREY)


def test_the_last_step_is_the_source_alone():
    np.testing.assert_array_equal(faded_into(COLOUR, GREY, 1), COLOUR)
    np.testing.assert_array_equal(faded_into(GREY, GREY[::-1], 1), GREY)
