"""What is shared between results, what is let go, and that the way of working never changes a value."""

import gc
import math
import tracemalloc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from fusebench.core.errors import Undefined
from fusebench.images.image import Image
from fusebench.kernels import jit, tiles
from fusebench.metrics import features
from fusebench.metrics import scorer as scorer_module
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import TOOLBOXES, load_profile
from fusebench.metrics.scorer import Scorer
from tests.metrics.measuring import case, image, noise, value

EVERY_METRIC = [choice for choice in choose("all") if not choice.metric.is_relative]
EVERY_CONVENTION = [
    choose(name, profile=profile)[0]
    for profile in map(load_profile, TOOLBOXES)
    for name in profile.metrics
    if (profile.name, name) != ("liu", "qc")  # It has no value where a window is flat.
]


def values(images, choices):
    a, b, fused = images
    outcomes = list(Scorer([a, b], a).score(fused, choices))
    assert not any(outcome.failed for outcome in outcomes)
    return {choice.signature(): outcome.value for choice, outcome in zip(choices, outcomes, strict=True)}


@pytest.fixture(params=["whole", "fractional"])
def triple(request, free_data):
    """Large enough for every metric, with flat areas, and with places where the result is a source."""
    images = [np.pad(levels, [(0, 70), (0, 40)], mode="edge") for levels in case(free_data, "camera")]
    images[2][:30] = images[0][:30]
    return [Image(levels if request.param == "whole" else levels * 0.997) for levels in images]


def test_compiled_code_gives_the_same_bits(triple):
    with jit.forced(compiled=False):
        with_numpy = values(triple, EVERY_METRIC + EVERY_CONVENTION)
    with jit.forced(compiled=True):
        assert values(triple, EVERY_METRIC + EVERY_CONVENTION) == with_numpy
    assert None not in with_numpy.values()


def test_tiles_change_only_the_last_digits_and_the_way_of_large_images_nothing(triple, monkeypatch):
    whole = values(triple, EVERY_METRIC)
    monkeypatch.setattr(tiles, "TILE_WIDTH", 60)
    monkeypatch.setattr(tiles, "TILE_PIXELS", 3000)
    tiled = values(triple, EVERY_METRIC)
    assert tiled == pytest.approx(whole, rel=1e-11)
    monkeypatch.setattr(tiles, "LARGE_PIXELS", 0)
    assert values(triple, EVERY_METRIC) == tiled


def test_the_sources_moments_are_taken_once_for_all_results_and_metrics(monkeypatch):
    filtered, filter_valid = [], features.filter_valid
    monkeypatch.setattr(features, "filter_valid", lambda x, w: filtered.append(x[0, 0]) or filter_valid(x, w))
    a, b, *results = (image(np.full((20, 20), level)) for level in (1, 2, 3, 4))
    scorer = Scorer([a, b])
    for result in results:
        list(scorer.score(result, [*choose("qs"), *choose("qw"), *choose("uiqi")]))
    assert (filtered.count(1), filtered.count(2)) == (1, 1)
    assert filtered.count(3) == filtered.count(4) > 0


def test_nothing_of_a_result_is_kept_once_it_is_scored(triple):
    a, b, fused = triple
    scorer, result = Scorer([a, b], a), Image(fused.data.copy())
    pixels = weakref.ref(result.data)
    gc.disable()  # A cycle would hold megabytes for a long time.
    try:
        list(scorer.score(result, choose("all") + EVERY_CONVENTION))
        del result
        assert pixels() is None
    finally:
        gc.enable()


def test_ivif_on_a_large_image_needs_a_few_bytes_a_pixel():
    images = [Image(noise(seed, 1500, 1500).astype(np.uint8)) for seed in range(3)]
    values([Image(each.data[:50, :50]) for each in images], choose("ivif"))
    with jit.forced(compiled=False):
        tracemalloc.start()
        values(images, choose("ivif"))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak / 1500**2 < 25  # 24 megapixels then take 0.6 GB


def test_features_are_let_go_beyond_their_budget_and_no_value_changes(triple, monkeypatch):
    a, b, fused = triple
    choices = choose("ivif") + choose("papers")

    def scored():
        tracemalloc.start()
        found = [
            (outcome.value, tracemalloc.get_traced_memory()[0])
            for outcome in Scorer([a, b]).score(fused, choices)
        ]
        tracemalloc.stop()
        return zip(*found, strict=True)

    with jit.forced(compiled=False):
        free, held_freely = scored()
        monkeypatch.setattr(scorer_module, "KEPT_BYTES", 2**20)
        bounded, held = scored()
    assert bounded == free
    assert max(held) < max(held_freely) / 2


def test_channels(free_data):
    a, b, fused = case(free_data, "astronaut")
    grey = b[..., 0]
    apart = [value("mi", [a[..., index], grey], fused[..., index]) for index in range(3)]
    assert value("mi:channels=sum", [a, grey], fused) == pytest.approx(sum(apart))
    assert value("mi:channels=mean", [a, grey], fused) == pytest.approx(sum(apart) / 3)
    assert value("sd:channels=sum", [a, b], grey) == pytest.approx(3 * grey.std())
    assert value("sd:channels=side_by_side", [a, b], fused) == pytest.approx(fused.std())


@pytest.mark.parametrize(
    ("result", "note", "failed"),
    [
        (Undefined("too dark"), "too dark", False),
        (KeyError("x"), "KeyError: 'x'", True),
        (MemoryError(), "out of memory", True),
        (math.nan, "the metric returned NaN", True),
    ],
)
def test_a_metric_that_stops_costs_only_its_own_value(result, note, failed):
    def stopping(fused):
        if isinstance(result, Exception):
            raise result
        return result

    [sd], pixels = choose("sd"), image([[0, 10]])
    faulty = replace(sd, metric=replace(sd.metric, function=stopping))
    first, second = Scorer([pixels, pixels]).score(pixels, [faulty, sd])
    assert (first.value, first.note, first.failed, second.value) == (None, note, failed, 5)


@pytest.mark.parametrize("name", ["ssim", "uiqi", "qs", "qy", "qc"])
def test_a_map_has_the_images_size_and_the_score_as_its_mean(free_data, name):
    a, b, fused = map(Image, case(free_data, "astronaut"))
    scorer = Scorer([a, b])
    [outcome], quality = scorer.score(fused, choose(name)), scorer.maps(fused, choose(name))[name]
    assert quality.values.shape == fused.size
    assert np.nanmean(quality.values) == pytest.approx(outcome.value)


@pytest.mark.parametrize(
    ("name", "worst"), [("ssim", np.nanargmin), ("qabf", np.nanargmin), ("nabf", np.nanargmax)]
)
def test_a_map_shows_a_flaw_where_it_is(name, worst):
    source = noise(0, 40, 50) / 8
    fused = source.copy()
    fused[12, 31] = 255
    quality = Scorer([Image(source)] * 2).maps(Image(fused), choose(name))[name]
    assert np.unravel_index(worst(quality.values), source.shape) == pytest.approx((12, 31), abs=1)
