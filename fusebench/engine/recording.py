"""Takes in finished jobs, stores them, and reads the run's rows back out of the store."""

import json
import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from fusebench.core.files import write_atomically
from fusebench.engine.checking import refusal
from fusebench.engine.diagnostics import RunDiagnostics
from fusebench.engine.jobs import JobResult
from fusebench.engine.plan import Plan, PlannedResult
from fusebench.engine.pooled_rows import pooled_rows, predictor_doubts
from fusebench.experiment.choosing import signature_among
from fusebench.experiment.spec import Experiment
from fusebench.metrics.footnotes import footnotes_on
from fusebench.metrics.scorer import Outcome, relate
from fusebench.scores.record import Failure, Pictures, Record
from fusebench.scores.rows import Score
from fusebench.store.database import StoredResult
from fusebench.store.layout import MAPS
from fusebench.store.manifest import PENDING, STATISTICS, StatisticsIndex, as_json, describe

_BATCH_SECONDS = 0.1  # Small results gather for this long, so that they share a transaction.

Progress = Callable[[int, int], None]  # It gets the number of finished jobs, and that of all jobs.


def record_of(plan: Plan, finished: Iterable[JobResult], progress: Progress) -> Record:
    """Store the jobs as they end and return the record. If every input is refused, so is the run."""
    recorder, total = _Recorder(plan), sum(len(task.jobs) for task in plan.tasks)
    if plan.folder and plan.tasks:
        recorder.begin()
    progress(0, total)
    try:
        for count, done in enumerate(finished, 1):
            recorder.add(done)
            progress(count, total)
    finally:
        recorder.save()
    if 0 < len(recorder.refusals) == sum(bool(slot.job or not slot.failure) for slot in recorder.results):
        plan.store.set_state(PENDING, None)  # An earlier run in this folder stays valid.
        raise refusal(recorder.refusals)
    with plan.store.transaction():
        return recorder.record()


class _Recorder:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.store, self.folder = plan, plan.store, plan.folder
        self.experiment, self.results = plan.experiment, plan.results
        self.refusals: list[Failure] = []
        self._waiting: list[JobResult] = []
        self._saved_at = -math.inf
        self._workers: list[dict[str, str]] = []
        # Failures are not stored, so that the next run tries again.
        self._failed_metrics: dict[tuple[str, object], Outcome] = {}

    def begin(self) -> None:
        """Leave enough in the store to report on the run if it never ends."""
        places: dict[tuple[str, ...], int] = {}

        def place_of(slot: PlannedResult) -> int:
            keys = tuple(key if isinstance(key, str) else "" for key in slot.metric_keys)
            return places.setdefault(keys, len(places))

        begun = describe(self._outline()) | {
            "results": [(slot.scene, slot.method, slot.key, place_of(slot)) for slot in self.results],
            "metric_keys": list(places),
            "metrics": {
                name: [(each.variant.label, each.variant.signature) for each in part.scene_metrics]
                for name, part in (self.experiment.datasets or {"": self.experiment}).items()
            },
        }
        self.store.set_state(PENDING, as_json(begun))

    def add(self, done: JobResult) -> None:
        slot = self.plan.slots[done.number]
        assert slot.job is not None
        if done.worker and done.worker not in self._workers:
            self._workers.append(done.worker)
        if done.failure is not None:
            failure = Failure(slot.scene, str(slot.method), done.failure, done.refusal or "")
            if done.refusal is not None and slot.method is not None:
                self.refusals.append(failure)
            if not done.only_prediction_failed:
                slot.failure = failure
                return
            slot.prediction_failure = failure
        self._waiting.append(done)
        # A method, a program or a predictor may take any time, so nothing waits for one.
        if (
            any(map(_may_be_slow, self.plan.slots[done.number : done.number + 2]))
            or time.monotonic() - self._saved_at > _BATCH_SECONDS
        ):
            self.save()

    def save(self) -> None:
        """Pictures come last. One that a kill prevents is missed by the next run, and made again."""
        waiting, self._waiting = self._waiting, []
        with self.store.transaction():
            pictures = [picture for done in waiting for picture in self._enter(done)]
        for path, data in pictures:
            write_atomically(path, data)
        self._saved_at = time.monotonic()

    def _enter(self, done: JobResult) -> Iterator[tuple[Path, bytes]]:
        """Put a job into the store, and give the pictures that must be written for it."""
        slot = self.plan.slots[done.number]
        assert slot.job is not None
        statistics, files = done.predicted or ({}, {})
        if slot.is_remade:
            self.store.forget(slot.key)
        if slot.method is not None:
            notes = done.notes
            # A saved picture lacks what was noted when it was made.
            if notes and slot.reads_saved_picture and (earlier := self.store.result(slot.key)):
                notes = [*notes[:-1], tuple(earlier.notes[-1])]
            result = StoredResult(done.seconds, notes, self._storable(slot, done), done.findings)
            self.store.save(slot.key, result, statistics)
        keys = slot.prediction.file_keys if slot.prediction else {}
        for name, data in (*zip(slot.job.pictures, done.pictures, strict=True), *files.items()):
            if self.folder and self.folder.claim(name, data, keys.get(name, slot.key)):
                yield self.folder.path / name, data

    def _storable(self, slot: PlannedResult, done: JobResult) -> dict[str, Outcome]:
        assert slot.job is not None
        outcomes = {}
        for index, outcome in zip(slot.job.metrics, done.outcomes, strict=True):
            if outcome.failed:
                self._failed_metrics[slot.key, slot.metric_keys[index]] = outcome
            else:
                outcomes[str(slot.metric_keys[index])] = outcome
        return outcomes

    def record(self) -> Record:
        """Fresh and resumed runs both read their rows from the store, so they cannot differ."""
        record, diagnostics = self._outline(), RunDiagnostics(self.experiment)
        scenes = {scene.name: (scene, part) for part in self.experiment.parts for scene in part.scenes}
        for name, group in groupby(self.results, lambda slot: slot.scene):
            slots, (scene, part) = list(group), scenes[name]
            stored = [self.store.result(s.key) if s.is_fused and not s.failure else None for s in slots]
            record.rows.extend(self._rows(part, slots, stored))
            diagnostics.read(part, scene, slots, stored)
            for slot, result in zip(slots, stored, strict=True):
                record.failures.extend(self._failures(part, slot))
                if result and result.seconds is not None:
                    record.seconds.setdefault(name, {})[str(slot.method)] = result.seconds
        record = diagnostics.added_to(record, self.store)
        self._add_pooled(record)
        return record

    def _add_pooled(self, record: Record) -> None:
        index: StatisticsIndex = []
        for part in filter(lambda part: part.task, self.experiment.parts):
            names = {scene.name for scene in part.scenes}
            doubts: dict[str, str] = {}
            own = [slot for slot in self.results if slot.scene in names]
            for column in range(len(part.methods)):
                slots = own[column :: len(part.methods)]
                rows = {row.metric: row for row in pooled_rows(part, slots, self.store, index)}
                record.rows.extend(rows[metric.variant.label] for metric in part.pooled_metrics)
                doubts |= {each.kind: each.text for each in predictor_doubts(part, slots, self.store)}
            record.doubts.extend(doubts.values())
        if self.folder:
            self.store.set_state(STATISTICS, json.dumps(index) if index else None)

    def _outline(self) -> Record:
        experiment = self.experiment
        return Record(
            name=experiment.name,
            scenes=[scene.name for scene in experiment.scenes],
            methods=experiment.method_variants,
            metrics=experiment.metric_variants,
            rows=[],
            seed=experiment.seed,
            tables=experiment.tables,
            viewers=experiment.viewers,
            pictures=self._pictures() if self.folder else {},
            failures=list(experiment.unpaired),
            groups={scene.name: scene.group for scene in experiment.scenes if scene.group},
            datasets={scene.name: scene.dataset for scene in experiment.scenes if scene.dataset},
            source_names=experiment.source_names,
            dataset_sources={name: part.source_names for name, part in experiment.datasets.items()},
            style=experiment.style,
            classes={p.scenes[0].dataset or "": list(p.task.classes) for p in experiment.parts if p.task},
            remarks=[*experiment.footnotes, *footnotes_on([metric.choice for metric in experiment.metrics])],
            originals=self.plan.originals,
            workers=self._workers,
        )

    def _pictures(self) -> dict[str, Pictures]:
        counts = {scene.name: scene.source_count for scene in self.experiment.scenes}
        pictures = {}
        for slot in self.plan.slots:
            paths, count = [] if slot.failure else list(slot.pictures), counts[slot.scene]
            if slot.method is None:
                pictures[slot.scene] = Pictures(paths[:count], next(iter(paths[count:]), None))
            elif paths:
                pictures[slot.scene].fused[slot.method] = paths[-1]
                if maps := [path for path in paths if path.startswith(MAPS)]:
                    pictures[slot.scene].maps[slot.method] = maps[0]
            if (made := slot.prediction) and made.file and not (slot.failure or slot.prediction_failure):
                pictures[slot.scene].predictions[str(slot.method)] = made.file
                if made.labels_file in made.file_keys:
                    pictures[slot.scene] = replace(pictures[slot.scene], labels=made.labels_file)
        return pictures

    def _failures(self, part: Experiment, slot: PlannedResult) -> Iterator[Failure]:
        if slot.prediction_failure and not slot.failure:
            yield slot.prediction_failure
        if slot.failure is not None:
            yield slot.failure
        elif self._failed_metrics:
            for metric, key in zip(part.scene_metrics, slot.metric_keys, strict=True):
                if outcome := self._failed_metrics.get((slot.key, key)):
                    yield Failure(slot.scene, str(slot.method), f"{metric.variant.label}: {outcome.note}")

    def _rows(
        self, part: Experiment, slots: list[PlannedResult], stored: list[StoredResult | None]
    ) -> Iterator[Score]:
        """Give one scene's rows."""
        metrics = part.scene_metrics
        grid = list(map(self._outcomes, slots, stored))
        labels = [metric.variant.label for metric in metrics]
        signatures = [metric.variant.signature for metric in metrics]
        for index, metric in enumerate(metrics):
            vectors = {
                row: v for row, outcomes in enumerate(grid) if (v := outcomes[index].vector) is not None
            }
            if vectors:
                for row, outcome in zip(vectors, relate(metric.choice, list(vectors.values())), strict=True):
                    grid[row][index] = outcome
                among = [str(slots[row].method) for row in vectors]
                signatures[index] = signature_among(metric.choice, part.input_options, among)
        for slot, outcomes in zip(slots, grid, strict=True):
            for label, signature, outcome in zip(labels, signatures, outcomes, strict=True):
                value, note, _, failed, exempt = outcome
                yield Score(
                    slot.scene, str(slot.method), label, value, signature, note, failed, exempt=exempt
                )

    def _outcomes(self, slot: PlannedResult, stored: StoredResult | None) -> list[Outcome]:
        if slot.failure is not None:
            return [Outcome(None, " ".join(slot.failure.cause.split()), failed=True)] * len(slot.metric_keys)
        outcomes = stored.outcomes if stored else {}
        return [
            outcomes.get(key) or self._failed_metrics[slot.key, key] if isinstance(key, str) else key
            for key in slot.metric_keys
        ]


def _may_be_slow(slot: PlannedResult) -> bool:
    job = slot.job
    if job and job.prediction and job.prediction.needs_image:
        return True
    return bool(slot.method and not slot.file and (job is None or job.needs_image))
