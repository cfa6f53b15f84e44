import numpy as np

from fusebench.ops.blending import blend, winners


def test_a_blend_is_the_weighted_mean_and_the_plain_one_without_weights():
    images = [np.full((1, 3, 3), [10.0, 20, 30]), np.full((1, 3, 3), [50.0, 60, 70])]
    weights = [np.array([[3.0, 0, 0]]), np.array([[1.0, 2, 0]])]
    np.testing.assert_allclose(blend(images, weights), [[[20, 30, 40], [50, 60, 70], [30, 40, 50]]])


def test_winners_that_tie_share_the_pixel():
    strengths = list(np.array([[5.0, 2, 0], [1, 2, 0], [1, 1, 0]]))
    np.testing.assert_allclose(winners(strengths), [[1, 1 / 2, 1 / 3], [0, 1 / 2, 1 / 3], [0, 0, 1 / 3]])
