"""The step that follows a fused image: predictions are made or read, and measured against the labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fusebench.core.caching import key_of
from fusebench.core.errors import InputError
from fusebench.experiment.predictors import BoundPredictor
from fusebench.experiment.spec import Experiment
from fusebench.experiment.task.data import Annotation
from fusebench.images.image import Image
from fusebench.metrics.choice import MetricChoice
from fusebench.scenes.scene import Scene
from fusebench.store.database import Store
from fusebench.store.folder import RunFolder
from fusebench.store.layout import PicturePaths

Predicted = tuple[dict[str, bytes], dict[str, bytes]]  # what goes into the store by key, and files by path


@dataclass(frozen=True, slots=True)
class Prediction:
    """What a run needs of one method's predictions on one scene. Its keys lie under the fused image's."""

    keys: Mapping[str, str]  # the store's key for each statistic
    output_key: str = ""  # the store's key for a predictor's raw output
    labels_file: str = ""
    file: str = ""
    file_keys: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class PredictionJob:
    """The part of a `Prediction` that is not stored yet."""

    planned: Prediction
    labels: Annotation
    source: Annotation | BoundPredictor
    statistics: Mapping[str, MetricChoice]  # by the store's key
    files: tuple[str, ...]
    output: bytes | None = None

    @property
    def needs_image(self) -> bool:
        return isinstance(self.source, BoundPredictor) and self.output is None

    def embedded(self) -> "PredictionJob":
        source = self.source if isinstance(self.source, BoundPredictor) else self.source.embedded()
        return replace(self, labels=self.labels.embedded(), source=source)

    def run(self, image: Image | None) -> Predicted:
        labels, made = self.labels.load(), {}
        if isinstance(self.source, BoundPredictor):
            if (output := self.output) is None:
                assert image is not None
                made[self.planned.output_key] = output = self.source.predict(image, labels.size)
            predictions = self.source.read(output, labels)
        else:
            predictions = self.source.load()
        made |= {key: choice.measure(labels, predictions) for key, choice in self.statistics.items()}
        return made, {
            path: (predictions if path == self.planned.file else labels).encoded() for path in self.files
        }


class PredictionPlanner:
    """Plans the predictions of one data set. Metrics that pool the same statistic share one key."""

    def __init__(self, part: Experiment, store: Store, folder: RunFolder | None, paths: PicturePaths) -> None:
        assert part.task is not None
        self._task, self._store, self._folder, self._paths = part.task, store, folder, paths
        self._choices = {each.choice.statistic_key: each.choice for each in part.pooled_metrics}
        self._keys = {name: key_of(name)[:16] for name in self._choices}
        self._saved_labels: set[str] = set()

    def plan(
        self, scene: Scene, method: str, result: str, stored: frozenset[str]
    ) -> tuple[Prediction | None, PredictionJob | None]:
        """`result` is the fused image's key, and `stored` holds the keys that the store has under it."""
        labels, saved = self._task.labels.get(scene.own_name), self._task.predictions.get(method)
        if labels is None or (source := saved[scene.own_name] if saved else self._task.predictor) is None:
            return None, None
        if isinstance(source, InputError):
            raise InputError(str(source), kind=source.kind)
        pair = labels.digest + source.digest
        keys = {name: key + pair for name, key in self._keys.items()}
        planned = Prediction(keys, source.key if isinstance(source, BoundPredictor) else "")
        files: tuple[str, ...] = ()
        if self._folder and scene.inputs:  # These files are there to be drawn on the pictures.
            labels_file, file = self._paths.annotations(scene, method, labels.suffix)
            file_keys = {file: key_of(result, labels.digest, source.digest)}
            if labels_file not in self._saved_labels:
                self._saved_labels.add(labels_file)
                file_keys[labels_file] = labels.digest
            planned = replace(planned, labels_file=labels_file, file=file, file_keys=file_keys)
            files = tuple(p for p, key in file_keys.items() if not (stored and self._folder.holds((p,), key)))
        missing = {keys[name]: choice for name, choice in self._choices.items() if keys[name] not in stored}
        if not (missing or files):
            return planned, None
        output = self._store.statistic(result, planned.output_key) if planned.output_key in stored else None
        return planned, PredictionJob(planned, labels, source, missing, files, output)
