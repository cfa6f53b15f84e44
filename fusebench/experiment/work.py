"""What a worker does with a task: load one scene, then make and score its results one by one.

Nothing here touches the store or the run's folder, so it runs the same in any process, on any machine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fusebench.core.errors import InputError
from fusebench.experiment.commands import CommandError, run_command
from fusebench.experiment.inputs import Input
from fusebench.experiment.spec import Command, Handling, Scene
from fusebench.images.aligning import align
from fusebench.images.image import Image
from fusebench.images.reading import Encoded, load
from fusebench.images.synthetic import defocus
from fusebench.images.writing import Stored, encode, from_stored, quantise, to_stored
from fusebench.methods.choice import MethodChoice
from fusebench.methods.fuser import Fuser
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.scorer import Outcome, Scorer

PNG = b"\x89PNG"


@dataclass(frozen=True, slots=True)
class Job:
    """One result to make and score. With no maker, the pictures of the scene itself."""

    number: int
    maker: MethodChoice | Command | Input | None
    metrics: tuple[int, ...] = ()  # positions in the task's metrics
    seed: int = 0
    pictures: tuple[str, ...] = ()  # paths in the run's folder: the result, then perhaps a copy to look at


@dataclass(frozen=True)
class Task:
    scene: Scene
    jobs: Sequence[Job]
    metrics: Sequence[MetricChoice]
    handling: Handling

    def only(self, jobs: Sequence[Job]) -> "Task":
        return replace(self, jobs=jobs)


@dataclass(frozen=True)
class Done:
    """A job's outcome. `refused` marks a failure whose cause is an input file."""

    number: int
    outcomes: list[Outcome] = field(default_factory=list)
    seconds: float | None = None
    notes: list[tuple[str, ...]] = field(default_factory=list)  # on each input of the scene, then the result
    pictures: list[bytes] = field(default_factory=list)
    failure: str | None = None
    refused: bool = False


@dataclass(frozen=True)
class Made:
    """A result as it is scored, and the form in which it is kept."""

    image: Image
    kept: Stored | bytes | None = None
    seconds: float | None = None

    def picture(self) -> bytes:
        if isinstance(self.kept, bytes):
            return self.kept
        return encode(to_stored(self.image) if self.kept is None else self.kept)


class Bench:
    """One scene, loaded. It keeps what its results share: decompositions and the sources' features."""

    def __init__(self, scene: Scene, handling: Handling) -> None:
        self.scene, self.handling = scene, handling
        loaded = [item.load(handling.reading) for item in scene.inputs]
        self.images = align(loaded, handling.align)
        self.notes = [image.notes for image in self.images]
        if scene.defocus is not None:
            self.images[:0] = defocus(self.images[0], sigma=scene.defocus)
        self.sources = self.images[: scene.source_count]
        self._scorer: tuple[tuple[int, int], Scorer] | None = None

    @cached_property
    def fuser(self) -> Fuser:
        return Fuser(self.sources)

    def make(self, maker: MethodChoice | Command | Input, seed: int) -> Made:
        reading = self.handling.reading
        if isinstance(maker, Input):
            return self._read(maker)
        if isinstance(maker, Command):
            output, seconds = run_command(maker, self.scene.name, self._source_files())
            image = load(output, reading)
            if output.data.startswith(PNG):
                return Made(image, output.data, seconds)
            stored = quantise(image.levels, [image], reading)
        else:
            stored, seconds = self.fuse(maker, seed)
        # Scoring what would be saved is what makes a saved result give the same numbers.
        return Made(from_stored(stored, reading, name="the result"), stored, seconds)

    def fuse(self, choice: MethodChoice, seed: int) -> tuple[Stored, float]:
        pixels, seconds = self.fuser.fuse(choice, np.random.default_rng(seed))
        return quantise(pixels, self.sources, self.handling.reading), seconds

    def scorer_for(self, fused: Image) -> tuple[Scorer, Image]:
        """The scorer of the scene at the result's size, and the result at the scorer's."""
        *images, fused = align([*self.images, fused], self.handling.align)
        if self._scorer is None or self._scorer[0] != fused.size:
            reference = images[-1] if self.scene.reference else None
            self._scorer = fused.size, Scorer(images[: len(self.sources)], reference)
        return self._scorer[1], fused

    def _read(self, result: Input) -> Made:
        if not result.is_file:
            return Made(result.load(self.handling.reading))
        file = result.encoded()
        image = load(file, self.handling.reading)
        looks_the_same = (
            file.data.startswith(PNG) and not image.notes and not self.handling.reading.data_range
        )
        return Made(image, file.data if looks_the_same else None)

    def _source_files(self) -> list[Encoded]:
        """The user's own files, unless the sources were made or changed here."""
        if self.scene.defocus is None and not self.handling.signed:
            return [item.encoded() for item in self.scene.images]
        reading = self.handling.reading
        return [
            Encoded("source.png", encode(quantise(s.levels, self.sources, reading))) for s in self.sources
        ]


def perform(task: Task) -> Iterator[Done]:
    """Do the jobs in order. A failure costs its own job only."""
    try:
        bench = Bench(task.scene, task.handling)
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
        return Done(job.number, pictures=[encode(to_stored(image)) for image in bench.images])
    made = bench.make(job.maker, job.seed)
    scorer, fused = bench.scorer_for(made.image)
    outcomes = list(scorer.score(fused, [metrics[position] for position in job.metrics]))
    pictures = [made.picture()] if job.pictures else []
    pictures += [encode(to_stored(made.image)) for _ in job.pictures[1:]]
    cropped = (f"scored on {fused.size[1]}×{fused.size[0]} pixels of the sources",)
    notes = fused.notes + (cropped if fused.size != bench.sources[0].size else ())
    return Done(job.number, outcomes, made.seconds, [*bench.notes, notes], pictures)


def failed(job: Job, error: BaseException) -> Done:
    return Done(job.number, failure=cause_of(error), refused=isinstance(error, InputError))


def cause_of(error: BaseException) -> str:
    if isinstance(error, InputError | CommandError):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
