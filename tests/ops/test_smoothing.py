"""The edge-aware filters against their formulas, written out pixel by pixel."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from fusebench.ops import edge_preserving
from fusebench.ops.edge_preserving import cross_bilateral, diffuse
from fusebench.ops.guided_filter import guided_filter
from fusebench.ops.total_variation import smooth_l1


@pytest.fixture(params=[(9, 12), (1, 1), (1, 6), (5, 1), (2, 3)], ids=str)
def pair(request, monkeypatch):
    monkeypatch.setattr(edge_preserving, "RUN", 17)  # so that small images take several runs
    return np.random.default_rng(0).uniform(60, 160, (2, *request.param))


@pytest.mark.parametrize("radius", [1, 3, 20])
def test_the_guided_filter_averages_ridge_regressions(pair, radius):
    image, guide = pair
    total, count = np.zeros((2, *image.shape))
    for centre in np.ndindex(image.shape):
        window = tuple(slice(max(place - radius, 0), place + radius + 1) for place in centre)
        x, y = guide[window], image[window]
        slope = np.mean((x - x.mean()) * (y - y.mean())) / (x.var() + 50)
        total[window] += y.mean() + slope * (x - x.mean())
        count[window] += 1
    np.testing.assert_allclose(guided_filter(image, guide, radius, 50), total / count)


def test_the_cross_bilateral_filter_weighs_by_nearness_and_by_the_guide(pair):
    image, guide = pair
    values, shades = (np.pad(plane, 2, "reflect") for plane in pair)
    nearness = np.exp(-(np.mgrid[-2:3, -2:3] ** 2).sum(axis=0) / (2 * 1.8**2))
    expected = np.empty_like(image)
    for y, x in np.ndindex(image.shape):
        likeness = np.exp(-((shades[y : y + 5, x : x + 5] - guide[y, x]) ** 2) / (2 * 25**2))
        expected[y, x] = np.average(values[y : y + 5, x : x + 5], weights=nearness * likeness)
    np.testing.assert_allclose(cross_bilateral(image, guide, 5, 1.8, 25), expected, atol=1e-4)


def test_diffusion_flows_from_eight_neighbours(pair):
    expected = pair[0].copy()
    for _ in range(3):
        before = np.pad(expected, 1)
        for (y, x), down, across in product(np.ndindex(expected.shape), (-1, 0, 1), (-1, 0, 1)):
            if down or across:
                d = before[y + 1 + down, x + 1 + across] - before[y + 1, x + 1]
                expected[y, x] += 0.15 * d * np.exp(-((d / 30) ** 2)) / (down**2 + across**2)
    np.testing.assert_allclose(diffuse(pair[0], 3, 0.15, 30), expected)


@pytest.mark.parametrize("shape", [(1, -1), (-1, 1)], ids=["row", "column"])
def test_total_variation_approaches_the_minimum_of_a_linear_programme(shape):
    signal = np.repeat([40.0, 200, 90], 10) + np.random.default_rng(0).normal(0, 15, 30)
    # The terms are |terms @ u − offsets|. Each gets a variable that bounds it from above.
    terms = np.vstack([np.eye(30), 2 * np.diff(np.eye(30), axis=0)])
    offsets = np.pad(signal, (0, 29))
    bounding = np.block([[terms, -np.eye(59)], [-terms, -np.eye(59)]])
    least = linprog(np.repeat([0, 1], [30, 59]), bounding, np.concatenate([offsets, -offsets])).fun

    def cost(rounds):
        return np.abs(terms @ smooth_l1(signal.reshape(shape), 2, rounds).ravel() - offsets).sum()

    assert least <= cost(100) < cost(5) < cost(0)
    assert cost(100) < 1.05 * least


def test_total_variation_removes_a_speck_and_keeps_a_wide_square():
    """With an ℓ¹ data term a shape goes, whatever its contrast, if its area is below λ times its outline."""
    image = np.zeros((48, 48))
    image[4, 4] = image[16:40, 16:40] = 200
    smooth = smooth_l1(image, 1, 30)
    assert smooth[4, 4] < 5
    np.testing.assert_allclose(smooth[20:36, 20:36], 200, atol=5)
