"""All that the engine needs in order to score detections or masks on one data set."""

from collections.abc import Mapping
from dataclasses import dataclass

from fusebench.core.errors import InputError
from fusebench.experiment.predictors import BoundPredictor
from fusebench.tasks.boxes import Boxes
from fusebench.tasks.masks import MaskFile

Annotation = Boxes | MaskFile  # one scene's labels or predictions


@dataclass(frozen=True)
class TaskData:
    """Scenes go by their own names. A scene without labels takes no part in the pooled metrics."""

    classes: tuple[str, ...]
    labels: Mapping[str, Annotation]
    predictions: Mapping[str, Mapping[str, Annotation | InputError]]  # by method label, and then by scene
    predictor: BoundPredictor | None = None  # It serves the methods that have no saved predictions.
