"""How many pixels of each class a scene's mask gets right. mIoU pools what is counted here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.tasks.classes import VOID, class_keys
from fusebench.tasks.curves import Weights
from fusebench.tasks.masks import Mask

# A scene's statistic has such a record for each class, in order.
RECORD = np.dtype([(field, "<u8") for field in ("class", "hits", "labelled", "predicted", "anywhere")])


class Counts(NamedTuple):
    """The pixels in each selection of scenes, as classes × selections."""

    keys: list[int]
    hits: NDArray[np.float64]
    labelled: NDArray[np.float64]
    predicted: NDArray[np.float64]
    anywhere: NDArray[np.float64]  # predicted, be it on pixels that the convention drops


def confusion_matrix(labels: Mask, predictions: Mask) -> NDArray[np.int_]:
    """Count pixels by label (rows) and prediction (columns). A last column is for all other classes."""
    if labels.size != predictions.size:
        ours, theirs = (f"{mask.size[1]}×{mask.size[0]}" for mask in (predictions, labels))
        raise InputError(
            f"{predictions.name} is {ours} and its labels are {theirs}; resize the network's output to the "
            "labels' size before choosing each pixel's class",
            kind="mask_size",
        )
    pairs = labels.data.astype(np.uint16) << 8 | predictions.data
    count = len(labels.classes)
    table = np.bincount(pairs.ravel(), minlength=2**16).reshape(256, 256)[:count]
    if table[:, VOID].any():
        raise InputError(
            f"{predictions.name} holds the value {VOID}, which is no class, at pixels that have a label; "
            "predict a class for every pixel, and save masks unscaled",
            kind="mask_value",
        )
    return table[:, : count + 1]


def count_pixels(labels: Mask, predictions: Mask, *, convention: str) -> bytes:
    """Return the scene's statistic."""
    table = confusion_matrix(labels, predictions)
    anywhere = table.sum(axis=0)[:-1]
    if convention in ("ignore-background", "mfnet"):
        table[0] = 0
    if convention == "mfnet":
        table[:, 0] = 0
    keys = np.array(class_keys(labels.classes), np.uint64)
    columns = keys, table.diagonal(), table.sum(axis=1), table.sum(axis=0)[:-1]
    return np.rec.fromarrays([*columns, anywhere], dtype=RECORD).tobytes()


def pooled_counts(statistics: Sequence[bytes], weights: Weights) -> Counts:
    records = np.frombuffer(b"".join(statistics), RECORD).reshape(len(statistics), -1)
    sums = ((weights @ records[field].astype(float)).T for field in Counts._fields[1:])
    return Counts(records["class"][0].tolist(), *sums)


def labelled_pixels(statistics: Sequence[bytes]) -> dict[int, NDArray[np.int_]]:
    """Count each scene's labelled pixels, for each class that has any."""
    records = np.frombuffer(b"".join(statistics), RECORD).reshape(len(statistics), -1).T
    return {int(own["class"][0]): own["labelled"].astype(int) for own in records if own["labelled"].any()}
