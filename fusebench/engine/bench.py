"""One scene, loaded, on which its results are made and scored."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fusebench.experiment.commands import Command, run_command
from fusebench.images.aligning import align
from fusebench.images.image import Image
from fusebench.images.reading import Encoded, load
from fusebench.images.synthetic import defocus
from fusebench.images.writing import Stored, encode, from_stored, quantise, to_stored
from fusebench.methods.choice import MethodChoice
from fusebench.methods.fuser import Fuser
from fusebench.metrics.scorer import Scorer
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Handling, Scene

PNG = b"\x89PNG"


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
