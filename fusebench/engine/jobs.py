"""What is sent to a worker, and what comes back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fusebench.core.caching import cached
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError, cause_of
from fusebench.engine.predicting import Predicted, PredictionJob
from fusebench.experiment.fusion import FusionMethod
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.scorer import Outcome
from fusebench.scenes.doubts import Findings
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene


@dataclass(frozen=True, slots=True)
class Job:
    """One fused image to make and score. A job with no method makes the pictures of the scene itself."""

    number: int
    scene: int  # This is a key of the task's scenes.
    method: FusionMethod | None
    label: str = ""
    metrics: tuple[int, ...] = ()  # These are positions in the task's metrics.
    pictures: tuple[str, ...] = ()  # These are paths in the run's folder.
    inspect: bool = False
    neighbours: Mapping[int, FusionMethod] | None = None  # They make the frames so many steps away.
    prediction: PredictionJob | None = None
    needs_image: bool = True  # It is False if only saved predictions are left to measure.

    @property
    def scenes(self) -> list[int]:
        return [self.scene, *(self.scene + offset for offset in self.neighbours or ())]


@dataclass(frozen=True)
class Task:
    """The jobs of one scene, or of a run of frames whose metrics need their neighbours."""

    scenes: Mapping[int, Scene]
    jobs: Sequence[Job]
    metrics: Sequence[MetricChoice]
    options: InputOptions

    @property
    def first_scene(self) -> Scene:
        return self.scenes[self.jobs[0].scene]

    @property
    def pixels(self) -> int:
        """Return the size of the scenes' pictures, or 0 where the header does not tell."""
        if not self.first_scene.inputs:
            return 0
        item, role = self.first_scene.inputs_with_roles[0]
        try:
            found = item.read_info(self.options.reading(role))
        except InputError:
            return 0
        return math.prod(found.size) if found else 0

    @property
    def runs_predictor(self) -> bool:
        return any(job.prediction and job.prediction.needs_image for job in self.jobs)

    def only(self, jobs: Sequence[Job]) -> "Task":
        scenes = {index: self.scenes[index] for job in jobs for index in job.scenes}
        return replace(self, scenes=scenes, jobs=jobs)

    def split(self, most: int) -> list["Task"]:
        """Cut the task into runs of at most so many jobs."""
        return [self.only(self.jobs[start : start + most]) for start in range(0, len(self.jobs), most)]

    def embedded(self) -> "Task":
        """Return the task with its images in it, for a worker that cannot see the files."""
        options = self.options
        methods: dict[tuple[int, str], FusionMethod] = {}

        def scene_of(scene: Scene) -> Scene:
            inputs = [item.embedded(options.reading(role)) for item, role in scene.inputs_with_roles]
            reference = inputs.pop() if scene.reference else None
            return replace(scene, images=tuple(inputs), reference=reference)

        def method_of(job: Job, offset: int, method: FusionMethod) -> FusionMethod:
            return cached(methods, (job.scene + offset, job.label), lambda: method.embedded(options))

        def job_of(job: Job) -> Job:
            neighbours = {offset: method_of(job, offset, m) for offset, m in (job.neighbours or {}).items()}
            method, prediction = job.method and method_of(job, 0, job.method), job.prediction
            return replace(
                job, method=method, neighbours=neighbours, prediction=prediction and prediction.embedded()
            )

        scenes = {index: scene_of(scene) for index, scene in self.scenes.items()}
        return replace(self, scenes=scenes, jobs=[*map(job_of, self.jobs)])


@dataclass(frozen=True)
class JobResult:
    """What a job gave. `notes` are on each input of the scene, and last on the fused image."""

    number: int
    outcomes: list[Outcome] = field(default_factory=list)
    seconds: float | None = None
    notes: list[tuple[Diagnostic, ...]] = field(default_factory=list)
    pictures: list[bytes] = field(default_factory=list)
    findings: Findings | None = None
    predicted: Predicted | None = None
    failure: str | None = None
    only_prediction_failed: bool = False  # The fused image's own scores are sound.
    refusal: str | None = None  # If an input file caused the failure, this is the kind of its error.
    worker: dict[str, str] | None = None  # A cluster's worker reports its versions here.


def failed(job: Job, error: BaseException) -> JobResult:
    refusal = error.kind if isinstance(error, InputError) else None
    return JobResult(job.number, failure=cause_of(error), refusal=refusal)
