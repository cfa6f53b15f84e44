import numpy as np
import pytest
import pywt

from fusebench.kernels.plane import Plane
from fusebench.metrics.feature_information import window_information
from tests.metrics.measuring import noise, value

NAMES = ["fmi_pixel", "fmi_dct", "fmi_wavelet"]
A, B, FUSED = noise(0, 3, 14, 17)


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_shares_everything_at_any_gain(name):
    assert value(name, [A, A], A) == 1
    assert value(name, [A, A], A / 2) == pytest.approx(1)


@pytest.mark.parametrize("name", NAMES)
def test_a_black_image_shares_nothing_and_the_sources_are_averaged(name):
    black = np.zeros_like(A)
    assert value(name, [A, B], black) == pytest.approx(0, abs=1e-12)
    assert value(name, [A, black], A) == pytest.approx(0.5)


def test_fmi_wavelet_tiles_the_bands_of_a_plain_convolution():
    meyer = pywt.Wavelet("dmey")

    def halves(pixels):
        """The low and the high band down the columns, transposed."""
        mirrored = np.pad(pixels, [(meyer.dec_len - 1,) * 2, (0, 0)], "symmetric")
        filters = meyer.dec_lo, meyer.dec_hi
        return [
            np.array([np.convolve(column, taps, "valid")[1::2] for column in mirrored.T]) for taps in filters
        ]

    def tiled(pixels):
        (a, v), (h, d) = map(halves, halves(pixels))
        return Plane(np.block([[a, h], [v, d]]))

    expected = np.mean([window_information(tiled(source), tiled(FUSED)) for source in (A, B)])
    assert value("fmi_wavelet", [A, B], FUSED) == pytest.approx(expected, rel=1e-9)
