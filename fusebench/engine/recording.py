"""Takes in finished jobs, stores them, and reads the run's rows back out of the store."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path

from fusebench.core.errors import Problems
from fusebench.core.files import write_atomically
from fusebench.engine.diagnostics import RunDiagnostics
from fusebench.engine.plan import Plan, PlannedResult
from fusebench.engine.work import JobResult
from fusebench.experiment.choosing import signature_among
from fusebench.metrics.footnotes import footnotes_on
from fusebench.metrics.scorer import Outcome, relate
from fusebench.scores.record import Failure, Pictures, Record
from fusebench.scores.rows import Score
from fusebench.store.database import StoredResult
from fusebench.store.layout import MAPS
from fusebench.store.manifest import PENDING, as_json, describe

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
        raise Problems(recorder.refusals)
    with plan.store.transaction():
        return recorder.record()


class _Recorder:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.store, self.folder = plan, plan.store, plan.folder
        self.experiment, self.results = plan.experiment, plan.results
        self.refusals: list[str] = []
        self._waiting: list[JobResult] = []
        self._saved_at = -math.inf
        self._workers: list[dict[str, str]] = []
        # Failures are not stored, so that the next run tries again.
        self._failed_metrics: dict[tuple[str, str], Outcome] = {}

    def begin(self) -> None:
        """Leave enough in the store to report on the run if it never ends."""
        begun = describe(self._outline()) | {
            "results": [(slot.scene, slot.method, slot.key) for slot in self.results],
            "metrics": [
                (metric.variant.label, metric.variant.signature) for metric in self.experiment.metrics
            ],
            "metric_keys": {slot.scene: slot.metric_keys for slot in self.results},
        }
        self.store.set_state(PENDING, as_json(begun))

    def add(self, done: JobResult) -> None:
        slot = self.plan.slots[done.number]
        assert slot.job is not None
        if done.worker and done.worker not in self._workers:
            self._workers.append(done.worker)
        if done.failure is not None:
            slot.failure = done.failure
            if done.refused and slot.method is not None:
                self.refusals.append(done.failure)
            return
        self._waiting.append(done)
        # A method or a program may take any time, so nothing waits for one.
        are_files = all(
            each.file or not each.method for each in self.plan.slots[done.number : done.number + 2]
        )
        if not are_files or time.monotonic() - self._saved_at > _BATCH_SECONDS:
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
        if slot.is_remade:
            self.store.forget(slot.key)
        if slot.method is not None:
            self.store.save(
                slot.key, StoredResult(done.seconds, done.notes, self._storable(slot, done), done.findings)
            )
        for name, data in zip(slot.job.pictures, done.pictures, strict=True):
            if self.folder and self.folder.claim(name, data, slot.key):
                yield self.folder.path / name, data

    def _storable(self, slot: PlannedResult, done: JobResult) -> dict[str, Outcome]:
        assert slot.job is not None
        outcomes = {}
        for index, outcome in zip(slot.job.metrics, done.outcomes, strict=True):
            if outcome.failed:
                self._failed_metrics[slot.key, slot.metric_keys[index]] = outcome
            else:
                outcomes[slot.metric_keys[index]] = outcome
        return outcomes

    def record(self) -> Record:
        """Fresh and resumed runs both read their rows from the store, so they cannot differ."""
        record, diagnostics = self._outline(), RunDiagnostics(self.experiment)
        scenes = {scene.name: scene for scene in self.experiment.scenes}
        for name, group in groupby(self.results, lambda slot: slot.scene):
            slots = list(group)
            stored = [None if slot.failure else self.store.result(slot.key) for slot in slots]
            record.rows.extend(self._rows(slots, stored))
            diagnostics.read(scenes[name], slots, stored)
            for slot, result in zip(slots, stored, strict=True):
                record.failures.extend(Failure(name, str(slot.method), cause) for cause in self._causes(slot))
                if result and result.seconds is not None:
                    record.seconds.setdefault(name, {})[str(slot.method)] = result.seconds
        return diagnostics.added_to(record, self.store)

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
            source_names=experiment.source_names,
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
        return pictures

    def _causes(self, slot: PlannedResult) -> Iterator[str]:
        if slot.failure is not None:
            yield slot.failure
        elif self._failed_metrics:
            for metric, key in zip(self.experiment.metrics, slot.metric_keys, strict=True):
                if outcome := self._failed_metrics.get((slot.key, key)):
                    yield f"{metric.variant.label}: {outcome.note}"

    def _rows(self, slots: list[PlannedResult], stored: list[StoredResult | None]) -> Iterator[Score]:
        """Give one scene's rows."""
        metrics = self.experiment.metrics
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
                signatures[index] = signature_among(metric.choice, self.experiment.input_options, among)
        for slot, outcomes in zip(slots, grid, strict=True):
            for label, signature, outcome in zip(labels, signatures, outcomes, strict=True):
                value, note, _, failed = outcome
                yield Score(slot.scene, str(slot.method), label, value, signature, note, failed)

    def _outcomes(self, slot: PlannedResult, stored: StoredResult | None) -> list[Outcome]:
        if slot.failure is not None:
            return [Outcome(None, " ".join(slot.failure.split()), failed=True)] * len(slot.metric_keys)
        assert stored is not None
        return [stored.outcomes.get(key) or self._failed_metrics[slot.key, key] for key in slot.metric_keys]
