"""One scene, loaded, on which its results are made and scored."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.experiment.commands import Command, run_command
from fusebench.images.aligning import align
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.reading import Encoded, Reading, load
from fusebench.images.synthetic import defocus
from fusebench.images.writing import Stored, encode, from_stored, quantise, to_stored
from fusebench.kernels import jit
from fusebench.kernels.threads import threads_for
from fusebench.methods.choice import MethodChoice
from fusebench.methods.fuser import Fuser
from fusebench.metrics.scorer import Scorer
from fusebench.scenes.doubts import Inspector
from fusebench.scenes.handling import FUSED, OURS, Handling
from fusebench.scenes.inputs import Input
from fusebench.scenes.loading import SceneImages
from fusebench.scenes.scene import Scene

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
    """It keeps what the scene's results share: decompositions and the sources' features."""

    def __init__(self, scene: Scene, handling: Handling, *, keep: bool = True) -> None:
        self.scene, self.handling, self._keep = scene, handling, keep
        self.loaded = SceneImages(scene, handling, keep=keep)
        self._view: tuple[object, Scorer, Inspector] | None = None
        self._ahead: dict[Input, Made] = {}

    @cached_property
    def images(self) -> Sequence[Image]:
        """The sources, then any reference."""
        if self.scene.defocus is not None:
            return [*defocus(self.loaded[0], sigma=self.scene.defocus), *self.loaded]
        return list(self.loaded) if self._keep else self.loaded

    @cached_property
    def sources(self) -> Sequence[Image]:
        return self.images[: self.scene.source_count] if self.scene.reference else self.images

    @cached_property
    def size(self) -> tuple[int, int]:
        return self.sources[0].size

    @property
    def metadata(self) -> Metadata:
        """What a result carries on."""
        return self.loaded.facts[0].metadata

    def prepare(self, first: object, pixels: int) -> None:
        """Read the scene. For a large one, the `first` result and the compiled code load meanwhile."""

        def read_first() -> None:
            with suppress(InputError):  # which comes again in its own job
                self._ahead = {first: self.make(first, 0)} if isinstance(first, Input) else {}

        if threads_for(pixels) > 1:
            jit.expect(pixels)
            self.loaded.read_ahead([jit.load, read_first], pixels)
        _ = self.images

    @cached_property
    def notes(self) -> list[tuple[str, ...]]:
        """On each of the scene's inputs."""
        notes = [image.notes for image in self.loaded.facts]
        if self.handling.nodata is not None and not self.loaded.has_gaps:
            notes[0] += (f"--nodata {self.handling.nodata:g} matches no pixel of the scene's sources",)
        if self.scene.reference and self.scene.defocus is None:
            inspector, reference = Inspector(self.sources), self.images[-1]
            notes[-1] += tuple(
                filter(None, [inspector.move_doubt(reference), inspector.lone_doubt(reference)])
            )
        return notes

    @cached_property
    def fuser(self) -> Fuser:
        return Fuser(self.sources)

    def make(self, maker: MethodChoice | Command | Input, seed: int) -> Made:
        reading = self.handling.reading(OURS)
        if isinstance(maker, Input):
            ahead = self._ahead.pop(maker, None)
            return ahead or _read(maker, reading if maker.is_ours else self.handling.reading(FUSED))
        if isinstance(maker, Command):
            output, seconds = run_command(maker, self.scene.name, self._source_files())
            bands = self.handling.bands.get(FUSED, reading.bands)
            image = load(output, replace(reading, bands=bands))
            if output.data.startswith(PNG) and bands == reading.bands:
                return Made(image, output.data, seconds)
            stored = quantise(image.levels, [image], reading)
        else:
            stored, seconds = self.fuse(maker, seed)
        # Scoring what would be saved is what makes a saved result give the same numbers.
        return Made(from_stored(stored, reading, name="the result"), stored, seconds)

    def fuse(self, choice: MethodChoice, seed: int) -> tuple[Stored, float]:
        pixels, seconds = self.fuser.fuse(choice, np.random.default_rng(seed))
        return self._quantised(pixels), seconds

    def judges_of(self, fused: Image) -> tuple[Scorer, Inspector, Image]:
        """The scorer and the inspector of what a result covers of the scene, and the result there."""
        fused, view, placed = self.loaded.place(fused)
        if self._view is None or self._view[0] != view:
            images = list(placed)
            if self.scene.defocus is not None:
                images = align([*self.images[:2], *images], self.handling.align)
            sources, reference = images[: len(self.sources)], images[-1] if self.scene.reference else None
            self._view = view, Scorer(sources, reference), Inspector(sources)
        return self._view[1], self._view[2], fused

    def pictures(self) -> list[bytes]:
        """Of the sources, then the reference."""
        if not self._is_as_given:
            return [encode(to_stored(image)) for image in self.images]
        files = (item.encoded().data for item in self.scene.inputs)
        return [
            Made(image, _if_shown_so(data, image)).picture()
            for image, data in zip(self.images, files, strict=True)
        ]

    def pictures_of(self, made: Made, fused: Image, paths: Sequence[str]) -> list[bytes]:
        """The result, then perhaps a copy to look at. `fused` is the part of it that is scored."""
        if made.seconds is None and fused.size != made.image.size:  # the user's file is only there to be seen
            return [encode(to_stored(fused))]
        return [made.picture(), *(encode(to_stored(made.image)) for _ in paths[1:])]

    @property
    def _is_as_given(self) -> bool:
        """Whether the images are whole files, of which nothing was made or changed here."""
        are_files = all(item.is_file for item in self.scene.inputs)
        return are_files and self.scene.defocus is None and not self.handling.signed

    def _quantised(self, levels: NDArray[Any]) -> Stored:
        return quantise(levels, self.loaded.facts[: self.scene.source_count], self.handling.reading(OURS))

    def _source_files(self) -> list[Encoded]:
        if self._is_as_given:
            return [item.encoded() for item in self.scene.images]
        return [Encoded("source.png", encode(self._quantised(source.levels))) for source in self.sources]


def _read(result: Input, reading: Reading) -> Made:
    if not result.is_file:
        return Made(result.load(reading))
    file = result.encoded()
    image = load(file, reading)
    is_plain = (
        not reading.bands and reading.orientation == "exif" and (not reading.data_range or image.depth == 8)
    )
    return Made(image, _if_shown_so(file.data, image) if is_plain else None)


def _if_shown_so(data: bytes, image: Image) -> bytes | None:
    """A PNG that a browser shows as it was scored is copied, which is far quicker than encoding one."""
    return data if data.startswith(PNG) and not image.notes else None
