"""Which of a scene's detections find a label, under each tool's rules. mAP pools what is noted here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.tasks.boxes import (
    AREA,
    CLASS,
    CONFIDENCE,
    CROWD,
    FLAG,
    HEIGHT,
    LEFT,
    ORDINARY,
    OTHER,
    TOP,
    WIDTH,
    Boxes,
    Floats,
)
from fusebench.tasks.classes import class_keys

THRESHOLDS = np.linspace(0.5, 0.95, 10)  # of IoU. Bit i of a mask of thresholds stands for the i-th.
SIZES = {"small": (0, 32**2), "medium": (32**2, 96**2), "large": (96**2, np.inf)}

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


def match_boxes(
    labels: Boxes, predictions: Boxes, *, convention: str, size: str = "all", min_confidence: float = 0
) -> bytes:
    """Return the scene's statistic."""
    rules = CONVENTIONS[convention]
    found, ranks = _ranked(predictions.rows, rules, min_confidence)
    truth = labels.rows
    if rules.family == "yolo" and len({*map(bytes, truth)}) < len(truth):  # YOLO drops repeated lines.
        truth = np.array(list({bytes(row): row for row in truth}.values()))
    # A crowd or a difficult object is not counted, and takes any number of detections out of the count.
    flags = truth[:, FLAG]
    absorbing = flags == CROWD if rules.family == "coco" else (flags != ORDINARY) & (rules.family == "voc")
    uncounted = absorbing if size == "all" else absorbing | _is_of_another_size(truth, size)

    iou = overlaps(
        found, truth, extra=int(rules.family == "voc"), crowds=absorbing & (rules.family == "coco")
    )
    iou *= found[:, CLASS, None] == truth[:, CLASS]
    hits, ignored = _assign(iou, uncounted, absorbing, rules)
    if size != "all":
        ignored |= np.where(_is_of_another_size(found, size), _EVERY & ~hits, 0)

    records = np.zeros(len(found) + len(truth) - uncounted.sum(), RECORD)
    positions = np.concatenate([found[:, CLASS], truth[~uncounted, CLASS]]).astype(int)
    records["class"], records["order"] = class_keys(labels.classes)[positions], labels.order
    detections = records[: len(found)]
    detections["confidence"], detections["rank"] = found[:, CONFIDENCE], ranks
    detections["hits"], detections["ignored"] = hits, ignored
    return records.tobytes()


def overlaps(
    found: Floats, truth: Floats, *, extra: int = 0, crowds: NDArray[np.bool_] | bool = False
) -> Floats:
    """Return the IoU of each detection with each label. With a crowd, the union is the detection alone.

    VOC counts whole pixels, and so adds an `extra` one to every width and height.
    """
    a, b = found.T[:, :, None], truth.T
    width = np.minimum(a[LEFT] + a[WIDTH], b[LEFT] + b[WIDTH]) - np.maximum(a[LEFT], b[LEFT]) + extra
    height = np.minimum(a[TOP] + a[HEIGHT], b[TOP] + b[HEIGHT]) - np.maximum(a[TOP], b[TOP]) + extra
    shared = np.maximum(width, 0) * np.maximum(height, 0)
    own, other = ((box[WIDTH] + extra) * (box[HEIGHT] + extra) for box in (a, b))
    return shared / np.maximum(np.where(crowds, own, own + other - shared), 1e-300)


def _ranked(rows: Floats, rules: Convention, min_confidence: float) -> tuple[Floats, NDArray[np.int_]]:
    """Return the detections that the tool keeps, the most confident first, and their ranks by class."""
    rows = rows[np.argsort(-rows[:, CONFIDENCE], kind="stable")[: 300 if rules.family == "yolo" else None]]
    counters: defaultdict[float, Iterator[int]] = defaultdict(lambda: count(1))
    ranks = np.array([next(counters[number]) for number in rows[:, CLASS].tolist()], int)
    is_kept = (rows[:, CLASS] != OTHER) & (rows[:, CONFIDENCE] >= min_confidence)
    if rules.family == "coco":
        is_kept &= ranks <= 100
    return rows[is_kept], ranks[is_kept]


def _assign(
    iou: Floats, uncounted: NDArray[np.bool_], absorbing: NDArray[np.bool_], rules: Convention
) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
    """Let each detection in turn take a label, at all thresholds at once. Return its hits and ignored."""
    detections, labels = np.nonzero(iou >= THRESHOLDS[0] - _SLACK)
    values = iou[detections, labels]
    reached = (1 << THRESHOLDS.searchsorted(values + _SLACK, "right")) - 1
    # COCO tries the labels that count first, and of two that fit equally well takes the later.
    preference = (-labels, -values, uncounted[labels]) if rules.family == "coco" else (labels, -values)
    pairs = np.array([detections, labels, reached]).T[np.lexsort((*preference, detections))]

    hits, ignored, taken = [0] * len(iou), [0] * len(iou), [0] * len(uncounted)
    previous = None
    for detection, label, thresholds in pairs.tolist():
        if rules.takes == "best free" or detection != previous:
            won = thresholds & ~(taken[label] | hits[detection] | ignored[detection])
            (ignored if uncounted[label] else hits)[detection] |= won
            if not absorbing[label]:
                taken[label] |= _EVERY if rules.takes == "best, once" else won
        previous = detection
    return np.array(hits, int), np.array(ignored, int)


def _is_of_another_size(rows: Floats, size: str) -> NDArray[np.bool_]:
    areas = np.where(np.isnan(rows[:, AREA]), rows[:, WIDTH] * rows[:, HEIGHT], rows[:, AREA])
    return (areas < SIZES[size][0]) | (areas > SIZES[size][1])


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
