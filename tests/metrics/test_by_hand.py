"""Small cases, worked out by hand, of the parameters and limits that the toolboxes' values do not reach."""

import math

import numpy as np
import pytest

from tests.metrics.measuring import noise, reason, value

# Two fair coins that are independent of each other.
ACROSS = np.array([[0, 200], [0, 200]])
DOWN = ACROSS.T


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("en", 1),
        ("sd", 100),
        ("sf", math.sqrt(2 * 200**2 / 4)),
        ("sf:divisor=differences", 200),
        ("ag", 200 / math.sqrt(2)),
        ("ag:differences=central:divisor=inner", 4 * 200 / math.sqrt(2)),
        ("ei", 800),
        ("mi", 1),
        ("mi:combine=mean:unit=nats", math.log(2) / 2),
        ("nmi", 1),
        ("te:q=2", 1),
        ("te:q=1", math.log(2)),
        ("ncie", 1 + sum(v / 3 * math.log2(v / 3) for v in (7 / 8, 1, 9 / 8)) / 8),
        ("ce", 0),
        ("cc", 0.5),
        ("mse", 200**2 / 4),
        ("rmse", 200 / math.sqrt(2) / 2),
        ("psnr", 20 * math.log10(255 / 100)),
        ("psnr:peak=max", 20 * math.log10(2)),
    ],
)
def test_a_copy_of_one_of_two_independent_sources(call, expected):
    assert value(call, [ACROSS, DOWN], ACROSS) == pytest.approx(expected)


def test_scd_is_2_for_the_sum_of_the_sources_and_undefined_for_a_copy():
    assert value("scd", [ACROSS / 2, DOWN / 2], (ACROSS + DOWN) / 2) == pytest.approx(2)
    assert "only by a constant" in reason("scd", [ACROSS, DOWN], ACROSS + 5)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("qabf", 0.9994 / (1 + math.exp(-7.5)) * 0.9879 / (1 + math.exp(-4.4))),
        ("labf", 1 - math.sqrt(0.9999 / (1 + math.exp(-9.5)) * 0.9995 / (1 + math.exp(-11)))),
        ("nabf", 0),
        ("vif", 2),
        *((name, 1) for name in ("viff", "ssim", "uiqi", "qs", "qw", "qe", "qy", "qc")),
    ],
)
def test_a_perfect_result(call, expected):
    source = noise(0, 48, 50)
    assert value(call, [source, source], source) == pytest.approx(
        expected, rel=1e-3 if call == "labf" else 1e-8
    )


def test_qabf_of_edges_at_half_strength():
    source = noise(0, 9, 9)
    assert value("qabf", [source, source], source / 2) == pytest.approx(
        0.9994 / 2 * 0.9879 / (1 + math.exp(-4.4))
    )


def test_qe_has_no_root_of_a_negative_factor():
    source = noise(0, 9, 9)
    assert "negative" in reason("qe", [source, source], 255 - source)
    assert value("qe:alpha=0", [source, source], 255 - source) == value("qw", [source, source], 255 - source)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("qs", 1 / 5 + 4 / 5 * 0.64), ("qw", 1 / 5 + 4 / 5 * 0.64), ("qc", 1 / 3 + 2 / 3 * 0.64), ("qy", 1)],
)
def test_a_copy_of_the_source_that_has_half_the_others_levels(name, expected):
    # sim(B, F) = sim(A, B) = 0.8 · 0.8; the variances are as 1 to 4, and the covariances as 1 to 2.
    a = noise(0, 12, 12) / 2
    assert value(name, [a, 2 * a], a) == pytest.approx(expected)


def test_qc_clips_its_weight_and_not_its_score():
    # cov(B, F) = −cov(A, F)/2, so λ would be 2; clipped to 1, it leaves sim(A, F) = 0.64.
    a = noise(0, 12, 12)
    assert value("qc", [a, 255 - a / 2], a / 2) == pytest.approx(0.64)


def test_edges_at_half_strength_are_a_loss_and_at_double_strength_an_artefact():
    # r = ½ and a = 1. The mirrored border gives the corners no edge, and so a little of the weight.
    error = 1 - math.sqrt(0.9999 / 2 * 0.9995 / (1 + math.exp(-11)))
    strong = noise(0, 12, 12)
    for source, fused, expected in (strong, strong / 2, [error, 0]), (strong / 2, strong, [0, error]):
        found = [value(name, [source, source], fused) for name in ("labf", "nabf")]
        assert found == pytest.approx(expected, abs=1e-5)


def test_te_of_unequal_marginals():
    # The cells (S, F) hold ½, ¼ and ¼, over marginals whose products are ½·¾, ½·¾ and ½·¼.
    source, fused = np.array([[0, 0, 9, 9]]), np.array([[0, 0, 0, 9]])
    total = sum(p**1.85 / m**0.85 for p, m in ((1 / 2, 3 / 8), (1 / 4, 3 / 8), (1 / 4, 1 / 8)))
    assert value("te:combine=mean", [source, source], fused) == pytest.approx((1 - total) / (1 - 1.85))
