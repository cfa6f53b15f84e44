"""A `pointwise` formula gives NumPy's bits, compiled or not, however its arrays lie in memory."""

import numpy as np
import pytest

from fusebench.kernels import jit
from fusebench.kernels.primitives import where


@pytest.fixture(autouse=True, params=[False, True], ids=["twin", "compiled"])
def _either_way(request):
    with jit.forced(compiled=request.param):
        yield


def every_operation(x, y):
    arithmetic = x + y, x - y, x * y + x, x / y, -x, abs(x), np.sqrt(x), np.floor(x)
    extremes = np.minimum(x, y), np.maximum(x, y), np.minimum(x, 1), np.maximum(1, y)
    conditions = x < y, x <= y, x > y, x >= y, x == y, x != y, (x < 1) & (y < 1), (x < 1) | ~(y < 1)
    return *arithmetic, *extremes, *(where(condition, x, 7) for condition in conditions)


def test_every_operation_rounds_as_numpy_does_and_treats_nan_alike():
    x, y = np.meshgrid(*[[0, 1, -1, 0.1, 1 / 3, -2.5, 1e-310, 1e300, np.inf, -np.inf, np.nan]] * 2)
    with np.errstate(all="ignore"):
        expected = every_operation(x, y)
    np.testing.assert_array_equal(jit.pointwise(every_operation)(x, y), expected)


@jit.pointwise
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


@pytest.mark.parametrize(
    ("formula", "cause"),
    [(lambda x: x if x > 0 else -x, "branch"), (lambda x: np.add(x, 1, out=x), "in place")],
)
def test_what_cannot_be_traced_is_refused(formula, cause):
    with pytest.raises(TypeError, match=cause):
        jit.pointwise(formula)(np.ones(4))
