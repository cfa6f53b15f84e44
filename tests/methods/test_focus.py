import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks.baselines import psnr
from tests.methods.fusing import fuse, noise


def focused(image, where):
    return np.where(where, image, gaussian_filter(image, 3, axes=(0, 1)))


def halves(image):
    left = np.indices(image.shape)[1] < image.shape[1] // 2
    return focused(image, left), focused(image, ~left)


@pytest.mark.parametrize("channels", [(), (3,)], ids=["grey", "colour"])
def test_away_from_the_seam_the_sharp_pixels_are_copied(channels):
    scene = noise(0, 41, 60, *channels)
    seam = slice(27, 33)
    fused = fuse("focus_map", *halves(scene))
    np.testing.assert_allclose(np.delete(fused, seam, axis=1), np.delete(scene, seam, axis=1), atol=1e-6)


@pytest.mark.parametrize("count", [3, 12])
def test_a_stack_through_a_slanted_scene_comes_nearer_to_it_than_with_gff(camera, count):
    depth = np.arange(256) * count // 256
    stack = [focused(camera, depth == index) for index in range(count)]
    assert psnr(fuse("focus_map", *stack), camera) > psnr(fuse("gff", *stack), camera)


def test_a_source_given_twice_still_wins_its_half():
    a, b = halves(noise(0, 40, 60))
    np.testing.assert_allclose(fuse("focus_map", a, a, b)[:, :27], a[:, :27], atol=1e-6)


def test_a_small_sharp_object_is_kept():
    scene, near = noise(0, 200, 200), np.zeros((200, 200), bool)
    near[90:107, 90:107] = True  # 0.7% of the picture
    fused = fuse("focus_map", focused(scene, near), focused(scene, ~near))
    np.testing.assert_allclose(fused[94:103, 94:103], scene[94:103, 94:103], atol=1e-6)


def test_a_flat_patch_won_by_noise_follows_its_surroundings():
    sharp, patch = noise(0, 100, 100), np.s_[30:70, 30:70]
    sharp[patch] = 128
    blurred = gaussian_filter(sharp, 3) + np.random.default_rng(1).normal(0, 1, sharp.shape)
    np.testing.assert_allclose(fuse("focus_map", sharp, blurred), sharp, atol=1e-6)
    assert np.ptp(fuse("focus_map:least_lead=0", sharp, blurred)[patch]) > 3


def test_if_no_region_stands_the_first_decision_does():
    pair = noise(0, 2, 80, 80)
    np.testing.assert_array_equal(
        fuse("focus_map:least_lead=1", *pair), fuse("focus_map:least_lead=0", *pair)
    )


def test_feathering_spreads_a_step_in_brightness():
    a, b = halves(noise(0, 40, 60))

    def steepest(method):
        share_of_b = (fuse(method, a, b + 200) - a) / (b + 200 - a)
        return np.diff(share_of_b, axis=1).max()

    assert steepest("focus_map") == pytest.approx(1)
    assert steepest("focus_map:feather=2") == pytest.approx(1 / (2 * np.sqrt(2 * np.pi)), rel=0.1)
