"""What a worker does with a task: it loads one scene, then makes and scores its fused images one by one.

Nothing here touches the store or the run's folder, so it runs the same in any process, on any machine.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, cause_of
from fusebench.engine.loaded_bands import LoadedBands
from fusebench.engine.loaded_pictures import LoadedPictures
from fusebench.experiment.fusion import FusionMethod, LoadedScene
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.scorer import Outcome
from fusebench.scenes.doubts import Findings
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene
from fusebench.store.encoding import PARTIAL


@dataclass(frozen=True, slots=True)
class Job:
    """One fused image to make and score. A job with no method makes the pictures of the scene itself."""

    number: int
    method: FusionMethod | None
    metrics: tuple[int, ...] = ()  # These are positions in the task's metrics.
    pictures: tuple[str, ...] = ()  # These are paths in the run's folder.
    inspect: bool = False


@dataclass(frozen=True)
class Task:
    """The jobs of one scene."""

    scene: Scene
    jobs: Sequence[Job]
    metrics: Sequence[MetricChoice]
    options: InputOptions

    @property
    def pixels(self) -> int:
        """Return the size of the scene's pictures, or 0 where the header does not tell."""
        try:
            found = self.scene.inputs[0].read_info(self.options.reading(self.scene.inputs_with_roles[0][1]))
        except InputError:
            return 0
        return math.prod(found.size) if found else 0

    def only(self, jobs: Sequence[Job]) -> "Task":
        return replace(self, jobs=jobs)

    def embedded(self) -> "Task":
        """Return the task with its images in it, for a worker that cannot see the files."""
        options, count = self.options, len(self.scene.images)
        inputs = [item.embedded(options.reading(role)) for item, role in self.scene.inputs_with_roles]
        scene = replace(self.scene, images=tuple(inputs[:count]), reference=next(iter(inputs[count:]), None))
        jobs = [replace(job, method=job.method and job.method.embedded(options)) for job in self.jobs]
        return replace(self, scene=scene, jobs=jobs)


@dataclass(frozen=True)
class JobResult:
    """What a job gave. `notes` are on each input of the scene, and last on the fused image."""

    number: int
    outcomes: list[Outcome] = field(default_factory=list)
    seconds: float | None = None
    notes: list[tuple[Diagnostic, ...]] = field(default_factory=list)
    pictures: list[bytes] = field(default_factory=list)
    findings: Findings | None = None
    failure: str | None = None
    refused: bool = False  # The cause of the failure is an input file.
    worker: dict[str, str] | None = None  # A cluster's worker reports its versions here.


def open_scene(scene: Scene, options: InputOptions, *, keep: bool = True) -> LoadedScene:
    return LoadedBands(scene, options) if options.keeps_bands else LoadedPictures(scene, options, keep=keep)


def perform(task: Task) -> Iterator[JobResult]:
    """Do the jobs in order. A failure costs its own job only."""
    try:
        loaded = open_scene(task.scene, task.options)
        loaded.load(next((job.method.file for job in task.jobs if job.method), None), task.pixels)
    except Exception as error:
        yield from (failed(job, error) for job in task.jobs)
        return
    for job in task.jobs:
        try:
            result = _do(job, loaded, task.metrics)
        except (Exception, SystemExit) as error:  # A plug-in may call sys.exit.
            result = failed(job, error)
        yield result


def _do(job: Job, loaded: LoadedScene, metrics: Sequence[MetricChoice]) -> JobResult:
    if job.method is None:
        return JobResult(job.number, pictures=loaded.source_pictures())
    made = job.method.make(loaded)
    scorer, inspector, fused = loaded.scorer_for(made.image)
    outcomes = list(scorer.score(fused, [metrics[position] for position in job.metrics]))
    pictures = loaded.pictures_of(made, fused, job.pictures) if job.pictures else []
    notes, (height, width) = fused.notes, fused.size
    if fused.size != loaded.size:
        notes += (
            note(PARTIAL, "scored on {width}×{height} pixels of the sources", width=width, height=height),
        )
    findings = inspector.inspect(fused) if job.inspect else None
    return JobResult(job.number, outcomes, made.seconds, [*loaded.notes, notes], pictures, findings)


def failed(job: Job, error: BaseException) -> JobResult:
    return JobResult(job.number, failure=cause_of(error), refused=isinstance(error, InputError))
