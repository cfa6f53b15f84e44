"""How well a network's masks match the labels. These metrics pool the pixels of all scenes.

Each takes the scenes' statistics, and gives a value for each row of `weights` (see `tasks/curves.py`).
"""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.metrics.detection import Class
from fusebench.metrics.registry import Statistic, metric
from fusebench.tasks.boxes import Floats
from fusebench.tasks.classes import class_key
from fusebench.tasks.confusion import Counts, count_pixels, labelled_pixels, pooled_counts
from fusebench.tasks.curves import Weights, class_mean

MASKS = Statistic("masks", count_pixels, labelled_pixels)

Tool = Annotated[
    Literal["mmseg", "segmif", "labelled-classes", "no-background", "ignore-background", "mfnet"],
    Param("which classes and pixels count"),
]

_FCN = "Long, Shelhamer and Darrell (2015), Fully convolutional networks for semantic segmentation, CVPR"


@metric("miou", aliases=["iou"], statistic=MASKS, range=(0, 1), citation=_FCN)
def miou(
    statistics: Sequence[bytes], weights: Weights, *, convention: Tool = "mmseg", class_: Class = "all"
) -> Floats:
    """Mean intersection over union of the predicted and the labelled pixels of each class.

    IoU = hits / (labelled + predicted − hits), with the pixels of all scenes added up first.
    """
    counts = pooled_counts(statistics, weights)
    iou = _ratio(counts.hits, counts.labelled + counts.predicted - counts.hits)
    if convention == "segmif":
        iou = np.nan_to_num(iou)
    elif convention == "labelled-classes":
        iou[counts.labelled == 0] = np.nan
    elif convention == "mfnet":
        iou[counts.anywhere == 0] = iou[0] = 0
        if class_ == "all":
            return _defined(
                iou.mean(axis=0), "mfnet has 0/0 for a class that is predicted only on background"
            )
    return _of_class(iou, counts, convention, class_)


@metric("macc", statistic=MASKS, range=(0, 1), citation=_FCN)
def macc(
    statistics: Sequence[bytes], weights: Weights, *, convention: Tool = "mmseg", class_: Class = "all"
) -> Floats:
    """Mean accuracy: the share of each class's labelled pixels that are predicted right.

    Acc = hits / labelled, and the mean is over the classes that have labelled pixels.
    """
    counts = pooled_counts(statistics, weights)
    return _of_class(_ratio(counts.hits, counts.labelled), counts, convention, class_)


@metric("pixel_accuracy", aliases=["aacc"], statistic=MASKS, range=(0, 1), citation=_FCN)
def pixel_accuracy(statistics: Sequence[bytes], weights: Weights, *, convention: Tool = "mmseg") -> Floats:
    """The share of all counted pixels whose class is predicted right.

    Σ hits / Σ labelled. Where most pixels are background, it is near 1 for any network.
    """
    counts = pooled_counts(statistics, weights)
    return _defined(_ratio(counts.hits.sum(axis=0), counts.labelled.sum(axis=0)), "no pixel counts")


def _of_class(values: Floats, counts: Counts, convention: str, name: str) -> Floats:
    if convention in ("no-background", "ignore-background"):
        values[0] = np.nan
    if name == "all":
        return _defined(class_mean(values), "no class has pixels that count")
    own = values[counts.keys.index(class_key(name))]
    return _defined(own, f"the class {name} has no pixels that count under {convention}")


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.where(whole > 0, part / np.maximum(whole, 1), np.nan)


def _defined(values: Floats, reason: str) -> Floats:
    if np.isnan(values).all():
        raise Undefined(reason)
    return values
