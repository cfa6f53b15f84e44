"""The published methods against their formulas, and against outside results on part of the public data."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter

from benchmarks import baselines
from benchmarks.baselines import psnr
from fusebench.ops.edge_preserving import cross_bilateral, diffuse
from fusebench.ops.guided_filter import guided_filter
from tests.methods.fusing import fuse, noise


def windows(image, size, border):
    return sliding_window_view(np.pad(image, size // 2, border), (size, size))


def assert_fuses_to(method, sources, expected):
    np.testing.assert_allclose(fuse(method, *sources), expected, atol=1e-6)


def test_tif_weighs_details_by_the_squared_gap_between_mean_and_median():
    sources = noise(0, 3, 14, 17)
    means = np.array([windows(image, 7, "wrap").mean(axis=(2, 3)) for image in sources])
    medians = np.array([np.median(windows(image, 3, "constant"), axis=(2, 3)) for image in sources])
    detail = np.average(sources - means, axis=0, weights=(means - medians) ** 2)
    assert_fuses_to("tif:mean_size=7", sources, means.mean(axis=0) + detail)


def test_adf_weighs_details_by_their_first_principal_component():
    a, other = noise(0, 2, 14, 17)
    sources = np.array([a, 0.5 * a + 0.1 * other])
    bases = np.array([diffuse(image, 10, 0.15, 30) for image in sources])
    details = (sources - bases).reshape(2, -1)
    component = np.linalg.svd(details - details.mean(axis=1, keepdims=True))[0][:, 0]
    detail = (component @ details / component.sum()).reshape(a.shape)
    assert_fuses_to("adf", sources, bases.mean(axis=0) + detail)


def test_adf_stays_bounded_for_an_image_and_its_negative():
    image = noise(0, 30, 30)
    np.testing.assert_allclose(fuse("adf", image, 255 - image), 127.5, atol=15)


def test_cbf_weighs_sources_by_the_eigenvalues_of_their_details():
    a, b = noise(0, 2, 12, 13)

    def strength(image, guide):
        blocks = windows(image - cross_bilateral(image, guide, 11, 1.8, 25), 5, "reflect")
        return [[np.linalg.eigvalsh([np.cov(w), np.cov(w.T)]).sum() for w in row] for row in blocks]

    assert_fuses_to("cbf", (a, b), np.average([a, b], axis=0, weights=[strength(a, b), strength(b, a)]))


def test_mgff_weighs_each_detail_by_its_magnitude():
    a, b = sources = noise(0, 2, 14, 17)
    bases = np.array([guided_filter(b, a, 2, 1000), guided_filter(a, b, 2, 1000)])
    detail = np.average(sources - bases, axis=0, weights=np.abs(sources - bases))
    assert_fuses_to("mgff:levels=1:radius=2", sources, bases.mean(axis=0) + detail)


def test_gff_takes_all_from_a_source_that_is_the_more_salient_everywhere():
    sharp = noise(0, 40, 50, 3)
    assert_fuses_to("gff", (gaussian_filter(sharp, 2) + 20, sharp), sharp)


@pytest.mark.parametrize("method", ["dtcwt", "msvd:levels=3", "msvd:levels=3:align_signs=true"])
@pytest.mark.parametrize("shape", [(32, 32), (37, 29), (3, 50)], ids=str)
def test_the_transforms_lose_nothing(method, shape):
    image = noise(0, *shape)
    assert_fuses_to(method, (image, image), image)


def test_msvd_averages_the_blocks_means_and_keeps_the_stronger_detail():
    pattern = np.kron([[1, -1], [-1, 1]], [[1, -1], [1, -1]])  # orthogonal to a flat block, and of mean 0
    assert_fuses_to("msvd:align_signs=true", (100 + 30 * pattern, 60 + 10 * pattern), 80 + 30 * pattern)


@pytest.mark.parametrize("method", ["gff", "dtcwt", "cbf", "tif"])
def test_a_half_blurred_pair_comes_out_sharper_than_its_mean(camera, method):
    blurred, left = gaussian_filter(camera, 3), np.arange(256) < 128
    a, b = np.where(left, camera, blurred), np.where(left, blurred, camera)
    assert psnr(fuse(method, a, b), camera) > psnr((a + b) / 2, camera) + 1


def test_gtf_takes_brightness_from_the_infrared_and_texture_from_the_visible():
    texture = np.random.default_rng(0).normal(0, 10, (40, 40))
    thermal, visible = np.full((40, 40), 180), 60 + texture
    fused = fuse("gtf:iterations=20", thermal, visible)
    np.testing.assert_allclose(fused, 180 + texture, atol=2)
    assert_fuses_to("gtf:iterations=20:infrared=2", (visible, thermal), fused)
    assert_fuses_to("gtf:smoothness=0", (thermal, visible), thermal)


def manual_row(method):
    """Return the cells of the method's row in the manual's tables of agreement."""
    page = (Path(baselines.__file__).parents[1] / "docs/baselines.md").read_text("utf-8")
    [row] = re.findall(rf"^\| `{method}` \| (\d+ of \d+ .*) \|$", page, re.MULTILINE)
    return row.split(" | ")


def reproduced(decibels):
    return f"{sum(each > baselines.REPRODUCED for each in decibels)} of {len(decibels)}"


@pytest.mark.parametrize("method", ["gff", "dtcwt:rule=consistency"])
def test_the_surveys_pictures_are_reproduced_as_the_manual_says(public_data, method):
    decibels = [baselines.survey_psnr(public_data, scene, method) for scene in baselines.FOCUS_SCENES]
    assert reproduced(decibels) == manual_row(method)[0]


def test_dtcwt_gives_the_surveys_mean_score_to_three_decimals(public_data):
    scenes, theirs = baselines.FOCUS_SCENES, baselines.published_qabf(public_data)["dtcwt"]
    ours = [baselines.survey_qabf(public_data, scene, "dtcwt:rule=consistency") for scene in scenes]
    assert np.mean(ours) == pytest.approx(np.mean([theirs[scene] for scene in scenes]), abs=5e-4)


@pytest.mark.parametrize("method", baselines.INFRARED_METHODS)
def test_vifbs_pictures_are_reproduced_as_the_manual_says(public_data, method):
    plain, as_jpeg = zip(*baselines.vifb_decibels(public_data, method).values(), strict=True)
    count, _, mean, _ = manual_row(method)
    assert reproduced(as_jpeg) == count
    # This is a snapshot of our own figure. It also guards the scenes that are not reproduced.
    assert np.mean(plain) == pytest.approx(float(mean), abs=0.1)


def test_focus_map_keeps_up_with_the_best_published_method_on_scenes_it_was_not_tuned_on(public_data):
    scenes = [scene for scene in baselines.FOCUS_SCENES if scene not in baselines.TUNING_SCENES]
    ours = np.mean([baselines.survey_qabf(public_data, scene, "focus_map") for scene in scenes])
    assert ours >= baselines.best_published(public_data, scenes)[0] - 0.002
