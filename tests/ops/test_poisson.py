import numpy as np
import pytest

from fusebench.ops.poisson import gradient, integrate


def test_forward_differences_are_zero_past_the_border():
    assert gradient(np.array([[1.0, 4], [2, 9]])).tolist() == [[3 + 1j, 5j], [7, 0]]


@pytest.mark.parametrize("shape", [(16, 16), (13, 22), (1, 5), (1, 1)], ids=str)
def test_round_trip(shape):
    image = np.random.default_rng(0).random(shape)
    np.testing.assert_allclose(integrate(gradient(image)), image - image.mean(), atol=1e-12)


def test_a_field_of_no_image_gets_the_least_squares_fit():
    across, down = np.random.default_rng(0).normal(size=(2, 4, 5))
    matrix = np.array([gradient(pixel.reshape(4, 5)).ravel() for pixel in np.eye(20)]).T
    expected = np.linalg.lstsq(np.vstack([matrix.real, matrix.imag]), np.ravel([across, down]))[0]
    np.testing.assert_allclose(integrate(across + 1j * down).ravel(), expected, atol=1e-12)
