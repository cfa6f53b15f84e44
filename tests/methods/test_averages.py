import numpy as np
import pytest

from tests.methods.fusing import fuse, noise


def test_mean_of_three():
    assert fuse("mean", [[0, 255]], [[30, 255]], [[60, 0]]).tolist() == [[30, 170]]


def test_weights_go_with_the_sources_in_order():
    assert fuse("weighted:weights=0.5,0.3,0.2", [[100]], [[10]], [[200]]).item() == 93


def test_pca_weighs_a_source_by_its_share_of_the_common_signal():
    # The covariance is a multiple of [[9, 3], [3, 1]], whose leading eigenvector is (3, 1).
    np.testing.assert_allclose(fuse("pca", [[0, 120]], [[100, 140]]), [[25, 125]])


def test_pca_agrees_with_a_singular_value_decomposition():
    sources = noise(0, 3, 9, 9) * np.reshape([0.1, 0.3, 0.5], (3, 1, 1)) + noise(1, 9, 9) / 2
    rows = sources.reshape(3, -1)
    axis = np.linalg.svd(rows - rows.mean(axis=1, keepdims=True))[0][:, 0]
    np.testing.assert_allclose(fuse("pca", *sources), np.tensordot(axis / axis.sum(), sources, 1), atol=1e-6)


def test_pca_of_an_image_and_its_negative_is_their_mean():
    image = noise(0, 5, 5)
    assert fuse("pca", image, 255 - image) == pytest.approx(127.5)
