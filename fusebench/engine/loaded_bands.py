"""A loaded scene whose bands keep their own units, such as a sensor's pair."""

from collections.abc import Sequence

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError
from fusebench.experiment.fusion import FusedImage, LoadedScene
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.reading import EncodedFile, load
from fusebench.images.writing import StoredArray, encode, from_stored
from fusebench.methods.choice import MethodChoice
from fusebench.methods.fuser import Fuser
from fusebench.metrics.scorer import Scorer
from fusebench.scenes.bands.loading import BandScene
from fusebench.scenes.bands.views import Viewer
from fusebench.scenes.doubts import Inspector
from fusebench.scenes.input_options import FUSED, SAVED, InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene
from fusebench.store.layout import MAPS


class LoadedBands(LoadedScene):
    """Its fused images are float32 and unscaled, so every picture of the scene is a view beside them."""

    suffix = ".tif"

    def __init__(self, scene: Scene, options: InputOptions) -> None:
        self.scene, self._options = scene, options
        self._bands = bands = BandScene(scene, options)
        self._scorer = Scorer(bands.sources, bands.reference, options.sensor)
        self._inspector = Inspector(bands.sources)

    @property
    def size(self) -> tuple[int, int]:
        return self._bands.size

    @property
    def metadata(self) -> Metadata:
        return self._bands.sources[0].metadata

    @property
    def notes(self) -> list[tuple[Diagnostic, ...]]:
        return self._bands.notes

    def load(self, first: Input | None, pixels: int) -> None:
        """The bands were read when the scene was made."""

    def fuse(self, choice: MethodChoice, seed: int) -> FusedImage:
        if not self._options.sensor:
            raise InputError(f"{choice.label} fuses grey or colour pictures; give --bands one band or three")
        fused = Fuser(self._bands.pair).run(choice, np.random.default_rng(seed))
        return self._as_saved(fused.pixels, fused.seconds)

    def read(self, file: Input) -> FusedImage:
        return FusedImage(file.load(self._options.reading(SAVED if file.is_saved_by_us else FUSED)))

    def source_files(self) -> list[EncodedFile]:
        sources = self._bands.sources
        return [EncodedFile("source.tif", encode(each.data, ".tif", each.metadata)) for each in sources]

    def read_output(self, output: EncodedFile, seconds: float) -> FusedImage:
        return self._as_saved(load(output, self._options.reading(FUSED)).data.astype(np.float32), seconds)

    def scorer_for(self, fused: Image) -> tuple[Scorer, Inspector, Image]:
        return self._scorer, self._inspector, self._bands.align_result(fused)

    def source_pictures(self) -> list[bytes]:
        """The views of the sources and the reference are followed by the pair, if it was degraded here."""
        images = filter(None, [*self._bands.sources, self._bands.reference])
        degraded = self.source_files() if self._bands.is_degraded else []
        return [*(encode(self._viewer.view(image)) for image in images), *(file.data for file in degraded)]

    def pictures_of(self, made: FusedImage, scored: Image, paths: Sequence[str]) -> list[bytes]:
        return [self._picture(scored, path) for path in paths]

    def _picture(self, fused: Image, path: str) -> bytes:
        if path.endswith(".tif"):
            return encode(fused.data, ".tif", self.metadata)
        return encode(self._viewer.angles(fused) if path.startswith(MAPS) else self._viewer.view(fused))

    def _as_saved(self, stored: StoredArray, seconds: float) -> FusedImage:
        image = from_stored(stored, self._options.reading(SAVED), name="the result")
        return FusedImage(image, stored, seconds)

    @cached_property
    def _viewer(self) -> Viewer:
        return Viewer(self._bands)
