"""Weights are checked against repeated scenes, and the YOLO areas against their plain definition."""

from itertools import product

import numpy as np
import pytest

from fusebench.analysis.resampling import Bootstrap, swap_tests
from fusebench.metrics.registry import METRICS
from fusebench.scores.pooling import Series
from fusebench.tasks.boxes import Boxes
from fusebench.tasks.curves import rankings
from fusebench.tasks.matching import match_boxes


def statistics(seed, scenes=6, convention="coco", found=8):
    labels_rng, rng = np.random.default_rng(0), np.random.default_rng(seed)

    def boxes(rng, count, flags):
        columns = rng.integers(2, size=count), *rng.random((2, count)) * 6, *rng.random((2, count)) * 9 + 20
        rows = np.column_stack([*columns, rng.random(count), flags, np.full(count, np.nan)])
        return Boxes(rows, ("a", "b"), in_pixels=True)

    return [
        match_boxes(
            boxes(labels_rng, 5, [0, 0, 0, 0, 1]), boxes(rng, found, [0] * found), convention=convention
        )
        for _ in range(scenes)
    ]


def once(name, own, **parameters):
    return METRICS[name].function(own, np.ones((1, len(own)), np.int32), **parameters)[0]


@pytest.mark.parametrize(
    ("name", "convention"),
    [
        *product(["map"], ["coco", "ultralytics", "yolov5", "yolov5-6.1"]),
        *[
            ("map50", "voc"),
            ("map50", "voc07"),
            ("mar1", "coco"),
            ("precision", "yolov5"),
            ("recall", "yolov5"),
        ],
    ],
)
def test_a_weight_is_a_repeated_scene(name, convention):
    own = statistics(1, convention=convention)
    weights = np.random.default_rng(2).multinomial(6, [1 / 6] * 6, 20).astype(np.int32)
    repeated = [[each for each, count in zip(own, row, strict=True) for _ in range(count)] for row in weights]
    wanted = [once(name, each, convention=convention) for each in repeated]
    assert METRICS[name].function(own, weights, convention=convention) == pytest.approx(wanted, abs=1e-12)


@pytest.mark.parametrize(("seed", "found"), list(product(range(4), [2, 8, 40])))
@pytest.mark.parametrize("convention", ["yolov5", "ultralytics"])
def test_the_yolo_areas_are_those_of_every_point_joined_by_lines(convention, seed, found):
    own, areas, grid = statistics(seed, 4, convention, found), [], np.linspace(0, 1, 101)
    for ranking, threshold in product(rankings(own), range(10)):
        hits = np.cumsum(ranking.records["hits"] >> threshold & 1)
        recall, precision = hits / ranking.labels.sum(), hits / np.arange(1, len(hits) + 1)
        drop = [recall[-1]] * (convention == "ultralytics")
        envelope = np.maximum.accumulate([1, *precision, *[0] * len(drop), 0][::-1])[::-1]
        areas.append(np.trapezoid(np.interp(grid, [0, *recall, *drop, 1], envelope), grid))
    assert once("map", own, convention=convention) == pytest.approx(np.mean(areas), abs=1e-12)


def series(own, groups=None):
    by_scene = {f"s{number}": each for number, each in enumerate(own)}
    return Series(statistics=by_scene, pooling=METRICS["map"].function, groups=groups or {})


def test_on_few_scenes_p_counts_every_choice_of_swaps():
    one, other = statistics(1), statistics(2, found=3)
    sizes = []
    for swaps in product([0, 1], repeat=6):
        sides = [
            [pair[side ^ swap] for *pair, swap in zip(one, other, swaps, strict=True)] for side in (0, 1)
        ]
        sizes.append(abs(once("map", sides[0]) - once("map", sides[1])))
    test = swap_tests({"m": series(one)}, series(other), Bootstrap())["m"]
    assert test.p == np.mean(np.array(sizes) >= sizes[0] - 1e-12)
    assert test.gain == pytest.approx(once("map", one) - once("map", other))


@pytest.mark.parametrize(
    ("scenes", "clips", "verdict"), [(5, 5, "too few scenes"), (20, 20, "better"), (20, 4, "too few scenes")]
)
def test_a_clip_is_swapped_and_drawn_whole(scenes, clips, verdict):
    groups = {f"s{number}": f"clip{number % clips}" for number in range(scenes)}
    good, blind = series(statistics(1, scenes), groups), series(statistics(1, scenes, found=0), groups)
    test = swap_tests({"m": good}, blind, Bootstrap())["m"]
    assert (test.scenes, test.verdict, test.interval is None) == (clips, verdict, clips < 5)


def test_the_same_predictions_are_equal():
    test = swap_tests({"m": series(statistics(1))}, series(statistics(1)), Bootstrap())["m"]
    assert (test.gain, test.interval, test.p, test.verdict) == (0, (0, 0), 1, "equal")
