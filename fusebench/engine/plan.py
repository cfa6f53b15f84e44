"""From an experiment and what is already stored to the jobs that remain."""

from dataclasses import dataclass, replace

from fusebench.core.errors import InputError
from fusebench.engine.work import Job, Task
from fusebench.experiment.commands import Command
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.methods.choice import MethodChoice
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Files, Scene
from fusebench.store.database import Store
from fusebench.store.folder import RunFolder
from fusebench.store.keys import Keys, seed_of
from fusebench.store.layout import Layout


@dataclass(slots=True)
class Slot:
    """One result of the run, or with no `method` a scene's own pictures."""

    scene: str
    method: str | None
    key: str
    metric_keys: list[str]
    pictures: tuple[str, ...] = ()
    name: str = ""  # in notes
    job: Job | None = None
    afresh: bool = False  # made anew by a program, which may not repeat itself
    failure: str | None = None


class Plan:
    """`slots` are in the order scene, method. A job's number is its slot's position."""

    def __init__(self, experiment: Experiment, store: Store, folder: RunFolder | None) -> None:
        self.experiment = experiment
        self.slots: list[Slot] = []
        self.tasks: list[Task] = []
        self.digests: dict[str, str] = {}  # of the input files, by name
        self.store, self.folder = store, folder
        self._keys, self._layout = Keys(experiment.handling), Layout(experiment)
        choices = [metric.choice for metric in experiment.metrics]
        for listed in experiment.scenes:
            first = len(self.slots)
            scene = self._add_scene(listed)
            if jobs := [slot.job for slot in self.slots[first:] if slot.job]:
                self.tasks.append(Task(scene, jobs, choices, experiment.handling))

    @property
    def results(self) -> list[Slot]:
        return [slot for slot in self.slots if slot.method is not None]

    def _add_scene(self, scene: Scene) -> Scene:
        reference = scene.reference and self._pinned(scene.reference)
        scene = replace(scene, images=tuple(map(self._pinned, scene.images)), reference=reference)
        if self.folder:
            slot = Slot(scene.name, None, self._keys.scene_pictures(scene), [], self._layout.scene(scene))
            if not self.folder.holds(slot.pictures, slot.key):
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
        scored = self.store.scored(slot.key)
        pictures: tuple[str, ...] = ()
        if self.folder:
            slot.pictures = self._layout.result(scene, method)
            if not (self.folder.holds(slot.pictures, slot.key) and self.store.result(slot.key)):
                pictures, slot.afresh = slot.pictures, isinstance(maker, Command)
            elif not isinstance(maker, Input):
                maker = self.folder.saved(slot.pictures[0])  # a new metric need not fuse again
        missing = tuple(index for index, key in enumerate(metric_keys) if slot.afresh or key not in scored)
        if missing or pictures:
            slot.job = Job(len(self.slots), maker, missing, seed, pictures)
        return slot

    def _pinned(self, item: Input) -> Input:
        if not self.folder:
            return item
        item = item.pinned()
        if item.digest:
            self.digests[item.name] = item.digest
        return item
