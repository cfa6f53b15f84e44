"""From an experiment and what is already stored to the jobs that remain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from fusebench.core.caching import key_of
from fusebench.core.errors import InputError
from fusebench.engine.jobs import Job, Task
from fusebench.engine.predicting import Prediction, PredictionJob, PredictionPlanner
from fusebench.experiment.fusion import FusionMethod, Saved
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.metrics.scorer import Outcome
from fusebench.scenes.input_options import FUSED
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Failure, Original
from fusebench.store.database import Store
from fusebench.store.folder import RunFolder
from fusebench.store.keys import Keys
from fusebench.store.layout import PicturePaths
from fusebench.store.originals import original_of, reading_of

# A task reads the frames beside its own too. A longer one wastes less on them, but is harder to share out.
_FRAMES_PER_TASK = 32


@dataclass(slots=True)
class PlannedResult:
    """One fused image of the run. With no `method`, it stands for the pictures of a scene itself.

    `metric_keys` has a key for each metric, or its outcome where that is known without any work.
    """

    scene: str
    method: str | None
    key: str
    metric_keys: Sequence[str | Outcome]
    pictures: tuple[str, ...] = ()
    name: str = ""  # Notes call it by this name.
    file: Input | None = None  # It has a file if it was fused elsewhere.
    job: Job | None = None
    is_fused: bool = True  # A source or saved predictions have a row too, but no scores or notes.
    is_reused: bool = False
    is_remade: bool = False  # A program makes it anew, and may give other pixels than before.
    failure: Failure | None = None
    prediction: Prediction | None = None
    prediction_failure: Failure | None = None

    @property
    def reads_saved_picture(self) -> bool:
        """Say whether the job reads the picture that an earlier run saved, in place of fusing again."""
        return bool(self.job and self.job.method and self.job.method.file and not self.file)


@dataclass(slots=True)
class _Draft:
    """A result whose job is not settled yet, because that may depend on its neighbours."""

    number: int
    slot: PlannedResult
    method: FusionMethod | None = None
    stored: frozenset[str] | None = None  # These metrics are in the store. None says that the result is not.
    inspect: bool = False
    pictures: tuple[str, ...] = ()


class Plan:
    """The `slots` are in the order data set, scene, method. A job's number is its slot's position."""

    def __init__(self, experiment: Experiment, store: Store, folder: RunFolder | None) -> None:
        self.experiment = experiment
        self.slots: list[PlannedResult] = []
        self.tasks: list[Task] = []
        self.digests: dict[str, str] = {}  # These are the hashes of the input files, by name.
        self.originals: dict[str, Original] = {}  # Each stands in for the picture of that path.
        self.store, self.folder = store, folder
        self.paths = PicturePaths(experiment)
        with store.transaction():  # Very many look-ups are quicker within one transaction.
            for part in experiment.parts:
                self.tasks += _Planner(self, part).tasks()

    @property
    def bytes_to_copy(self) -> int:
        """Estimate what the copies of the user's results will take, at 1.2 bytes a pixel."""
        copied = [
            sum(bool(j.pictures and j.method and j.method.file) for j in task.jobs) for task in self.tasks
        ]
        return sum(
            count and int(1.2 * count * task.pixels) for count, task in zip(copied, self.tasks, strict=True)
        )

    @property
    def results(self) -> list[PlannedResult]:
        return [slot for slot in self.slots if slot.method is not None]


class _Planner:
    """Adds the results of one data set to a plan."""

    def __init__(self, plan: Plan, part: Experiment) -> None:
        self._plan, self._part, self._options = plan, part, part.input_options
        self._keys = Keys(part.input_options)
        self._metrics = part.scene_metrics
        self._choices = [metric.choice for metric in self._metrics]
        self._predictions = part.task and PredictionPlanner(part, plan.store, plan.folder, plan.paths)
        self._fused_reading = reading_of(part.input_options, FUSED)

    def tasks(self) -> Iterator[Task]:
        is_temporal = any(choice.metric.frames for choice in self._choices)
        for clip, listed in groupby(self._part.scenes, lambda scene: is_temporal and scene.group):
            if clip:
                yield from self._tasks_of([*listed])
            else:
                yield from (task for scene in listed for task in self._tasks_of([scene]))

    def _tasks_of(self, listed: list[Scene]) -> Iterator[Task]:
        """Plan one scene, or the frames of one clip. Frames are numbered by their place in the clip."""
        scenes = {scene.position or 0: self._with_digests(scene) for scene in listed}
        jobs: dict[int, list[Job]] = {}
        drafts: dict[int, list[_Draft]] = {}
        for index, scene in scenes.items():
            jobs[index] = self._picture_jobs(index, scene)
            sources, keys = (
                self._keys.sources(scene),
                [self._keys.metric(scene, m) for m in self._metrics],
            )
            drafts[index] = [self._draft(scene, entry, sources, keys) for entry in self._part.methods]
        for column in range(len(self._part.methods)):
            clip = {index: row[column] for index, row in drafts.items()}
            for index, scene in scenes.items():
                jobs[index] += self._result_jobs(index, scene, clip)
        busy = [own for own in jobs.values() if own]
        for start in range(0, len(busy), _FRAMES_PER_TASK):
            some = [job for own in busy[start : start + _FRAMES_PER_TASK] for job in own]
            yield Task({n: scenes[n] for job in some for n in job.scenes}, some, self._choices, self._options)

    def _picture_jobs(self, index: int, scene: Scene) -> list[Job]:
        plan = self._plan
        if not (plan.folder and scene.inputs):
            return []
        pictures = plan.paths.scene(scene, self._options)
        slot = PlannedResult(scene.name, None, self._keys.scene_pictures(scene), [], pictures)
        if not (self._refers_to_scene(scene, pictures) or plan.folder.holds(pictures, slot.key)):
            slot.job = Job(len(plan.slots), index, None, pictures=pictures)
        plan.slots.append(slot)
        return [slot.job] if slot.job else []

    def _draft(self, scene: Scene, entry: MethodEntry, sources: str, metric_keys: list[str]) -> _Draft:
        plan, label = self._plan, entry.variant.label
        slot = PlannedResult(scene.name, label, "", metric_keys)
        draft = _Draft(len(plan.slots), slot)
        plan.slots.append(slot)
        try:
            draft.method = method = entry.method.for_scene(scene, self._part.seed, self._with_digest)
        except InputError as error:
            slot.failure = Failure(scene.name, label, str(error), error.kind)
            return draft

        slot.key, slot.file = self._keys.result(sources, method), method.file
        slot.name = slot.file.name if slot.file else f"{label} on {scene.name}"
        draft.stored, is_inspected = plan.store.scored(slot.key) if plan.folder else (None, False)
        draft.inspect = method.is_fused and not is_inspected
        if not method.is_fused:
            slot.is_fused = False
            slot.metric_keys = [Outcome(None, "this row is no fused image")] * len(metric_keys)
        elif plan.folder:
            slot.pictures = plan.paths.result(scene, entry, self._options)
            if slot.file and self._refers(slot.file, slot.pictures, self._fused_reading):
                pass
            elif draft.stored is None or not plan.folder.holds(slot.pictures, slot.key):
                draft.pictures, slot.is_remade = slot.pictures, not method.is_repeatable
            elif not slot.file:  # A new metric does not need the image to be fused again.
                draft.method = Saved(file=plan.folder.saved(slot.pictures[0]))
        return draft

    def _result_jobs(self, index: int, scene: Scene, clip: dict[int, _Draft]) -> list[Job]:
        """Settle what is left to do for one result. `clip` holds its method's results on all frames."""
        draft, slot = clip[index], clip[index].slot
        if slot.failure:
            return []
        missing: list[int] = []
        neighbours: dict[int, FusionMethod] = {}
        for position, choice in enumerate(self._choices):
            key, is_stale = slot.metric_keys[position], slot.is_remade
            if (offsets := choice.metric.frames) and isinstance(key, str):
                around = {offset: clip.get(index + offset) for offset in offsets if offset}
                key = _temporal_key(scene, key, [*around.values()])
                slot.metric_keys = [*slot.metric_keys[:position], key, *slot.metric_keys[position + 1 :]]
                is_stale |= any(other and other.slot.is_remade for other in around.values())
            if isinstance(key, str) and (is_stale or key not in (draft.stored or ())):
                missing.append(position)
                neighbours |= {o: method for o in offsets if o and (method := clip[index + o].method)}
        prediction = self._prediction_job(scene, draft)
        slot.is_reused = draft.stored is not None and not (missing or draft.pictures or prediction)
        if slot.is_reused and not draft.inspect:
            return []
        work = tuple(missing), draft.pictures, draft.inspect or slot.is_remade, neighbours or None
        is_new = draft.stored is None and bool(draft.method and draft.method.is_fused)
        needs_image = any(work) or is_new or bool(prediction and prediction.needs_image)
        slot.job = Job(draft.number, index, draft.method, str(slot.method), *work, prediction, needs_image)
        return [slot.job]

    def _prediction_job(self, scene: Scene, draft: _Draft) -> PredictionJob | None:
        slot, job = draft.slot, None
        stored = frozenset() if slot.is_remade else draft.stored or frozenset()
        try:
            if self._predictions:
                slot.prediction, job = self._predictions.plan(scene, str(slot.method), slot.key, stored)
        except InputError as error:
            slot.prediction_failure = Failure(scene.name, str(slot.method), str(error), error.kind)
        return job

    def _refers_to_scene(self, scene: Scene, pictures: tuple[str, ...]) -> bool:
        if scene.defocus is not None:
            return False
        pairs = zip(scene.inputs_with_roles, pictures, strict=False)
        return all(
            self._refers(item, (name,), reading_of(self._options, role)) for (item, role), name in pairs
        )

    def _refers(self, item: Input, pictures: tuple[str, ...], reading: dict[str, str]) -> bool:
        """Let the user's file stand in for a picture if it can. One that is cut or resized is saved."""
        is_changed = self._options.keeps_bands or self._options.align or self._options.region
        wanted = self._part.pictures == "reference" and not is_changed
        if original := original_of(item, reading) if wanted else None:
            self._plan.originals[pictures[-1]] = original
        return bool(original)

    def _with_digests(self, scene: Scene) -> Scene:
        if not self._plan.folder:
            return scene
        reference = scene.reference and self._with_digest(scene.reference)
        return replace(scene, images=tuple(map(self._with_digest, scene.images)), reference=reference)

    def _with_digest(self, item: Input) -> Input:
        """Only a run with a folder needs its files' hashes."""
        if not self._plan.folder:
            return item
        item = item.with_digest()
        if item.digest:
            self._plan.digests[str(item.source) if item.is_part else item.name] = item.digest
        return item


def _temporal_key(scene: Scene, key: str, neighbours: list[_Draft | None]) -> str | Outcome:
    """Key a temporal metric by the neighbours too, so that a changed frame outdates the values beside it."""
    if scene.is_volume:
        return Outcome(None, "needs a clip, and these are the slices of a volume")
    if scene.group is None:
        return Outcome(None, "needs a clip: a video, or a subfolder of frames such as ir/clip/1.png")
    slots = [draft.slot for draft in neighbours if draft]
    if len(slots) < len(neighbours):
        return Outcome(None, "it is at an end of the clip, and lacks a neighbour", exempt=True)
    if any(slot.failure for slot in slots):
        return Outcome(None, "a neighbouring frame has no fused image")
    return key_of(key, [slot.key for slot in slots])
