"""Takes in finished jobs, stores them, and reads the run's rows back out of the store."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path

from fusebench.core.errors import Problems
from fusebench.core.files import write_atomically
from fusebench.engine.notebook import Notebook
from fusebench.engine.plan import Plan, Slot
from fusebench.engine.work import Done
from fusebench.experiment.choosing import signature_among
from fusebench.metrics.remarks import remarks_on
from fusebench.metrics.scorer import Outcome, relate
from fusebench.scenes.inputs import once_a_file
from fusebench.scores.record import Failure, Pictures, Record
from fusebench.scores.rows import FAILED, Score
from fusebench.store.database import Stored
from fusebench.store.layout import MAPS
from fusebench.store.manifest import PENDING, as_json, describe

_PATIENCE = 0.1  # seconds for which small results gather, to share a transaction

Progress = Callable[[int, int], None]  # jobs done, jobs in all


def record_of(plan: Plan, finished: Iterable[Done], progress: Progress) -> Record:
    """A run in which every result is refused is refused as a whole."""
    ledger, total = _Ledger(plan), sum(len(task.jobs) for task in plan.tasks)
    if plan.folder and plan.tasks:
        ledger.begin()
    progress(0, total)
    try:
        for count, done in enumerate(finished, 1):
            ledger.add(done)
            progress(count, total)
    finally:
        ledger.save()
    if 0 < len(ledger.refusals) == sum(bool(slot.job or not slot.failure) for slot in ledger.results):
        plan.store.remember(PENDING, None)  # an earlier run in this folder stands
        raise Problems(once_a_file(ledger.refusals))
    with plan.store.transaction():
        return ledger.record()


class _Ledger:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.store, self.folder = plan, plan.store, plan.folder
        self.experiment, self.results = plan.experiment, plan.results
        self.refusals: list[str] = []
        self._waiting: list[Done] = []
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
        self.store.remember(PENDING, as_json(begun))

    def add(self, done: Done) -> None:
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
        if not are_files or time.monotonic() - self._saved_at > _PATIENCE:
            self.save()

    def save(self) -> None:
        """Pictures come last. One that a kill prevents is missed by the next run, and made again."""
        waiting, self._waiting = self._waiting, []
        with self.store.transaction():
            pictures = [picture for done in waiting for picture in self._enter(done)]
        for path, data in pictures:
            write_atomically(path, data)
        self._saved_at = time.monotonic()

    def _enter(self, done: Done) -> Iterator[tuple[Path, bytes]]:
        """Put a job into the store, and give the pictures that must be written for it."""
        slot = self.plan.slots[done.number]
        assert slot.job is not None
        if slot.afresh:
            self.store.forget(slot.key)
        if slot.method is not None:
            self.store.save(
                slot.key, Stored(done.seconds, done.notes, self._sound(slot, done), done.inspection)
            )
        for name, data in zip(slot.job.pictures, done.pictures, strict=True):
            if self.folder and self.folder.claim(name, data, slot.key):
                yield self.folder.path / name, data

    def _sound(self, slot: Slot, done: Done) -> dict[str, Outcome]:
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
        record, notebook = self._outline(), Notebook(self.experiment)
        scenes = {scene.name: scene for scene in self.experiment.scenes}
        for name, group in groupby(self.results, lambda slot: slot.scene):
            slots = list(group)
            stored = [None if slot.failure else self.store.result(slot.key) for slot in slots]
            record.rows.extend(self._rows(slots, stored))
            notebook.read(scenes[name], slots, stored)
            for slot, result in zip(slots, stored, strict=True):
                record.failures.extend(Failure(name, str(slot.method), cause) for cause in self._causes(slot))
                if result and result.seconds is not None:
                    record.seconds.setdefault(name, {})[str(slot.method)] = result.seconds
        return notebook.added_to(record, self.store)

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
            remarks=[*experiment.remarks, *remarks_on([metric.choice for metric in experiment.metrics])],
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

    def _causes(self, slot: Slot) -> Iterator[str]:
        if slot.failure is not None:
            yield slot.failure
        elif self._failed_metrics:
            for metric, key in zip(self.experiment.metrics, slot.metric_keys, strict=True):
                if outcome := self._failed_metrics.get((slot.key, key)):
                    yield f"{metric.variant.label}: {outcome.note}"

    def _rows(self, slots: list[Slot], stored: list[Stored | None]) -> Iterator[Score]:
        """One scene's rows."""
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
                signatures[index] = signature_among(metric.choice, self.experiment.handling, among)
        for slot, outcomes in zip(slots, grid, strict=True):
            for label, signature, outcome in zip(labels, signatures, outcomes, strict=True):
                note = FAILED + outcome.note if outcome.failed else outcome.note
                yield Score(slot.scene, str(slot.method), label, outcome.value, signature, note)

    def _outcomes(self, slot: Slot, stored: Stored | None) -> list[Outcome]:
        if slot.failure is not None:
            return [Outcome(None, " ".join(slot.failure.split()), failed=True)] * len(slot.metric_keys)
        assert stored is not None
        return [stored.outcomes.get(key) or self._failed_metrics[slot.key, key] for key in slot.metric_keys]
