import math

import numpy as np
import pytest
from scipy.special import expit

from fusebench.kernels import jit
from fusebench.ops.elementary import angle, arctan, logistic


@pytest.fixture(autouse=True, params=[False, True], ids=["numpy", "compiled"])
def _either_way(request):
    with jit.forced(compiled=request.param):
        yield


def test_logistic():
    x = np.linspace(-40, 40, 100_001)
    np.testing.assert_allclose(logistic(x), expit(x), rtol=1e-13, atol=0)


def test_logistic_is_level_far_out():
    x = np.array([-math.inf, -1e300, -41, 41, 1e300, math.inf])
    np.testing.assert_allclose(logistic(x), [0, 0, 0, 1, 1, 1], rtol=0, atol=5e-18)


def test_arctan():
    x = np.concatenate([np.linspace(-5, 5, 100_001), np.geomspace(1e-300, 1e300, 1001)])
    np.testing.assert_allclose(arctan(x), np.arctan(x), rtol=1e-15, atol=0)


def test_arctan_is_exact_on_the_axes_and_diagonals():
    angles = arctan(np.array([-math.inf, -1, 0, 1, math.inf]))
    assert angles.tolist() == [-math.pi / 2, -math.pi / 4, 0, math.pi / 4, math.pi / 2]


def test_the_angle_of_a_vector_in_every_quadrant_and_on_the_axes():
    x, y = np.mgrid[-20:21, -20:21] / 3
    np.testing.assert_allclose(angle(x, y), np.arctan2(y, x), rtol=0, atol=1e-15)
    assert angle(np.array([-0.0, -0.0, -1, -1]), np.array([0, -0.0, 0, -0.0])).tolist() == [
        0,
        0,
        np.pi,
        np.pi,
    ]
