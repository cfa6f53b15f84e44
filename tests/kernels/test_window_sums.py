import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from fusebench.kernels import jit, threads
from fusebench.kernels.window_sums import filter_valid, window_covariance
from fusebench.ops.filters import box, gaussian

WINDOWS = [gaussian(3, 0.6), box(8), gaussian(17, 3.4), gaussian(31, 4), box(18)]


def plain(pixels, window, step=1):
    patches = sliding_window_view(pixels.astype(float), (len(window),) * 2)[::step, ::step]
    return np.einsum("ijkl,kl->ij", patches, np.outer(window, window))


def both_ways(function, *arguments, **options):
    """The result, which must have the same bits compiled and not."""
    with jit.forced(compiled=False):
        plain_numpy = function(*arguments, **options)
    with jit.forced(compiled=True):
        np.testing.assert_array_equal(function(*arguments, **options), plain_numpy, strict=True)
    return plain_numpy


@st.composite
def cases(draw):
    """A window and two images of whole or fractional levels, which may be views with gaps."""
    window = draw(st.sampled_from(WINDOWS))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    height, width = (len(window) + draw(st.integers(0, 40)) for _ in range(2))
    stride = draw(st.sampled_from([1, -1, 2]))
    images = rng.uniform(0, 256, (2, height, width * abs(stride)))
    return window, *(image.astype(draw(st.sampled_from([np.uint8, float])))[:, ::stride] for image in images)


@given(cases(), st.integers(1, 3))
def test_a_filter_is_the_weighted_sum_of_each_window(case, step):
    window, x, _ = case
    assert both_ways(filter_valid, x, window, step=step) == pytest.approx(plain(x, window, step), rel=1e-12)


@given(cases())
def test_a_covariance_is_the_mean_product_less_the_product_of_the_means(case):
    window, x, y = case
    means = plain(x, window), plain(y, window)
    expected = plain(x.astype(float) * y, window) - means[0] * means[1]
    assert both_ways(window_covariance, x, y, *means, window) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("step", [1, 2])
def test_the_strips_of_a_large_image_join_up(step):
    x = np.random.default_rng(0).uniform(0, 255, (301, 400))
    np.testing.assert_allclose(both_ways(filter_valid, x, WINDOWS[0], step=step), plain(x, WINDOWS[0], step))


@pytest.mark.parametrize("step", [1, 2])
def test_the_bands_of_threads_join_up(step, monkeypatch):
    monkeypatch.setattr(threads, "WORTH_PIXELS", 0)
    x = np.random.default_rng(0).uniform(0, 255, (70, 30))
    with threads.threads(3):
        shared = both_ways(filter_valid, x, WINDOWS[1], step=step)
    np.testing.assert_array_equal(shared, filter_valid(x, WINDOWS[1], step=step))


def test_an_image_smaller_than_the_window_has_no_whole_window():
    assert both_ways(filter_valid, np.ones((2, 9)), box(3)).shape == (0, 7)


@pytest.mark.parametrize(("y", "means"), [((5, 6), (3, 3)), ((5, 5), (3, 2))])
def test_sizes_that_differ_are_refused_before_the_loop_can_read_past_an_end(y, means):
    with pytest.raises(ValueError, match="one size"):
        window_covariance(np.ones((5, 5)), np.ones(y), np.ones(means), np.ones(means), box(3))
