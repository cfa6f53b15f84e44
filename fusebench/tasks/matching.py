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
    CONFIDENCE,
    CROWD,
    DIFFICULT,
    HEIGHT,
    OTHER,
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
    # Each label comes after its corners, widened by any extra pixel, which rule out most detections at once.
    by_class: list[list[tuple[float, float, float, float, _Label]]] = [[] for _ in keys]
    extra, absorbing = float(rules.family == "voc"), _ABSORBING[rules.family]
    records = []
    # YOLO drops a repeated line, and knows neither crowds nor difficult objects.
    rows = labels.rows.tolist()
    for row in {tuple(row[:CONFIDENCE]): row for row in rows}.values() if rules.family == "yolo" else rows:
        number, x1, y1, width, height, _, flag, _ = row
        number, x2, y2, is_absorbing = int(number), x1 + width, y1 + height, flag in absorbing
        label = _Label(
            (x1, y1, x2, y2), is_absorbing, not is_absorbing and (size == "all" or _has_size(row, size))
        )
        by_class[number].append((x1 - extra, y1 - extra, x2 + extra, y2 + extra, label))
        if label.counts:
            records.append(_pack(keys[number], 0.0, order, 0, 0, 0))

    detections = sorted(predictions.rows.tolist(), key=itemgetter(CONFIDENCE), reverse=True)
    ranks, most = [0] * len(keys), 100 if rules.family == "coco" else len(detections)
    for row in detections[: 300 if rules.family == "yolo" else None]:
        number, left, top, width, height, confidence, _, _ = row
        if (number := int(number)) == OTHER or confidence < min_confidence or ranks[number] == most:
            continue
        ranks[number] = rank = ranks[number] + 1
        right, bottom, near = left + width, top + height, []
        for x1, y1, x2, y2, label in by_class[number]:
            if x1 < right and left < x2 and y1 < bottom and top < y2:
                near.append(label)
        hits, ignored = _take((left, top, right, bottom), near, rules, extra) if near else (0, 0)
        if size != "all" and not _has_size(row, size):
            ignored = _EVERY & ~hits
        records.append(_pack(keys[number], confidence, order, rank, hits, ignored))
    return b"".join(records)


def _take(box: Box, labels: list[_Label], rules: Convention, extra: float) -> tuple[int, int]:
    """Let a detection take a label at each threshold. Return where it is a hit, and where it is ignored."""
    is_coco, fitting = rules.family == "coco", []
    for position, label in enumerate(labels):
        if (value := iou(box, label.box, extra, is_coco and label.is_absorbing) + _SLACK) >= THRESHOLDS[0]:
            # COCO tries the labels that count first, and of two that fit equally well takes the later.
            fitting.append((label.counts or not is_coco, value, position if is_coco else -position, label))
    if len(fitting) > 1:
        fitting = sorted(fitting, reverse=True)[: None if rules.takes == "best free" else 1]
    hits = ignored = 0
    for _, value, _, label in fitting:
        reached = (1 << bisect_right(THRESHOLDS, value)) - 1
        won = reached & ~(label.taken | hits | ignored)
        hits, ignored = (hits | won, ignored) if label.counts else (hits, ignored | won)
        if not label.is_absorbing:
            label.taken |= _EVERY if rules.takes == "best, once" else won
    return hits, ignored


def iou(box: Box, label: Box, extra: float = 0.0, is_crowd: bool = False) -> float:
    """Return the intersection over the union. With a crowd, the union is the detection alone.

    VOC counts whole pixels, and so adds an `extra` one to every width and height.
    """
    (left, top, right, bottom), (x1, y1, x2, y2) = box, label
    width = (right if right < x2 else x2) - (left if left > x1 else x1) + extra  # Calls of min are slow.
    height = (bottom if bottom < y2 else y2) - (top if top > y1 else y1) + extra
    if width <= 0 or height <= 0:
        return 0.0
    shared = width * height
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
    return {
        key: np.bincount(scenes[keys == np.uint64(key)], minlength=len(statistics))
        for key in sorted(set(keys.tolist()))
    }
