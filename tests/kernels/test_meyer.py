import numpy as np
import pytest
import pywt

from fusebench.kernels import jit
from fusebench.kernels.meyer import meyer_bands


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("shape", [(124, 125), (131, 3), (9, 140)], ids=str)
def test_the_bands_are_those_of_pywavelets(shape, compiled):
    pixels = np.random.default_rng(0).uniform(0, 255, shape)
    approximation, (horizontal, vertical, diagonal) = pywt.dwt2(pixels, "dmey", "symmetric")
    expected = np.block([[approximation, horizontal], [vertical, diagonal]])
    with jit.forced(compiled=compiled):
        # Equal on x86. Elsewhere PyWavelets may have been built to fuse its multiplications and additions.
        np.testing.assert_allclose(meyer_bands(pixels), expected, rtol=0, atol=1e-11)
