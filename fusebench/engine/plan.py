"""From an experiment and what is already stored to the jobs that remain."""

from dataclasses import dataclass, replace

from fusebench.core.errors import InputError
from fusebench.engine.work import Job, Task
from fusebench.experiment.commands import Command
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.methods.choice import MethodChoice
from fusebench.scenes.handling import FUSED
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Files, Scene
from fusebench.scores.record import Original
from fusebench.store.database import Store
from fusebench.store.folder import RunFolder
from fusebench.store.keys import Keys, seed_of
from fusebench.store.layout import Layout
from fusebench.store.originals import original_of, reading_of


@dataclass(slots=True)
class Slot:
    """One result of the run, or with no `method` a scene's own pictures."""

    scene: str
    method: str | None
    key: str
    metric_keys: list[str]
    pictures: tuple[str, ...] = ()
    name: str = ""  # in notes
    file: Input | None = None  # if it was fused elsewhere
    job: Job | None = None
    is_reused: bool = False
    afresh: bool = False  # made anew by a program, which may not repeat itself
    failure: str | None = None


class Plan:
    """`slots` are in the order scene, method. A job's number is its slot's position."""

    def __init__(self, experiment: Experiment, store: Store, folder: RunFolder | None) -> None:
        self.experiment = experiment
        self.slots: list[Slot] = []
        self.tasks: list[Task] = []
        self.digests: dict[str, str] = {}  # of the input files, by name
        self.originals: dict[str, Original] = {}  # by the picture that each stands in for
        self.store, self.folder = store, folder
        self._keys, self._layout = Keys(experiment.handling), Layout(experiment)
        self._fused_reading = reading_of(experiment.handling, FUSED)
        choices = [metric.choice for metric in experiment.metrics]
        with store.transaction():  # in which each of very many look-ups is quicker
            for listed in experiment.scenes:
                first = len(self.slots)
                scene = self._add_scene(listed)
                if jobs := [slot.job for slot in self.slots[first:] if slot.job]:
                    self.tasks.append(Task(scene, jobs, choices, experiment.handling))

    @property
    def bytes_to_copy(self) -> int:
        """Roughly what the copies of the user's results will take, at 1.2 bytes a pixel."""
        copied = [
            sum(bool(j.pictures) and isinstance(j.maker, Input) for j in task.jobs) for task in self.tasks
        ]
        return sum(
            count and int(1.2 * count * task.pixels) for count, task in zip(copied, self.tasks, strict=True)
        )

    @property
    def results(self) -> list[Slot]:
        return [slot for slot in self.slots if slot.method is not None]

    def _add_scene(self, scene: Scene) -> Scene:
        reference = scene.reference and self._pinned(scene.reference)
        scene = replace(scene, images=tuple(map(self._pinned, scene.images)), reference=reference)
        if self.folder:
            slot = Slot(scene.name, None, self._keys.scene_pictures(scene), [], self._layout.scene(scene))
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

    def _result_slot(self, scene: Scene, method: MethodEntry, sources: str, metric_keys: list[str]) -> Slot:
        slot = Slot(scene.name, method.variant.label, "", metric_keys)
        try:
            maker = (
                self._pinned(method.maker.result(scene.name))
                if isinstance(method.maker, Files)
                else method.maker
            )
        except InputError as error:
            slot.failure = str(error)
            return slot

        seed = seed_of(self.experiment.seed, scene.name, maker) if isinstance(maker, MethodChoice) else 0
        slot.key = self._keys.result(sources, scene, maker, seed)
        slot.name = maker.name if isinstance(maker, Input) else f"{slot.method} on {scene.name}"
        slot.file = maker if isinstance(maker, Input) else None
        scored, is_inspected = self.store.scored(slot.key)
        inspect = not (is_inspected or isinstance(maker, MethodChoice) or (slot.file and slot.file.is_ours))
        pictures: tuple[str, ...] = ()
        if self.folder:
            slot.pictures = self._layout.result(scene, method)
            if slot.file and self._refers(slot.file, slot.pictures, self._fused_reading):
                pass
            elif not (scored and self.folder.holds(slot.pictures, slot.key)):
                pictures, slot.afresh = slot.pictures, isinstance(maker, Command)
            elif not slot.file:
                maker = self.folder.saved(slot.pictures[0])  # a new metric need not fuse again
        missing = tuple(index for index, key in enumerate(metric_keys) if slot.afresh or key not in scored)
        slot.is_reused = not (missing or pictures)
        if inspect or not slot.is_reused:
            slot.job = Job(len(self.slots), maker, missing, seed, pictures, inspect or slot.afresh)
        return slot

    def _refers_to_scene(self, scene: Scene, pictures: tuple[str, ...]) -> bool:
        if scene.defocus is not None:
            return False
        handling = self.experiment.handling
        cast = zip(scene.cast, pictures, strict=False)
        return all(self._refers(item, (name,), reading_of(handling, role)) for (item, role), name in cast)

    def _refers(self, item: Input, pictures: tuple[str, ...], reading: dict[str, str]) -> bool:
        """Whether the user's file stands in for a picture. One that is cut or resized here is saved."""
        handling = self.experiment.handling
        is_changed = handling.keeps_bands or handling.align or handling.region
        wanted = self.experiment.pictures == "reference" and not is_changed
        if original := original_of(item, reading) if wanted else None:
            self.originals[pictures[-1]] = original
        return bool(original)

    def _pinned(self, item: Input) -> Input:
        if not self.folder:
            return item
        item = item.pinned()
        if item.digest:
            self.digests[str(item.source) if item.is_part else item.name] = item.digest
        return item
