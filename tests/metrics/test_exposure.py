import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal.windows import gaussian

from tests.metrics.measuring import noise, value

EPSILON = np.finfo(float).eps


def one_scale(images):
    """With every patch cut out, as the paper has it."""
    patches = sliding_window_view(images, (11, 11), axis=(1, 2)).reshape(len(images), -1, 121)
    x, fused = patches[:-1] - patches[:-1].mean(axis=2, keepdims=True), patches[-1]
    lengths = np.linalg.norm(x, axis=2)
    c = lengths + 0.001
    consistency = (np.linalg.norm(x.sum(axis=0), axis=1) + EPSILON) / (lengths.sum(axis=0) + EPSILON)
    weights = (c / 11) ** np.minimum(np.tan(np.pi / 2 * np.minimum(consistency, 1 - EPSILON)), 10) + EPSILON
    desired = ((weights / weights.sum(axis=0) / c)[..., None] * x).sum(axis=0)
    length = np.linalg.norm(desired, axis=1)
    desired *= (c.max(axis=0) / np.where(length > 0, length, 1))[:, None]

    window = np.outer(*[gaussian(11, 1.5)] * 2).ravel() / gaussian(11, 1.5).sum() ** 2
    d, f = (each - (each @ window)[:, None] for each in (desired, fused))
    return np.mean((2 * (d * f) @ window + 7.65**2) / ((d**2 + f**2) @ window + 7.65**2))


def patch_by_patch(sources, fused):
    images, score = np.array([*sources, fused]), 1
    for weight in 0.0448, 0.2856, 0.3001:
        score *= one_scale(images) ** (weight / 0.6305)
        even = np.pad(images, [(0, 0), *((0, side % 2) for side in images.shape[1:])], "edge")
        images = (even[:, ::2, ::2] + even[:, 1::2, ::2] + even[:, ::2, 1::2] + even[:, 1::2, 1::2]) / 4
    return score


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("step", [1, 1 / 257], ids=["8 bits", "16 bits"])
def test_windowed_moments_give_what_the_patches_give(count, step):
    scene = noise(0, 45, 58)
    scene[:30, :30] = 100
    scene[5:20, 5:20] += noise(1, 15, 15) / 100
    exposures = [
        np.round(np.minimum(scene * gain, 255) / step) * step for gain in np.geomspace(0.3, 3, count)
    ]
    fused = np.mean(exposures, axis=0).round()
    assert value("mef_ssim", exposures, fused) == pytest.approx(patch_by_patch(exposures, fused), rel=1e-6)


def test_the_source_of_most_contrast_is_the_ideal_at_any_brightness():
    scene = noise(0, 41, 41) / 2
    assert value("mef_ssim", [scene, scene / 4], scene + 100) == pytest.approx(1)


def test_a_negative_scores_0():
    scene = noise(0, 41, 41)
    assert value("mef_ssim", [scene, scene / 2], 255 - scene) == 0
