"""From an experiment and what is already stored to the jobs that remain."""

from dataclasses import dataclass, replace

from fusebench.core.errors import InputError
from fusebench.engine.work import Job, Task
from fusebench.experiment.fusion import Saved
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.scenes.input_options import FUSED
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Original
from fusebench.store.database import Store
from fusebench.store.folder import RunFolder
from fusebench.store.keys import Keys
from fusebench.store.layout import PicturePaths
from fusebench.store.originals import original_of, reading_of


@dataclass(slots=True)
class PlannedResult:
    """One fused image of the run. With no `method`, it stands for the pictures of a scene itself."""

    scene: str
    method: str | None
    key: str
    metric_keys: list[str]
    pictures: tuple[str, ...] = ()
    name: str = ""  # Notes call it by this name.
    file: Input | None = None  # It has a file if it was fused elsewhere.
    job: Job | None = None
    is_reused: bool = False
    is_remade: bool = False  # A program makes it anew, and may give other pixels than before.
    failure: str | None = None


class Plan:
    """The `slots` are in the order scene, method. A job's number is its slot's position."""

    def __init__(self, experiment: Experiment, store: Store, folder: RunFolder | None) -> None:
        self.experiment = experiment
        self.slots: list[PlannedResult] = []
        self.tasks: list[Task] = []
        self.digests: dict[str, str] = {}  # These are the hashes of the input files, by name.
        self.originals: dict[str, Original] = {}  # Each stands in for the picture of that path.
        self.store, self.folder = store, folder
        self._keys, self._paths = Keys(experiment.input_options), PicturePaths(experiment)
        self._fused_reading = reading_of(experiment.input_options, FUSED)
        choices = [metric.choice for metric in experiment.metrics]
        with store.transaction():  # Very many look-ups are quicker within one transaction.
            for listed in experiment.scenes:
                first = len(self.slots)
                scene = self._add_scene(listed)
                if jobs := [slot.job for slot in self.slots[first:] if slot.job]:
                    self.tasks.append(Task(scene, jobs, choices, experiment.input_options))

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

    def _add_scene(self, scene: Scene) -> Scene:
        reference = scene.reference and self._pinned(scene.reference)
        scene = replace(scene, images=tuple(map(self._pinned, scene.images)), reference=reference)
        if self.folder:
            slot = PlannedResult(
                scene.name, None, self._keys.scene_pictures(scene), [], self._paths.scene(scene)
            )
            if not (
                self._refers_to_scene(scene, slot.pictures) or self.folder.holds(slot.pictures, slot.key)
            ):
                slot.job = Job(len(self.slots), None, pictures=slot.pictures)
            self.slots.append(slot)
        sources = self._keys.sources(scene)
        metric_keys = [self._keys.metric(scene, metric) for metric in self.experiment.metrics]
        for method in self.experiment.methods:
            self.slots.append(self._result_slot(scene, method, sources, metric_keys))
        return scene

    def _result_slot(
        self, scene: Scene, entry: MethodEntry, sources: str, metric_keys: list[str]
    ) -> PlannedResult:
        slot = PlannedResult(scene.name, entry.variant.label, "", metric_keys)
        try:
            method = entry.method.for_scene(scene.name, self.experiment.seed, self._pinned)
        except InputError as error:
            slot.failure = str(error)
            return slot

        slot.key, slot.file = self._keys.result(sources, method), method.file
        slot.name = slot.file.name if slot.file else f"{slot.method} on {scene.name}"
        scored, is_inspected = self.store.scored(slot.key)
        inspect = method.needs_inspection and not is_inspected
        pictures: tuple[str, ...] = ()
        if self.folder:
            slot.pictures = self._paths.result(scene, entry)
            if slot.file and self._refers(slot.file, slot.pictures, self._fused_reading):
                pass
            elif not (scored and self.folder.holds(slot.pictures, slot.key)):
                pictures, slot.is_remade = slot.pictures, not method.is_repeatable
            elif not slot.file:  # A new metric does not need the image to be fused again.
                method = Saved(file=self.folder.saved(slot.pictures[0]))
        missing = tuple(index for index, key in enumerate(metric_keys) if slot.is_remade or key not in scored)
        slot.is_reused = not (missing or pictures)
        if inspect or not slot.is_reused:
            slot.job = Job(len(self.slots), method, missing, pictures, inspect or slot.is_remade)
        return slot

    def _refers_to_scene(self, scene: Scene, pictures: tuple[str, ...]) -> bool:
        if scene.defocus is not None:
            return False
        options = self.experiment.input_options
        cast = zip(scene.inputs_with_roles, pictures, strict=False)
        return all(self._refers(item, (name,), reading_of(options, role)) for (item, role), name in cast)

    def _refers(self, item: Input, pictures: tuple[str, ...], reading: dict[str, str]) -> bool:
        """Let the user's file stand in for a picture if it can. One that is cut or resized is saved."""
        options = self.experiment.input_options
        is_changed = options.keeps_bands or options.align or options.region
        wanted = self.experiment.pictures == "reference" and not is_changed
        if original := original_of(item, reading) if wanted else None:
            self.originals[pictures[-1]] = original
        return bool(original)

    def _pinned(self, item: Input) -> Input:
        if not self.folder:
            return item
        item = item.with_digest()
        if item.digest:
            self.digests[str(item.source) if item.is_part else item.name] = item.digest
        return item
