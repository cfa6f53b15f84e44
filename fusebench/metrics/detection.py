"""How well a detector finds the labelled objects. These metrics pool all scenes, and are no means over them.

Each takes the scenes' statistics, and gives a value for each row of `weights` (see `tasks/curves.py`).
"""

from collections.abc import Sequence
from typing import Annotated, Literal

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.metrics.registry import Statistic, metric
from fusebench.tasks.boxes import Floats
from fusebench.tasks.classes import class_key
from fusebench.tasks.curves import (
    Ranking,
    Weights,
    at_best_f1,
    average_precision,
    average_recall,
    class_mean,
    rankings,
)
from fusebench.tasks.matching import CONVENTIONS, labelled_boxes, match_boxes

BOXES = Statistic("boxes", match_boxes, labelled_boxes)

_WHOSE = Param("whose rules are followed")
_Yolo = Literal["ultralytics", "yolov5", "yolov5-6.1"]
AnyTool = Annotated[Literal["coco", _Yolo, "voc", "voc07"], _WHOSE]
CocoOrYolo = Annotated[Literal["coco", _Yolo], _WHOSE]
Yolo = Annotated[_Yolo, _WHOSE]
Coco = Annotated[Literal["coco"], _WHOSE]
Class = Annotated[str, Param("one class, all for their mean, or each for a column apiece")]
Floor = Annotated[float, Param("detections below this confidence are left out", min=0, max=1)]

_COCO = "Lin et al. (2014), Microsoft COCO: common objects in context, ECCV"
_VOC = "Everingham et al. (2010), The PASCAL Visual Object Classes (VOC) challenge, IJCV"
_YOLO = "Jocher et al. (2020), YOLOv5 (software)"


@metric("map50", aliases=["ap50"], statistic=BOXES, range=(0, 1), citation=_VOC)
def map50(
    statistics: Sequence[bytes],
    weights: Weights,
    *,
    convention: AnyTool = "coco",
    class_: Class = "all",
    min_confidence: Floor = 0,
) -> Floats:
    """Mean average precision of a detector, where a match needs an IoU of 0.5.

    A class's detections in all scenes are sorted by confidence. Its AP is the area under the curve of
    precision against recall, and the mean is over the classes that have a label.
    """
    return _mean_ap(_labelled(statistics, class_), weights, [0], convention)


@metric("map75", aliases=["ap75"], statistic=BOXES, range=(0, 1), citation=_COCO)
def map75(
    statistics: Sequence[bytes],
    weights: Weights,
    *,
    convention: CocoOrYolo = "coco",
    class_: Class = "all",
    min_confidence: Floor = 0,
) -> Floats:
    """Mean average precision of a detector, where a match needs an IoU of 0.75.

    It is `map50` with a stricter match.
    """
    return _mean_ap(_labelled(statistics, class_), weights, [5], convention)


@metric("map", aliases=["ap", "map50_95"], statistic=BOXES, range=(0, 1), citation=_COCO)
def map50_95(
    statistics: Sequence[bytes],
    weights: Weights,
    *,
    convention: CocoOrYolo = "coco",
    class_: Class = "all",
    min_confidence: Floor = 0,
) -> Floats:
    """Mean average precision of a detector, averaged over IoU 0.50, 0.55 … 0.95.

    Papers also write it as mAP50-95 or mAP@[.5:.95].
    """
    return _mean_ap(_labelled(statistics, class_), weights, range(10), convention)


def _register_size(name: str, areas: str) -> None:
    def map_of_size(
        statistics: Sequence[bytes],
        weights: Weights,
        *,
        convention: Coco = "coco",
        class_: Class = "all",
        min_confidence: Floor = 0,
    ) -> Floats:
        return _mean_ap(_labelled(statistics, class_, f"{name} label"), weights, range(10), convention)

    map_of_size.__doc__ = f"COCO's `map` on {name} objects.\n\nIt counts the labels with an area {areas}."
    statistic = Statistic("boxes", match_boxes, labelled_boxes, (("size", name),))
    metric(f"map_{name}", aliases=[f"ap_{name}"], statistic=statistic, range=(0, 1), citation=_COCO)(
        map_of_size
    )


_register_size("small", "of up to 32² pixels")
_register_size("medium", "from 32² to 96² pixels")
_register_size("large", "of 96² pixels or more")


def _register_recall(most: int) -> None:
    def mar(
        statistics: Sequence[bytes],
        weights: Weights,
        *,
        convention: Coco = "coco",
        class_: Class = "all",
        min_confidence: Floor = 0,
    ) -> Floats:
        return class_mean([average_recall(each, weights, most) for each in _labelled(statistics, class_)])

    mar.__doc__ = (
        f"COCO's mean average recall, from the best {most} of a scene's detections in each class.\n\n"
        "It is the share of labels that are found, averaged over IoU 0.50, 0.55 … 0.95 and over the classes."
    )
    metric(f"mar{most}", aliases=[f"ar{most}"], statistic=BOXES, range=(0, 1), citation=_COCO)(mar)


for _most in (1, 10, 100):
    _register_recall(_most)


@metric("precision", statistic=BOXES, range=(0, 1), citation=_YOLO)
def precision(
    statistics: Sequence[bytes],
    weights: Weights,
    *,
    convention: Yolo = "ultralytics",
    class_: Class = "all",
    min_confidence: Floor = 0,
) -> Floats:
    """The share of detections that are true, as YOLO prints it.

    It is read at IoU 0.5, and at the one confidence where the classes' mean F1 is highest.
    """
    return _at_best_f1(statistics, weights, convention, class_)[0]


@metric("recall", statistic=BOXES, range=(0, 1), citation=_YOLO)
def recall(
    statistics: Sequence[bytes],
    weights: Weights,
    *,
    convention: Yolo = "ultralytics",
    class_: Class = "all",
    min_confidence: Floor = 0,
) -> Floats:
    """The share of labels that are found, as YOLO prints it.

    It is read at IoU 0.5, and at the one confidence where the classes' mean F1 is highest.
    """
    return _at_best_f1(statistics, weights, convention, class_)[1]


def _labelled(statistics: Sequence[bytes], name: str, label: str = "label") -> list[Ranking]:
    if found := rankings(statistics, name):
        return found
    raise Undefined(f"there is no {label}" + ("" if name == "all" else f" of the class {name}"))


def _mean_ap(classes: list[Ranking], weights: Weights, thresholds: Sequence[int], convention: str) -> Floats:
    area = CONVENTIONS[convention].area
    return class_mean([average_precision(each, weights, thresholds, area) for each in classes])


def _at_best_f1(statistics: Sequence[bytes], weights: Weights, convention: str, name: str) -> list[Floats]:
    """All classes choose the confidence, even if only one is asked for."""
    _labelled(statistics, name)
    classes = rankings(statistics)
    is_asked = [name == "all" or each.key == class_key(name) for each in classes]
    both = at_best_f1(classes, weights, smooth=convention != "yolov5-6.1")
    return [class_mean(values[is_asked]) for values in both]
