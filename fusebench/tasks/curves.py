"""Precision and recall of each class, pooled over scenes.

Everything takes `weights`, with a row for each selection of scenes that says how often each scene counts.
The plain value has one row of ones. A bootstrap has thousands, and the detections are sorted only once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.tasks.boxes import Floats
from fusebench.tasks.classes import class_key
from fusebench.tasks.matching import labelled_boxes, unpacked

Weights = NDArray[np.int32]

_CELLS = 200_000  # So many numbers are worked on at a time, which keeps them in the processor's cache.


@dataclass(frozen=True)
class Ranking:
    """One class's detections in all scenes, the most confident first."""

    key: int
    records: NDArray[Any]
    scenes: NDArray[np.int_]  # the scene of each detection
    labels: NDArray[np.int_]  # how many each scene has

    def where(self, field: str, threshold: int) -> NDArray[np.int_]:
        """Return the positions of the detections that are "hits" or "ignored" at this threshold."""
        return np.flatnonzero(self.records[field] >> threshold & 1)


def rankings(statistics: Sequence[bytes], name: str = "all") -> list[Ranking]:
    """Return the ranking of the class with this name, or of all, but only of classes that have a label."""
    return [each for each in _rankings(tuple(statistics)) if name == "all" or each.key == class_key(name)]


@lru_cache(1)  # The columns of one method's classes and thresholds are pooled one after another.
def _rankings(statistics: tuple[bytes, ...]) -> list[Ranking]:
    records, scenes = unpacked(statistics)
    keys, is_detection, found = records["class"].copy(), records["rank"] > 0, []
    for key, labels in labelled_boxes(statistics).items():
        own = np.flatnonzero((keys == np.uint64(key)) & is_detection)
        own = own[np.lexsort((records["order"][own], -records["confidence"][own]))]
        found.append(Ranking(key, records.take(own), scenes[own], labels))
    return found


def average_precision(ranking: Ranking, weights: Weights, thresholds: Sequence[int], area: str) -> Floats:
    """Return the area under the curve of precision against recall, averaged over the thresholds.

    Only the hits shape the curve, so the false detections between them are just counted.
    """
    marked = [(ranking.where("hits", each), ranking.where("ignored", each)) for each in thresholds]
    labels, total = weights @ ranking.labels, np.zeros(len(weights))
    step = _CELLS // max(len(ranking.scenes), 101) + 1
    for rows in (slice(start, start + step) for start in range(0, len(weights), step)):
        counts = weights[rows].take(ranking.scenes, axis=1)
        seen = counts.cumsum(axis=1, dtype=np.int32)
        for hits, ignored in marked:
            if hits.size:
                found = counts.take(hits, axis=1).cumsum(axis=1, dtype=np.int32)
                tried = seen.take(hits, axis=1)
                if ignored.size:
                    passed_over = np.pad(counts[:, ignored].cumsum(axis=1), ((0, 0), (1, 0)))
                    tried = tried - passed_over[:, ignored.searchsorted(hits)]
                precision = found / np.maximum(tried, 1)
                recall = found / np.maximum(labels[rows, None], 1)
                total[rows] += _area(recall, precision, found[:, -1] / np.maximum(seen[:, -1], 1), area)
    return np.where(labels > 0, total / len(thresholds), np.nan)


def _area(recall: Floats, precision: Floats, last_precision: Floats, kind: str) -> Floats:
    """Integrate each row's curve, which has a point after each hit."""
    envelope = np.zeros((len(recall), recall.shape[1] + 1))  # It is 0 where recall does not reach.
    np.maximum.accumulate(precision[:, ::-1], axis=1, out=envelope[:, -2::-1])
    if kind == "exact":
        return (np.diff(recall, axis=1, prepend=0) * envelope[:, :-1]).sum(axis=1)
    grid = np.linspace(0, 1, 11 if kind == "eleven" else 101)
    if kind in ("steps", "eleven"):
        reaching = np.array([row.searchsorted(grid, "left") for row in recall])
        return np.take_along_axis(envelope, reaching, axis=1).mean(axis=1)
    # YOLO joins the points by lines. The envelope is level from a hit's predecessor to the hit, and where
    # points share a recall the last is read, so each reading is that of the first hit beyond it.
    beyond = np.array([row.searchsorted(grid, "right") for row in recall])
    readings = np.take_along_axis(envelope, beyond, axis=1)
    if kind == "ramp":  # A last line runs down to recall 1 and precision 0.
        end = recall[:, -1:]
        ramp = last_precision[:, None] * (1 - grid) / np.maximum(1 - end, 1e-300)
        readings = np.where(grid >= end, ramp, readings)
    return np.asarray(np.trapezoid(readings, grid, axis=1))


def average_recall(ranking: Ranking, weights: Weights, most: int) -> Floats:
    """Return the share of labels that each scene's `most` best detections find, averaged over thresholds."""
    hits = np.bitwise_count(ranking.records["hits"]) * (ranking.records["rank"] <= most)
    found = weights @ np.bincount(ranking.scenes, hits, len(ranking.labels)) / 10
    labels = weights @ ranking.labels
    return np.where(labels > 0, found / np.maximum(labels, 1), np.nan)


def at_best_f1(classes: Sequence[Ranking], weights: Weights, *, smooth: bool) -> Floats:
    """Return precision and recall (2 × classes × selections) at the confidence with the best mean F1."""
    grid = np.linspace(0, 1, 1000)
    values = np.full((2, len(classes), len(weights)), np.nan)
    columns = [(each.records["hits"] & 1, -each.records["confidence"]) for each in classes]
    for row, counts in enumerate(weights):
        labels = np.array([counts @ each.labels for each in classes])
        curves = np.zeros((2, len(classes), len(grid)))
        for index, (each, (hits, against)) in enumerate(zip(classes, columns, strict=True)):
            repeats = counts[each.scenes]
            if labels[index] and repeats.any():
                found, x = hits.repeat(repeats).cumsum(), against.repeat(repeats)
                curves[0, index] = np.interp(-grid, x, found / np.arange(1, len(found) + 1), left=1)
                curves[1, index] = np.interp(-grid, x, found / labels[index], left=0)
        if labels.any():
            precision, recall = curves[:, labels > 0]
            f1 = (2 * precision * recall / (precision + recall + 1e-16)).mean(axis=0)
            if smooth:
                f1 = np.convolve(np.pad(f1, 50, mode="edge"), np.ones(101) / 101, mode="valid")
            values[:, labels > 0, row] = curves[:, labels > 0, f1.argmax()]
    return values


def class_mean(values: Sequence[Floats] | Floats) -> Floats:
    """Average each selection over the classes that have a value in it. Without any, it is NaN."""
    counts = np.isfinite(values).sum(axis=0)
    return np.where(counts > 0, np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)
