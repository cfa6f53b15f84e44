from statistics import fmean

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import fusebench
from benchmarks.mspsnr_nr import HELD_OUT, METHODS, Scene, whu_scene
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.kernels.plane import Plane
from fusebench.metrics.all_in_focus import all_in_focus
from tests.metrics.measuring import noise


def estimate(*sources):
    return all_in_focus(*map(Plane, sources))


def test_each_part_of_a_stack_comes_from_the_source_that_is_sharp_there():
    sharp = noise(0, 40, 90)
    part = np.arange(90) // 30
    stack = [np.where(part == index, sharp, gaussian_filter(sharp, 2)) for index in range(3)]
    from_a_seam = np.abs(np.arange(90)[:, None] - [29.5, 59.5]).min(axis=1)
    right = estimate(*stack) == sharp
    assert right[8:-8, from_a_seam > 3].all()
    assert right[:, from_a_seam > 3].mean() > 0.99  # In the frame, a dark detail can pass for darkening.


def test_a_frame_that_a_blur_darkened_does_not_pass_for_detail():
    sharp = 200 + noise(0, 40, 40) / 50
    np.testing.assert_array_equal(estimate(gaussian_filter(sharp, 2, mode="constant"), sharp), sharp)


def test_sources_that_are_equally_sharp_are_averaged():
    np.testing.assert_array_equal(estimate(np.full((9, 9), 100.0), np.full((9, 9), 104.0)), 102)


def defocused_disc(name):
    sharp = load(sample_path(name)).luma()[60:260, 100:300]
    blurred = gaussian_filter(sharp, 2)
    disc = np.hypot(*np.ogrid[-100:100, -100:100]) < 75
    sources = [np.where(disc, sharp, blurred), np.where(disc, blurred, sharp)]
    results = [Image(fusebench.fuse(sources, method)) for method in METHODS]
    return Scene([Image(source) for source in sources], Image(sharp), results)


def test_mspsnr_nr_ranks_methods_as_mspsnr_does_on_the_samples():
    scenes = map(defocused_disc, ["astronaut", "camera", "chelsea", "coffee"])
    assert fmean(scene.agreement("mspsnr_nr") for scene in scenes) >= 0.9


@pytest.mark.parametrize("number", HELD_OUT)
def test_mspsnr_nr_ranks_methods_as_mspsnr_does_on_scenes_it_was_not_tuned_on(public_data, number):
    assert whu_scene(public_data, number).agreement("mspsnr_nr") >= 0.9
