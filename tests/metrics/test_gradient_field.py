import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.kernels.plane import Plane
from fusebench.metrics.gradient_field import qgrad_map, qgrad_vector_map
from tests.metrics.measuring import case, noise, value


def by_the_paper(sources, fused, size):
    """qgrad and qgrad_vector, one block at a time on complex gradients."""

    def gradient(x):
        return np.diff(x, axis=1, append=x[:, -1:]) + 1j * np.diff(x, axis=0, append=x[-1:])

    def index(x, y):
        covariance = np.mean((x - x.mean()) * np.conj(y - y.mean()))
        covariance = abs(covariance) if np.iscomplexobj(x) else covariance
        mx, my = abs(x.mean()), abs(y.mean())
        return 2 * covariance / (x.var() + y.var()) * 2 * mx * my / (mx**2 + my**2)

    polar, vector = [], []
    for top, left in np.ndindex(fused.shape[0] // size, fused.shape[1] // size):
        block = np.s_[top * size : (top + 1) * size, left * size : (left + 1) * size]
        zs, f = [gradient(source)[block] for source in sources], gradient(fused)[block]
        weights = np.abs(zs).sum(axis=(1, 2)) / np.abs(zs).sum()
        turns = [np.abs(np.angle(np.exp(1j * (np.angle(z) - np.angle(f))))).mean() for z in zs]
        polar.append(weights * [index(abs(z), abs(f)) for z in zs] * (1 - np.divide(turns, np.pi / 2)))
        vector.append(weights @ [index(z, f) for z in zs])
    return np.abs(np.mean(polar, axis=0)).sum(), np.mean(vector)


@pytest.mark.parametrize(("size", "count"), [(2, 2), (5, 3), (8, 2)])
def test_both_follow_the_papers_formulas(size, count):
    sources = [noise(seed, 17, 22) for seed in range(count)]
    fused = (sources[0] + 255 - sources[1]) / 2
    ours = [value(f"{name}:block_size={size}", sources, fused) for name in ("qgrad", "qgrad_vector")]
    assert ours == pytest.approx(by_the_paper(sources, fused, size), rel=1e-10)


def test_one_block_by_hand():
    # The source's gradients are 4, 0, 4, 0 along x, and the result's half that: both factors are 4/5.
    source = np.array([[0, 4], [0, 4]])
    assert value("qgrad:block_size=2", [source, source], source / 2) == pytest.approx(0.64)
    assert value("qgrad_vector:block_size=2", [source, source], source / 2) == pytest.approx(0.64)
    # The result's are 4i, 4i, 0, 0, which are uncorrelated with those.
    assert value("qgrad:block_size=2", [source, source], source.T) == 0


@given(st.integers(0, 1000), st.integers(2, 8))
def test_qgrad_is_unchanged_when_a_result_of_random_floats_is_inverted(seed, size):
    # The last pixel's gradient is always 0 and cannot be reversed, so here it lies in no whole block.
    a, b, spoil = noise(seed, 3, 3 * size + 1, 4 * size + 1)
    fused = (2 * a + b + spoil) / 4
    upright, inverted = (value(f"qgrad:block_size={size}", [a, b], f) for f in (fused, 255 - fused))
    assert upright > 0
    assert inverted == pytest.approx(upright, rel=1e-9)


def test_inversion_costs_a_little_where_gradients_are_zero(free_data):
    a, b, fused = case(free_data, "camera")
    assert value("qgrad", [a, b], 255 - fused) == pytest.approx(0.491, abs=5e-4)  # Upright, it is .549.


def test_only_qgrad_notices_that_half_of_the_result_is_inverted():
    source = noise(0, 33, 64)
    fused = np.hstack([source[:, :32], 255 - source[:, 32:]])
    assert value("qgrad", [source, source], fused) < 0.05
    assert value("qgrad_vector", [source, source], fused) > 0.85


@pytest.mark.parametrize("name", ["qgrad", "qgrad_vector"])
def test_a_copy_of_the_only_source_with_gradients_scores_1(name):
    source, flat = noise(0, 16, 16), np.zeros((16, 16))
    assert value(name, [source, flat], source) == pytest.approx(1)
    assert value(name, [flat, flat], flat) == 1


@pytest.mark.parametrize(("name", "quality_map"), [("qgrad", qgrad_map), ("qgrad_vector", qgrad_vector_map)])
def test_the_map_averages_to_the_score_and_leaves_incomplete_blocks_blank(name, quality_map):
    a, b, fused = noise(0, 3, 19, 16)
    values = quality_map([Plane(a), Plane(b)], Plane(fused), block_size=8)
    assert math.isclose(values[:16].mean(), value(name, [a, b], fused))
    assert np.isnan(values[16:]).all()
