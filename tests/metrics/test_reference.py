import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import distance
from skimage import metrics

from tests.metrics.measuring import noise, reason, value

REFERENCE, FUSED = np.array([[0, 0], [4, 4]]), np.array([[0, 4], [4, 4]])
BLACK = np.zeros((2, 2))


def against(call, reference, fused):
    return value(call, [reference, reference], fused, reference)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("ref_mae", 1),
        ("ref_rmse", 2),
        ("ref_psnr", 20 * math.log10(255 / 2)),
        ("ref_psnr:peak=max", 20 * math.log10(4 / 2)),
        ("ref_psnr:peak=200", 40),
        ("ref_corr", 2 / (2 * math.sqrt(3))),
        ("ref_ddr", 1 / 3),
        ("ref_dc", 2 - math.sqrt(3)),
        ("ref_ce", (math.log2(2) + math.log2(2 / 3)) / 2),
        ("ref_mi", (2 - 0.75 * math.log2(3)) - 0.5),  # H(F) − H(F | R)
    ],
)
def test_four_pixels_by_hand(call, expected):
    assert against(call, REFERENCE, FUSED) == pytest.approx(expected)


def test_an_exact_result_has_an_infinite_psnr():
    assert against("ref_psnr", REFERENCE, REFERENCE) == math.inf


def test_a_level_that_one_image_lacks_adds_nothing_to_the_cross_entropy():
    assert against("ref_ce", REFERENCE, BLACK) == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("call", "reference", "fused", "why"),
    [
        ("ref_ddr", REFERENCE, BLACK, "the result is black"),
        ("ref_corr", REFERENCE, BLACK, "flat"),
        ("ref_psnr:peak=max", BLACK, FUSED, "no peak"),
    ],
)
def test_black_images_have_a_reason(call, reference, fused, why):
    assert why in reason(call, [reference, reference], fused, reference)


def test_agreement_with_scikit_image_and_scipy():
    r = noise(0, 40, 50) // 16
    f = (3 * r + noise(1, 40, 50) // 16) // 4
    joint = stats.contingency.crosstab(r.ravel(), f.ravel()).count
    counts_r, counts_f = joint.sum(axis=1), joint.sum(axis=0)
    theirs = {
        "ref_mae": distance.cityblock(r.ravel(), f.ravel()) / r.size,
        "ref_rmse": math.sqrt(metrics.mean_squared_error(r, f)),
        "ref_psnr": metrics.peak_signal_noise_ratio(r, f, data_range=255),
        "ref_corr": stats.pearsonr(r, f, axis=None).statistic,
        "ref_ce": stats.entropy(counts_r, counts_f, base=2),
        "ref_mi": stats.entropy(joint, np.outer(counts_r, counts_f), base=2, axis=None),
        "ref_ssim": metrics.structural_similarity(
            r, f, data_range=255, gaussian_weights=True, use_sample_covariance=False
        ),
    }
    assert {name: against(name, r, f) for name in theirs} == pytest.approx(theirs, rel=1e-10)
