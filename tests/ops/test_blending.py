import numpy as np

from fusebench.ops.blending import Winners, blend, strongest


def test_a_blend_is_the_weighted_mean_and_the_plain_one_without_weights():
    images = [np.full((1, 3, 3), [10.0, 20, 30]), np.full((1, 3, 3), [50.0, 60, 70])]
    weights = [np.array([[3.0, 0, 0]]), np.array([[1.0, 2, 0]])]
    np.testing.assert_allclose(blend(images, weights), [[[20, 30, 40], [50, 60, 70], [30, 40, 50]]])


def winners_of(strengths):
    winners = Winners()
    for strength in strengths:
        winners.add(strength)
    return list(winners)


def test_winners_that_tie_share_the_pixel():
    strengths = np.array([[5.0, 2, 0], [1, 2, 0], [1, 1, 0]])
    np.testing.assert_allclose(winners_of(strengths), [[1, 1 / 2, 1 / 3], [0, 1 / 2, 1 / 3], [0, 0, 1 / 3]])


def test_choosing_one_by_one_is_choosing_among_all_however_ties_come_and_go():
    values, strengths = np.random.default_rng(0).integers(-3, 3, (2, 300, 9, 11)).astype(float)
    strengths += np.arange(300)[:, None, None] // 70
    wins = strengths == strengths.max(axis=0)
    np.testing.assert_array_equal(winners_of(strengths), wins / wins.sum(axis=0))
    np.testing.assert_array_equal(
        strongest(zip(values, strengths, strict=True)), values.mean(axis=0, where=wins)
    )
