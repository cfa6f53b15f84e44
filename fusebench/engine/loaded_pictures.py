"""A loaded scene of grey or colour pictures."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError
from fusebench.experiment.fusion import FusedImage, LoadedScene
from fusebench.images.aligning import align
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.reading import EncodedFile, load
from fusebench.images.synthetic import defocus
from fusebench.images.writing import StoredArray, encode, from_stored, quantise, to_stored
from fusebench.kernels import jit
from fusebench.kernels.threads import threads_for
from fusebench.methods.choice import MethodChoice
from fusebench.methods.fuser import Fuser
from fusebench.metrics.scorer import Scorer
from fusebench.scenes.doubts import Inspector
from fusebench.scenes.input_options import FUSED, SAVED, InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scenes.loading import SceneImages
from fusebench.scenes.scene import Scene

_PNG = b"\x89PNG"


class LoadedPictures(LoadedScene):
    """Unless it is told to `keep` all images, its memory does not grow with the number of sources."""

    suffix = ".png"

    def __init__(self, scene: Scene, options: InputOptions, *, keep: bool = True) -> None:
        self.scene, self._options, self._keep = scene, options, keep
        self._inputs = SceneImages(scene, options, keep=keep)
        self._view: tuple[object, Scorer, Inspector] | None = None
        self._read_ahead: dict[Input, FusedImage] = {}

    @cached_property
    def size(self) -> tuple[int, int]:
        return self._sources[0].size

    @property
    def metadata(self) -> Metadata:
        return self._inputs.without_pixels[0].metadata

    @cached_property
    def notes(self) -> list[tuple[Diagnostic, ...]]:
        notes = [image.notes for image in self._inputs.without_pixels]
        if (value := self._options.nodata) is not None and not self._inputs.has_gaps:
            unused = "--nodata {value:g} matches no pixel of the scene's sources"
            notes[0] += (note("unused nodata", unused, value=value),)
        if self.scene.defocus is None:
            inspector = Inspector(self._sources)
            for index, found in enumerate(inspector.inspect_sources(is_stack=self.scene.is_stack)):
                notes[index] += found
            if self.scene.reference:
                notes[-1] += tuple(inspector.inspect_reference(self._images[-1]))
        return notes

    def load(self, first: Input | None, pixels: int) -> None:
        def read_first() -> None:
            with suppress(InputError):  # The error comes again in the file's own job.
                self._read_ahead = {first: self.read(first)} if first else {}

        if threads_for(pixels) > 1:
            self._inputs.read_ahead([jit.preload, read_first], pixels)
        _ = self._images

    def fuse(self, choice: MethodChoice, seed: int) -> FusedImage:
        fused = self._fuser.run(choice, np.random.default_rng(seed))
        order = Inspector(self._sources).inspect_order(choice.arguments(choice.method).get("infrared"))
        return self._as_saved(self._quantised(fused.pixels), fused.seconds, (*fused.diagnostics, *order))

    def read(self, file: Input) -> FusedImage:
        if file in self._read_ahead:
            return self._read_ahead.pop(file)
        reading = self._options.reading(SAVED if file.is_saved_by_us else FUSED)
        if not file.is_file:
            return FusedImage(file.load(reading))
        encoded = file.encoded()
        image = load(encoded, reading)
        is_rescaled = reading.data_range and image.depth != 8
        is_plain = not reading.bands and reading.orientation == "exif" and not is_rescaled
        return FusedImage(image, _if_shown_as_scored(encoded.data, image) if is_plain else None)

    def source(self, index: int) -> Image:
        return self._sources[index]

    def source_files(self) -> list[EncodedFile]:
        if self._is_as_given:
            return [item.encoded() for item in self.scene.images]
        return [EncodedFile("source.png", encode(self._quantised(source.data))) for source in self._sources]

    def read_output(self, output: EncodedFile, seconds: float) -> FusedImage:
        reading = self._options.reading(SAVED)
        bands = self._options.bands.get(FUSED, reading.bands)
        image = load(output, replace(reading, bands=bands))
        if output.data.startswith(_PNG) and bands == reading.bands:
            return FusedImage(image, output.data, seconds)
        return self._as_saved(quantise(image.data, [image], reading), seconds)

    def scorer_for(self, fused: Image) -> tuple[Scorer, Inspector, Image]:
        fused, view, placed = self._inputs.align_result(fused)
        if self._view is None or self._view[0] != view:
            images = list(placed)
            if self.scene.defocus is not None:
                images = align([*self._images[:2], *images], "center" if any(view.covered[:2]) else "crop")
            sources, reference = images[: len(self._sources)], images[-1] if self.scene.reference else None
            self._view = view, Scorer(sources, reference), Inspector(sources)
        return self._view[1], self._view[2], fused

    def source_pictures(self) -> list[bytes]:
        if not self._is_as_given:
            return [encode(to_stored(image)) for image in self._images]
        return [
            _if_shown_as_scored(item.encoded().data, image) or encode(to_stored(image))
            for image, item in zip(self._images, self.scene.inputs, strict=True)
        ]

    def pictures_of(self, made: FusedImage, scored: Image, paths: Sequence[str]) -> list[bytes]:
        # The copy of a user's file is only there to be seen, so it shows the part that was scored.
        if made.seconds is None and scored.size != made.image.size:
            return [encode(to_stored(scored))]
        stored = to_stored(made.image) if made.stored is None else made.stored
        views = (encode(to_stored(made.image)) for _ in paths[1:])
        return [stored if isinstance(stored, bytes) else encode(stored), *views]

    @cached_property
    def _images(self) -> Sequence[Image]:
        """The sources come first, and then any reference."""
        if self.scene.defocus is not None:
            return [*defocus(self._inputs[0], sigma=self.scene.defocus), *self._inputs]
        return list(self._inputs) if self._keep else self._inputs

    @cached_property
    def _sources(self) -> Sequence[Image]:
        return self._images[: self.scene.source_count] if self.scene.reference else self._images

    @cached_property
    def _fuser(self) -> Fuser:
        return Fuser(self._sources, warm_up=self._keep)

    @property
    def _is_as_given(self) -> bool:
        """Say whether the images are whole files, of which nothing was made or changed here."""
        are_files = all(item.is_file for item in self.scene.inputs)
        return are_files and self.scene.defocus is None and not self._options.signature_fields

    def _quantised(self, pixels: NDArray[Any]) -> StoredArray:
        return quantise(
            pixels, self._inputs.without_pixels[: self.scene.source_count], self._options.reading(SAVED)
        )

    def _as_saved(self, stored: StoredArray, seconds: float, notes: Sequence[Diagnostic] = ()) -> FusedImage:
        """We score what would be saved, so that the saved file gives the same numbers."""
        image = from_stored(stored, self._options.reading(SAVED), name="the result")
        return FusedImage(replace(image, notes=(*image.notes, *notes)), stored, seconds)


def _if_shown_as_scored(data: bytes, image: Image) -> bytes | None:
    """A PNG file that a browser shows as it was scored is copied, which is far quicker than encoding one."""
    return data if data.startswith(_PNG) and not image.notes else None
