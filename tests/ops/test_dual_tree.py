import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fusebench.ops.dual_tree import join, split


@given(st.integers(1, 40), st.integers(1, 40), st.booleans())
def test_a_level_of_any_size_comes_back(height, width, first):
    image = np.random.default_rng(0).uniform(0, 255, (height, width))
    np.testing.assert_allclose(join(*split(image, first=first), image.shape, first=first), image, atol=1e-9)


def test_the_coefficients_are_those_of_the_dtcwt_package(free_data):
    with np.load(free_data / "baselines/dtcwt.npz") as theirs:
        low = theirs["image"]
        for level in range(3):
            low, bands = split(low, first=level == 0)
            by_angle = np.dstack(bands[[0, 2, 4, 5, 3, 1]])
            np.testing.assert_allclose(by_angle, theirs[f"level{level}"], atol=1e-9)
        np.testing.assert_allclose(low, theirs["low"], atol=1e-9)
