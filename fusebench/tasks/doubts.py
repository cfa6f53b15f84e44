"""Signs, over a whole set of scenes, that predictions are not what they are taken for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import InputError, listed
from fusebench.tasks.boxes import CLASS, COLUMNS, CONFIDENCE, OTHER, XYWH, Boxes, Floats
from fusebench.tasks.classes import VOID
from fusebench.tasks.confusion import confusion_matrix
from fusebench.tasks.masks import Mask
from fusebench.tasks.matching import Box, iou

Item = TypeVar("Item")

_ENOUGH = 10  # Fewer boxes than this show no pattern.
_HIGH_FLOOR = 0.1  # Validation keeps detections from 0.001 or 0.05, and prediction from 0.25 or more.
_BY_CHANCE = 0.1  # So many labels may be covered by the detections of another scene.


def sample(items: Sequence[Item], count: int) -> Sequence[Item]:
    """Return about so many of the items, evenly spread."""
    return items[:: -(-len(items) // count) or 1]


def check_units(where: str, scenes: Sequence[Boxes]) -> None:
    """Refuse boxes that are shares where pixels are due, or that hold corners in place of sides."""
    rows = np.concatenate([np.empty((0, COLUMNS)), *(boxes.rows for boxes in scenes if boxes.in_pixels)])
    if len(rows) and 0 < rows[:, XYWH].max() <= 1.5:
        raise InputError(
            f"{where}: the boxes seem to be shares of the picture, but this format holds pixels; "
            "multiply them by the picture's width and height"
        )
    shares = _shares(scenes)
    if _reach_out(shares) and (shares[:, 2:] >= shares[:, :2]).all():
        raise InputError(
            f"{where}: the boxes seem to hold two corners (x1, y1, x2, y2), but this format wants the width "
            "and height as the last two; convert them"
        )


def box_doubts(
    where: str,
    pairs: Sequence[tuple[Boxes, Boxes]],
    positions: Mapping[int, int],
    min_confidence: float,
) -> Iterator[Diagnostic]:
    """Inspect each scene's labels and detections. The detections' classes are still the file's numbers."""
    rows = np.concatenate([np.empty((0, COLUMNS)), *(found.rows for _, found in pairs)])
    if len(rows) >= _ENOUGH and (floor := rows[:, CONFIDENCE].min()) >= _HIGH_FLOOR > min_confidence:
        yield doubt(
            "confidence_floor",
            "{where}: no confidence is below {floor:.3g}, so the weaker detections seem to have been cut, "
            "which changes mAP; predict with a threshold of 0.001, or state the floor by --min-confidence",
            where=where,
            floor=float(floor),
        )
    if unknown := sorted({*rows[:, CLASS].astype(int).tolist()} - positions.keys()):
        yield doubt(
            "class_numbers",
            "{where}: the class numbers {numbers} are in no list of classes, and were left out; "
            "if the network has classes of its own, name them by --predicted-classes, such as coco80",
            where=where,
            numbers=listed(map(str, unknown), most=5),
        )
    pairs = sample(pairs, 100)
    yield from outside_doubt(where, [found for _, found in pairs])
    lying_on = [pair for labels, found in pairs for pair in _best_on_each_label(labels, found)]
    possible = sum(min(len(labels.rows), len(found.rows), 100) for labels, found in pairs)
    if possible >= _ENOUGH and len(lying_on) < _BY_CHANCE * possible:
        yield doubt(
            "no_overlap",
            "{where}: hardly any detection lies on a label; check the boxes' format, and that the scenes' "
            "names are the labels'",
            where=where,
        )
    if lying_on:
        yield from _shift_doubt(where, Counter(lying_on), positions, pairs[0][0].classes)


def outside_doubt(where: str, scenes: Sequence[Boxes]) -> Iterator[Diagnostic]:
    if _reach_out(_shares(scenes)):
        yield doubt(
            "box_outside",
            "{where}: many boxes reach far out of the picture; check their format and the picture's size",
            where=where,
        )


def _shares(scenes: Sequence[Boxes]) -> Floats:
    known = (boxes.shares() for boxes in sample(scenes, 200) if boxes.size or not boxes.in_pixels)
    return np.concatenate([np.empty((0, 4)), *known])


def _reach_out(shares: Floats) -> bool:
    is_outside = ((shares[:, :2] < -0.1) | (shares[:, :2] + shares[:, 2:] > 1.1)).any(axis=1)
    return bool(len(shares) >= _ENOUGH and is_outside.mean() > 0.25)


def _best_on_each_label(labels: Boxes, found: Boxes) -> Iterator[tuple[int, int]]:
    """Yield each label's class with the number of the most confident detection on it, of whatever class."""
    ranked = _corners(found.rows[np.argsort(-found.rows[:, CONFIDENCE])[:100]])
    for label, box in _corners(labels.rows[:100]):
        if (best := next((number for number, own in ranked if iou(own, box) >= 0.5), None)) is not None:
            yield label, best


def _corners(rows: Floats) -> list[tuple[int, Box]]:
    return [(int(number), (x, y, x + width, y + height)) for number, x, y, width, height, *_ in rows.tolist()]


def _shift_doubt(
    where: str, counts: Counter[tuple[int, int]], positions: Mapping[int, int], classes: Sequence[str]
) -> Iterator[Diagnostic]:
    """A number is suspect if it lies on one class's labels, which hardly ever get their own number."""
    for (label, number), count in counts.most_common():
        on_label = {other: n for (each, other), n in counts.items() if each == label}
        right = sum(n for other, n in on_label.items() if positions.get(other) == label)
        rightly_used = counts[positions.get(number, OTHER), number]
        if count >= 3 and 3 * count >= 2 * sum(on_label.values()) and 10 * max(right, rightly_used) < count:
            yield doubt(
                "class_shift",
                "{where}: the labels of {name} are mostly found under the class number {number}, which "
                "stands for {taken}; the numbers seem shifted or in another order, so check --classes, "
                "--predicted-classes and --merge",
                where=where,
                name=classes[label],
                number=number,
                taken=classes[own] if (own := positions.get(number, OTHER)) != OTHER else "another class",
            )
            return


def mask_doubts(where: str, pairs: Sequence[tuple[Mask, Mask]]) -> Iterator[Diagnostic]:
    """Doubt masks that would agree far better with the labels if their numbers meant other classes."""
    if not pairs:
        return
    table = np.sum([confusion_matrix(*pair) for pair in pairs], axis=0)
    if not table[1:].any() and any((labels.data == VOID).any() for labels, _ in pairs):
        yield doubt(
            "void_labels",
            "the labels seem to hold only 0 and 255, and pixels labelled 255 are not counted; "
            "if 255 marks the objects, save it as 1",
        )
    elif max(np.trace(table, 1), np.trace(table, -1)) > max(3 * np.trace(table), table.sum() / 2):
        yield doubt(
            "class_shift",
            "{where}: most pixels have the class next to their label's, so the numbers seem shifted by one; "
            "give the network's own list as --predicted-classes",
            where=where,
        )
    else:
        # Neither background nor a few pixels are a sign of another order.
        is_telling = table > np.maximum(table.sum(axis=1, keepdims=True) / 2, table.sum() / 500)
        is_telling |= np.eye(len(table), len(table) + 1, dtype=np.bool_)
        counts = Counter({(a, b): int(table[a, b]) for a, b in np.argwhere(is_telling).tolist() if a and b})
        classes = pairs[0][0].classes
        yield from _shift_doubt(where, counts, {n: n for n in range(len(classes))}, classes)
