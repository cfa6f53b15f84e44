"""Which of a scene's detections find a label, under each tool's rules. mAP pools what is noted here."""

import math
import struct
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.tasks.boxes import (
    AREA,
    CLASS,
    CONFIDENCE,
    CROWD,
    DIFFICULT,
    FLAG,
    HEIGHT,
    LEFT,
    OTHER,
    TOP,
    WIDTH,
    Boxes,
)
from fusebench.tasks.classes import class_keys

Box = tuple[float, float, float, float]  # left, top, right and bottom

THRESHOLDS = np.linspace(0.5, 0.95, 10).tolist()  # of IoU. Bit i of a mask of thresholds stands for the i-th.
SIZES = {"small": (0, 32**2), "medium": (32**2, 96**2), "large": (96**2, np.inf)}

_ABSORBING = {"coco": (CROWD,), "voc": (CROWD, DIFFICULT), "yolo": ()}
_EVERY = 2 ** len(THRESHOLDS) - 1
_SLACK = 1e-10  # An IoU of exactly a half must match, although shares of a picture are not exact in binary.


@dataclass(frozen=True)
class Convention:
    """One tool's rules. docs/tasks.md explains them."""

    family: Literal["coco", "yolo", "voc"]
    takes: Literal["best free", "best", "best, once"]  # the label that a detection takes
    area: Literal["steps", "ramp", "drop", "exact", "eleven"]  # how the area under the curve is taken


CONVENTIONS = {
    "coco": Convention("coco", "best free", "steps"),
    "ultralytics": Convention("yolo", "best free", "drop"),
    "yolov5": Convention("yolo", "best", "ramp"),
    "yolov5-6.1": Convention("yolo", "best, once", "ramp"),
    "voc": Convention("voc", "best", "exact"),
    "voc07": Convention("voc", "best", "eleven"),
}

# A scene's statistic has such a record for each label that counts, and for each detection.
RECORD = np.dtype(
    [
        ("class", "<u8"),
        ("confidence", "<f8"),
        ("order", "<i4"),  # decides between equal confidences
        ("rank", "<i4"),  # from 1 among the scene's detections of the class; 0 for a label
        ("hits", "<u2"),  # the thresholds at which it finds a label
        ("ignored", "<u2"),  # the thresholds at which it is neither true nor false
    ]
)
_pack = struct.Struct("<QdiiHH").pack  # It writes one RECORD.


@dataclass(slots=True)
class _Label:
    box: Box
    is_absorbing: bool  # A crowd or a difficult object takes any number of detections out of the count.
    counts: bool
    taken: int = 0  # the thresholds at which a detection has it


def match_boxes(
    labels: Boxes, predictions: Boxes, *, convention: str, size: str = "all", min_confidence: float = 0
) -> bytes:
    """Return the scene's statistic. A scene has few boxes, so plain Python is quicker here than NumPy."""
    rules, keys, order = CONVENTIONS[convention], class_keys(labels.classes), labels.order
    by_class: list[list[_Label]] = [[] for _ in keys]
    records = []
    # YOLO drops a repeated line, and knows neither crowds nor difficult objects.
    rows = labels.rows.tolist()
    for row in {tuple(row[:CONFIDENCE]): row for row in rows}.values() if rules.family == "yolo" else rows:
        is_absorbing = row[FLAG] in _ABSORBING[rules.family]
        counts = not is_absorbing and (size == "all" or _has_size(row, size))
        box = row[LEFT], row[TOP], row[LEFT] + row[WIDTH], row[TOP] + row[HEIGHT]
        by_class[int(row[CLASS])].append(_Label(box, is_absorbing, counts))
        if counts:
            records.append(_pack(keys[int(row[CLASS])], 0, order, 0, 0, 0))

    detections = sorted(predictions.rows.tolist(), key=itemgetter(CONFIDENCE), reverse=True)
    ranks, most = [0] * len(keys), 100 if rules.family == "coco" else len(detections)
    for row in detections[: 300 if rules.family == "yolo" else None]:
        number, left, top, width, height, confidence, _, _ = row
        if (number := int(number)) == OTHER or confidence < min_confidence or ranks[number] == most:
            continue
        ranks[number] += 1
        right, bottom, near = left + width, top + height, []
        for label in by_class[number]:
            x1, y1, x2, y2 = label.box
            if x1 - right < 1 and left - x2 < 1 and y1 - bottom < 1 and top - y2 < 1:
                near.append(label)
        hits, ignored = _take((left, top, right, bottom), near, rules) if near else (0, 0)
        if size != "all" and not _has_size(row, size):
            ignored = _EVERY & ~hits
        records.append(_pack(keys[number], confidence, order, ranks[number], hits, ignored))
    return b"".join(records)


def _take(box: Box, labels: list[_Label], rules: Convention) -> tuple[int, int]:
    """Let a detection take a label at each threshold. Return where it is a hit, and where it is ignored."""
    is_coco, extra, fitting = rules.family == "coco", int(rules.family == "voc"), []
    for position, label in enumerate(labels):
        if (value := iou(box, label.box, extra, is_coco and label.is_absorbing) + _SLACK) >= THRESHOLDS[0]:
            # COCO tries the labels that count first, and of two that fit equally well takes the later.
            fitting.append((label.counts or not is_coco, value, position if is_coco else -position, label))
    hits = ignored = 0
    for _, value, _, label in sorted(fitting, reverse=True)[: None if rules.takes == "best free" else 1]:
        reached = (1 << bisect_right(THRESHOLDS, value)) - 1
        won = reached & ~(label.taken | hits | ignored)
        hits, ignored = (hits | won, ignored) if label.counts else (hits, ignored | won)
        if not label.is_absorbing:
            label.taken |= _EVERY if rules.takes == "best, once" else won
    return hits, ignored


def iou(box: Box, label: Box, extra: int = 0, is_crowd: bool = False) -> float:
    """Return the intersection over the union. With a crowd, the union is the detection alone.

    VOC counts whole pixels, and so adds an `extra` one to every width and height.
    """
    (left, top, right, bottom), (x1, y1, x2, y2) = box, label
    if y1 >= bottom + extra or top >= y2 + extra or x1 >= right + extra or left >= x2 + extra:
        return 0.0
    shared = (min(right, x2) - max(left, x1) + extra) * (min(bottom, y2) - max(top, y1) + extra)
    own, other = (right - left + extra) * (bottom - top + extra), (x2 - x1 + extra) * (y2 - y1 + extra)
    return shared and shared / (own if is_crowd else own + other - shared)


def _has_size(row: list[float], size: str) -> bool:
    area = row[WIDTH] * row[HEIGHT] if math.isnan(row[AREA]) else row[AREA]
    return SIZES[size][0] <= area <= SIZES[size][1]


def unpacked(statistics: Sequence[bytes]) -> tuple[NDArray[Any], NDArray[np.int_]]:
    """Return the records of several scenes, and the position of each one's scene."""
    counts = [len(statistic) // RECORD.itemsize for statistic in statistics]
    return np.frombuffer(b"".join(statistics), RECORD), np.repeat(np.arange(len(counts)), counts)


def labelled_boxes(statistics: Sequence[bytes]) -> dict[int, NDArray[np.int_]]:
    """Count each scene's labels, for each class that has any."""
    records, scenes = unpacked(statistics)
    is_label = records["rank"] == 0
    keys, scenes = records["class"][is_label], scenes[is_label]
    return {int(key): np.bincount(scenes[keys == key], minlength=len(statistics)) for key in np.unique(keys)}
