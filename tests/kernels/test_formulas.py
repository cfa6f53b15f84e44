"""A `pointwise` formula gives NumPy's bits, compiled or not, however its arrays lie in memory."""

import numpy as np
import pytest

from fusebench.kernels import jit
from fusebench.kernels.formulas import Windows3x3, pointwise, where


@pytest.fixture(autouse=True, params=[False, True], ids=["numpy", "compiled"])
def _either_way(request):
    with jit.forced(compiled=request.param):
        yield


def every_operation(x, y):
    arithmetic = x + y, x - y, x * y + x, x / y, -x, abs(x), np.sqrt(x), np.floor(x)
    extremes = np.minimum(x, y), np.maximum(x, y), np.minimum(x, 1), np.maximum(1, y)
    orders = where(x < y, x, 7.0), where(x <= y, x, 7.0), where(x > y, x, 7.0), where(x >= y, x, 7.0)
    others = where(x == y, x, 7.0), where(x != y, x, 7.0), where((x < 1) & (y < 1) | (x > 2), x, 7.0)
    return arithmetic + extremes + orders + others


def test_every_operation_rounds_as_numpy_does_and_treats_nan_alike():
    x, y = np.meshgrid(*[[0, 1, -1, 0.1, 1 / 3, -2.5, 1e-310, 1e300, np.inf, -np.inf, np.nan]] * 2)
    with np.errstate(all="ignore"):
        expected = every_operation(x, y)
    np.testing.assert_array_equal(pointwise(every_operation)(x, y), expected)


@pointwise
def squared_plus(x, offset):
    return x * x + offset


WHOLE = np.random.default_rng(0).integers(0, 256, (130, 101))


@pytest.mark.parametrize(
    "x",
    [
        pytest.param(WHOLE.astype(np.uint8), id="uint8, of several strips"),
        pytest.param((-WHOLE).astype(np.int16), id="int16"),
        pytest.param(WHOLE > 100, id="bool"),
        pytest.param(WHOLE.astype(">f8"), id="big-endian"),
        pytest.param((WHOLE / 3)[5:9, 7:14], id="a crop"),
        pytest.param((WHOLE / 3)[::-1, ::-1], id="reversed"),
        pytest.param((WHOLE / 3).T, id="transposed"),
        pytest.param((1 + 1j * WHOLE).imag, id="an imaginary part"),
        pytest.param(WHOLE.astype(np.uint8)[1::2, 1::2], id="every second"),
        pytest.param(np.broadcast_to(2.0, (3, 9)), id="broadcast"),
        pytest.param(WHOLE[:, :3] / 3, id="narrower than a vector"),
        pytest.param(WHOLE.reshape(13, 10, 101) / 3, id="three axes"),
        pytest.param(np.empty((0, 9)), id="empty"),
    ],
)
def test_any_array_is_read_as_float64(x):
    np.testing.assert_array_equal(squared_plus(x, 1), np.square(x.astype(float)) + 1, strict=True)


def test_arrays_of_different_shapes_are_refused():
    with pytest.raises(ValueError, match="one shape"):
        squared_plus(np.ones((2, 4)), np.ones((2, 1)))


@pointwise
def corners(window, offset):
    return window[0] + 2 * window[2] + offset, window[6] - window[8]


@pytest.mark.parametrize("shape", [(3, 3), (130, 101), (2, 9)], ids=str)
def test_a_formula_gets_each_whole_window_in_reading_order(shape):
    x = WHOLE[: shape[0], : shape[1]]
    expected = x[:-2, :-2] + 2 * x[:-2, 2:] + x[1:-1, 1:-1], x[2:, :-2] - x[2:, 2:]
    np.testing.assert_array_equal(corners(Windows3x3(x.astype(np.uint8)), x[1:-1, 1:-1] * 1.0), expected)
