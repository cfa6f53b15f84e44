import numpy as np
import pytest

from fusebench.kernels import jit
from fusebench.kernels.fourier import filtering
from fusebench.kernels.fourier.filtering import as_gain, filtered, spectrum_of


@pytest.fixture(autouse=True)
def _at_any_size(monkeypatch):
    monkeypatch.setattr(filtering, "FEWEST_PIXELS", 0)


@pytest.mark.parametrize(
    "shape", [(4, 4), (480, 8), (12, 640), (100, 144), (16, 40), (28, 8), (9, 6)], ids=str
)
def test_a_filtered_image_is_numpys_and_has_the_same_bits_compiled_and_not(shape):
    pixels, first, second = np.random.default_rng(0).uniform(0, 1, (3, *shape))
    results = []
    for compiled in (False, True):
        with jit.forced(compiled=compiled):
            results.append(filtered(spectrum_of(pixels), as_gain(first), as_gain(second)))
    np.testing.assert_array_equal(*results)
    expected = np.fft.ifft2(np.fft.fft2(pixels) * first * second)
    np.testing.assert_allclose(results[0], [expected.real, expected.imag], rtol=0, atol=1e-15)


def test_sizes_that_differ_are_refused_before_the_loop_can_read_past_an_end():
    with pytest.raises(ValueError, match="one size"):
        filtered(spectrum_of(np.ones((8, 8))), *[as_gain(np.ones((8, 4)))] * 2)
