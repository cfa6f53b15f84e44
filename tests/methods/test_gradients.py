import numpy as np
import pytest

from fusebench.ops.poisson import gradient, integrate
from tests.methods.fusing import fuse, noise


def test_cmwcv_takes_the_longer_step_and_the_mean_level():
    a, b = [[100, 130, 130, 135]], [[100, 105, 85, 85]]
    expected = np.array([0, 30, 10, 15]) - 13.75 + 108.75
    np.testing.assert_allclose(fuse("cmwcv:window=1", a, b), [expected])


def test_cmwcv_overrules_a_lone_choice():
    a, b = [[100, 110, 120, 130, 140, 150]], [[100, 100, 100, 150, 150, 150]]
    np.testing.assert_allclose(fuse("cmwcv", a, b), a)


def test_a_result_that_leaves_the_scale_is_shifted_back():
    # Steps of 100 and 100 around the mean level 50 would start at −50.
    np.testing.assert_allclose(fuse("cmwcv:window=1", [[0, 100, 100]], [[0, 0, 100]]), [[0, 100, 200]])


def test_a_result_too_wide_for_the_scale_is_scaled():
    np.testing.assert_allclose(fuse("cmwcv:window=1", [[0, 200, 200]], [[0, 0, 100]]), [[0, 170, 255]])


def test_contrast_field_adds_contrasts_as_squares_with_the_sign_of_their_sum():
    fused = fuse("contrast_field", [[100, 103, 100]], [[100, 96, 100]])
    np.testing.assert_allclose(np.diff(fused), [[-5, 5]], atol=1e-6)


def test_contrast_field_follows_the_structure_tensor():
    sources = noise(0, 3, 6, 7) / 8 + 100
    fields = np.array([gradient(source) for source in sources])
    vectors = np.stack([fields.real, fields.imag], axis=-1)
    values, axes = np.linalg.eigh(np.einsum("shwi,shwj->hwij", vectors, vectors))
    target = axes[..., 1] * np.sqrt(values[..., 1:])
    target *= np.sign((target * vectors.sum(axis=0)).sum(axis=-1, keepdims=True))
    expected = integrate(target[..., 0] + 1j * target[..., 1]) + sources.mean()
    np.testing.assert_allclose(fuse("contrast_field", *sources), expected, atol=1e-6)


@pytest.mark.parametrize(("fraction", "sign"), [(0, 1), (1, -1)])
def test_contrast_pi_runs_from_the_image_to_its_negative(fraction, sign):
    image = noise(0, 20, 20)
    expected = image.mean() + sign * (image - image.mean())
    np.testing.assert_allclose(fuse(f"contrast_pi:fraction={fraction}", image, image), expected, atol=1e-6)


def test_contrast_pi_reverses_the_given_share_in_patches():
    zigzag = [np.tile([127, 128], 500)]  # in one row, every field is an image's gradient
    reversed_ = np.diff(fuse("contrast_pi:fraction=0.3", zigzag, zigzag)) * np.diff(zigzag) < 0
    assert reversed_.mean() == pytest.approx(0.3, abs=0.002)
    assert np.count_nonzero(np.diff(reversed_)) < 100  # single pixels would give about 420 changes
