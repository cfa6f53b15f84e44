"""What a worker does with a task: load one scene, then make and score its results one by one.

Nothing here touches the store or the run's folder, so it runs the same in any process, on any machine.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from fusebench.core.errors import InputError, cause_of
from fusebench.engine.band_bench import bench_for
from fusebench.engine.bench import Bench
from fusebench.experiment.commands import Command
from fusebench.images.image import Image
from fusebench.methods.choice import MethodChoice
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.scorer import Outcome
from fusebench.scenes.doubts import Inspector, fingerprint
from fusebench.scenes.handling import FUSED, Handling
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene
from fusebench.store.database import Inspection

SCORED_ON = "scored on"  # begins the note on a result that covers only a part of its scene


@dataclass(frozen=True, slots=True)
class Job:
    """One result to make and score. With no maker, the pictures of the scene itself."""

    number: int
    maker: MethodChoice | Command | Input | None
    metrics: tuple[int, ...] = ()  # positions in the task's metrics
    seed: int = 0
    pictures: tuple[str, ...] = ()  # paths in the run's folder: the result, then perhaps a copy to look at
    inspect: bool = False  # for doubts, which a built-in method's result cannot raise


@dataclass(frozen=True)
class Task:
    scene: Scene
    jobs: Sequence[Job]
    metrics: Sequence[MetricChoice]
    handling: Handling

    @property
    def pixels(self) -> int:
        """The size of the scene's pictures, or 0 where the header does not tell."""
        try:
            found = self.scene.inputs[0].outline(self.handling.reading(self.scene.cast[0][1]))
        except InputError:
            return 0
        return math.prod(found.size) if found else 0

    def only(self, jobs: Sequence[Job]) -> "Task":
        return replace(self, jobs=jobs)

    def embedded(self) -> "Task":
        """With its images in it, for a worker that cannot see the files."""
        reading, count = self.handling.reading, len(self.scene.images)
        inputs = [item.embedded(reading(role)) for item, role in self.scene.cast]
        scene = replace(self.scene, images=tuple(inputs[:count]), reference=next(iter(inputs[count:]), None))
        jobs = [
            replace(job, maker=job.maker.embedded(reading(FUSED))) if isinstance(job.maker, Input) else job
            for job in self.jobs
        ]
        return replace(self, scene=scene, jobs=jobs)


@dataclass(frozen=True)
class Done:
    """A job's outcome. `refused` marks a failure whose cause is an input file."""

    number: int
    outcomes: list[Outcome] = field(default_factory=list)
    seconds: float | None = None
    notes: list[tuple[str, ...]] = field(default_factory=list)  # on each input of the scene, then the result
    pictures: list[bytes] = field(default_factory=list)
    inspection: Inspection | None = None
    failure: str | None = None
    refused: bool = False
    worker: dict[str, str] | None = None  # the versions on a cluster's worker


def perform(task: Task) -> Iterator[Done]:
    """Do the jobs in order. A failure costs its own job only."""
    try:
        bench = bench_for(task.scene, task.handling)
        bench.prepare(next((job.maker for job in task.jobs if job.maker), None), task.pixels)
    except Exception as error:
        yield from (failed(job, error) for job in task.jobs)
        return
    for job in task.jobs:
        try:
            done = _do(job, bench, task.metrics)
        except (Exception, SystemExit) as error:  # a plug-in may call sys.exit
            done = failed(job, error)
        yield done


def _do(job: Job, bench: Bench, metrics: Sequence[MetricChoice]) -> Done:
    if job.maker is None:
        return Done(job.number, pictures=bench.pictures())
    made = bench.make(job.maker, job.seed)
    scorer, inspector, fused = bench.judges_of(made.image)
    outcomes = list(scorer.score(fused, [metrics[position] for position in job.metrics]))
    pictures = bench.pictures_of(made, fused, job.pictures) if job.pictures else []
    cropped = (f"{SCORED_ON} {fused.size[1]}×{fused.size[0]} pixels of the sources",)
    notes = fused.notes + (cropped if fused.size != bench.size else ())
    inspection = _inspection(inspector, fused) if job.inspect else None
    return Done(job.number, outcomes, made.seconds, [*bench.notes, notes], pictures, inspection)


def _inspection(inspector: Inspector, fused: Image) -> Inspection:
    doubts, is_stranger = inspector.doubts(fused), inspector.is_stranger(fused)
    # Any two methods may agree on a black frame.
    is_flat = fused.levels.item(0) == fused.levels.item(-1) and fused.levels.min() == fused.levels.max()
    alone = (inspector.lone_doubt(fused) or "") if is_stranger else None
    return Inspection(doubts, "" if is_flat else fingerprint(fused), alone)


def failed(job: Job, error: BaseException) -> Done:
    return Done(job.number, failure=cause_of(error), refused=isinstance(error, InputError))
