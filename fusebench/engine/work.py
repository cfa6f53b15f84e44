"""What a worker does with a task: it loads each scene, then makes and scores its fused images one by one.

Nothing here touches the store or the run's folder, so it runs the same in any process, on any machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fusebench.core.caching import cached
from fusebench.core.diagnostics import note
from fusebench.engine.jobs import Job, JobResult, Task, failed
from fusebench.engine.loaded_bands import LoadedBands
from fusebench.engine.loaded_pictures import LoadedPictures
from fusebench.experiment.fusion import FusedImage, FusionMethod, LoadedScene
from fusebench.images.image import Image
from fusebench.metrics.frames import Instant
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene
from fusebench.store.encoding import PARTIAL


def open_scene(scene: Scene, options: InputOptions, *, keep: bool = True) -> LoadedScene:
    return LoadedBands(scene, options) if options.keeps_bands else LoadedPictures(scene, options, keep=keep)


def perform(task: Task) -> Iterator[JobResult]:
    """Do the jobs in order. A failure costs its own job only."""
    window = _Window(task)
    for job in task.jobs:
        try:
            result = _do(job, task, window)
        except (Exception, SystemExit) as error:  # A plug-in may call sys.exit.
            result = failed(job, error)
        yield result


def _do(job: Job, task: Task, window: "_Window") -> JobResult:
    result, image = _score(job, task, window) if job.needs_image else (JobResult(job.number), None)
    try:
        return replace(result, predicted=job.prediction.run(image)) if job.prediction else result
    except Exception as error:
        lost = failed(job, error)
        return replace(result, failure=lost.failure, refusal=lost.refusal, only_prediction_failed=True)


def _score(job: Job, task: Task, window: "_Window") -> tuple[JobResult, Image | None]:
    loaded = window.move_to(job)
    if job.method is None:
        return JobResult(job.number, pictures=loaded.source_pictures()), None
    made = window.fused(job, 0)
    if not job.method.is_fused:
        return JobResult(job.number), made.image
    scorer, inspector, fused = loaded.scorer_for(made.image)
    choices = [task.metrics[position] for position in job.metrics]
    outcomes = list(scorer.score(fused, choices, lambda offset: window.instant(job, offset)))
    pictures = loaded.pictures_of(made, fused, job.pictures) if job.pictures else []
    notes, (height, width) = fused.notes, fused.size
    if fused.size != loaded.size:
        text = "scored on {width}×{height} pixels of the sources"
        notes += (note(PARTIAL, text, width=width, height=height),)
    is_frame, is_ours = (
        bool(loaded.scene.group) and not loaded.scene.is_volume,
        not job.method.needs_inspection,
    )
    findings = inspector.inspect(fused, is_frame=is_frame, is_ours=is_ours) if job.inspect else None
    return JobResult(job.number, outcomes, made.seconds, [*loaded.notes, notes], pictures, findings), fused


@dataclass
class _Held:
    """What is in memory of one scene. The keys are the methods' labels."""

    loaded: LoadedScene | Exception
    fused: dict[str, FusedImage] = field(default_factory=dict)
    instants: dict[str, Instant] = field(default_factory=dict)


class _Window:
    """The scene in hand and the frames around it, so that each is read and fused only once."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._held: dict[int, _Held] = {}
        self._behind = min((offset for job in task.jobs for offset in job.neighbours or ()), default=0)

    def move_to(self, job: Job) -> LoadedScene:
        self._held = {index: held for index, held in self._held.items() if index >= job.scene + self._behind}
        return self._scene(job, 0)

    def fused(self, job: Job, offset: int) -> FusedImage:
        method, loaded = _method(job, offset), self._scene(job, offset)
        if len(self._task.scenes) == 1:  # No other job will ask for this image.
            return method.make(loaded)
        return cached(self._held[job.scene + offset].fused, job.label, lambda: method.make(loaded))

    def instant(self, job: Job, offset: int) -> Instant:
        """Return the frames of the job's sources and method, so many steps from its own."""
        loaded = self._scene(job, offset)

        def make() -> Instant:
            scorer, _, fused = loaded.scorer_for(self.fused(job, offset).image)
            return scorer.instant(fused)

        return cached(self._held[job.scene + offset].instants, job.label, make)

    def _scene(self, job: Job, offset: int) -> LoadedScene:
        index = job.scene + offset
        held = cached(self._held, index, lambda: _Held(self._load(index)))
        if isinstance(held.loaded, Exception):
            raise held.loaded.with_traceback(None)
        return held.loaded

    def _load(self, index: int) -> LoadedScene | Exception:
        """A scene that cannot be read gives its error to each of its jobs, and is not read again."""
        task = self._task
        first = next((job.method.file for job in task.jobs if job.method and job.scene == index), None)
        try:
            loaded = open_scene(task.scenes[index], task.options)
            loaded.load(first, task.pixels)
        except Exception as error:
            return error
        return loaded


def _method(job: Job, offset: int) -> FusionMethod:
    method = job.neighbours[offset] if offset and job.neighbours else job.method
    assert method is not None
    return method
