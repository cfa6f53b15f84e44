"""Turns the stored statistics of a data set's scenes into the rows of its pooled metrics."""

from collections.abc import Iterator, Sequence

from fusebench.core.diagnostics import Diagnostic
from fusebench.engine.plan import PlannedResult
from fusebench.experiment.spec import Experiment
from fusebench.scores.pooling import pooled_row
from fusebench.scores.record import ALL
from fusebench.scores.rows import Score
from fusebench.store.database import Store
from fusebench.store.manifest import StatisticPlaces, StatisticsIndex, statistics_at

_NONE_GIVEN = "no predictions were given for this method"


def pooled_rows(
    part: Experiment, slots: Sequence[PlannedResult], store: Store, index: StatisticsIndex
) -> Iterator[Score]:
    """`slots` are one method's, in the scenes' order. The index learns where each row's statistics lie."""
    assert part.task is not None
    scene, method, labelled = part.scenes[0].dataset or ALL, str(slots[0].method), part.task.labels
    failures = [slot.failure or slot.prediction_failure for slot in slots]
    failures = [
        each if s.own_name in labelled else None for s, each in zip(part.scenes, failures, strict=True)
    ]
    for name in dict.fromkeys(metric.choice.statistic_key for metric in part.pooled_metrics):
        places: StatisticPlaces = []
        for own, slot, failure in zip(part.scenes, slots, failures, strict=True):
            if failure or not slot.prediction:
                places.append(failure.cause if failure else _NONE_GIVEN if own.own_name in labelled else None)
            else:
                places.append([slot.key, slot.prediction.keys[name]])
        metrics = [metric.variant for metric in part.pooled_metrics if metric.choice.statistic_key == name]
        index.append((scene, method, [metric.label for metric in metrics], places))
        statistics = statistics_at(places, store)
        for metric in metrics:
            yield pooled_row(scene, method, metric, statistics, has_failed=any(failures))


def predictor_doubts(part: Experiment, slots: Sequence[PlannedResult], store: Store) -> list[Diagnostic]:
    """Inspect what the predictor made of one method's pictures, as saved predictions were before the run."""
    assert part.task is not None
    outputs = [
        (part.task.labels[scene.own_name], output)
        for scene, slot in zip(part.scenes, slots, strict=True)
        if slot.prediction and slot.prediction.output_key and not (slot.failure or slot.prediction_failure)
        if (output := store.statistic(slot.key, slot.prediction.output_key)) is not None
    ]
    return list(part.task.predictor.doubts(outputs)) if outputs and part.task.predictor else []
