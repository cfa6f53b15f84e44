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
