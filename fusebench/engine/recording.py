"""Takes in finished jobs, stores each at once, and reads the run's rows back out of the store."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from fusebench.core.errors import Problems, listed
from fusebench.engine.plan import Plan, Slot
from fusebench.engine.work import Done
from fusebench.experiment.choosing import signature_among
from fusebench.metrics.scorer import Outcome, relate
from fusebench.scores.record import Failure, Pictures, Record
from fusebench.scores.rows import FAILED, Score
from fusebench.store.database import Stored
from fusebench.store.manifest import PENDING, describe

Progress = Callable[[int, int], None]  # jobs done, jobs in all


def record_of(plan: Plan, finished: Iterable[Done], progress: Progress) -> Record:
    """A run in which every result is refused is refused as a whole."""
    ledger, total = _Ledger(plan), sum(len(task.jobs) for task in plan.tasks)
    if plan.folder and plan.tasks:
        ledger.begin()
    progress(0, total)
    for count, done in enumerate(finished, 1):
        ledger.add(done)
        progress(count, total)
    if 0 < len(ledger.refusals) == sum(bool(slot.job or not slot.failure) for slot in ledger.results):
        plan.store.remember(PENDING, None)  # an earlier run in this folder stands
        raise Problems(ledger.refusals)
    return ledger.record()


class _Ledger:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.store, self.folder = plan, plan.store, plan.folder
        self.experiment, self.results = plan.experiment, plan.results
        self.refusals: list[str] = []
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
        self.store.remember(PENDING, json.dumps(begun))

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
        if slot.afresh:
            self.store.forget(slot.key)
        if self.folder:
            for path, picture in zip(slot.job.pictures, done.pictures, strict=True):
                self.folder.write(path, picture, slot.key)
        if slot.method is not None:
            outcomes = dict(
                zip((slot.metric_keys[index] for index in slot.job.metrics), done.outcomes, strict=True)
            )
            self._failed_metrics |= {
                (slot.key, key): outcome for key, outcome in outcomes.items() if outcome.failed
            }
            kept = {key: outcome for key, outcome in outcomes.items() if not outcome.failed}
            self.store.save(slot.key, Stored(done.seconds, done.notes), kept)

    def record(self) -> Record:
        """Fresh and resumed runs both read their rows from the store, so they cannot differ."""
        record = self._outline()
        noted: defaultdict[str, dict[str, None]] = defaultdict(dict)  # a note -> the images that it is about
        inputs = {scene.name: [item.name for item in scene.inputs] for scene in self.experiment.scenes}
        for scene, group in groupby(self.results, lambda slot: slot.scene):
            slots = list(group)
            record.rows.extend(self._rows(slots))
            for slot in slots:
                method = str(slot.method)
                record.failures.extend(Failure(scene, method, cause) for cause in self._causes(slot))
                if slot.failure is None and (stored := self.store.result(slot.key)):
                    *on_inputs, on_result = stored.notes
                    for name, notes in [*zip(inputs[scene], on_inputs, strict=False), (slot.name, on_result)]:
                        for note in notes:
                            noted[note][name] = None
                    if stored.seconds is not None:
                        record.seconds.setdefault(scene, {})[method] = stored.seconds
        return replace(record, notes=[*record.notes, *(f"{listed(noted[n], most=3)}: {n}" for n in noted)])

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
            notes=experiment.notes,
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
        return pictures

    def _causes(self, slot: Slot) -> Iterator[str]:
        if slot.failure is not None:
            yield slot.failure
        elif self._failed_metrics:
            for metric, key in zip(self.experiment.metrics, slot.metric_keys, strict=True):
                if outcome := self._failed_metrics.get((slot.key, key)):
                    yield f"{metric.variant.label}: {outcome.note}"

    def _rows(self, slots: list[Slot]) -> Iterator[Score]:
        """One scene's rows."""
        metrics = self.experiment.metrics
        grid = [self._outcomes(slot) for slot in slots]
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

    def _outcomes(self, slot: Slot) -> list[Outcome]:
        if slot.failure is not None:
            return [Outcome(None, " ".join(slot.failure.split()), failed=True)] * len(slot.metric_keys)
        stored = self.store.outcomes(slot.key)
        return [stored.get(key) or self._failed_metrics[slot.key, key] for key in slot.metric_keys]
