"""The bench of a scene whose bands keep their own units, such as a sensor's pair."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fusebench.core.errors import InputError
from fusebench.engine.bench import Bench, Made
from fusebench.experiment.commands import Command, run_command
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.reading import Encoded, load
from fusebench.images.writing import Stored, encode, from_stored
from fusebench.methods.choice import MethodChoice
from fusebench.methods.sharpener import sharpen
from fusebench.metrics.scorer import Scorer
from fusebench.scenes.bands.inspecting import BandInspector
from fusebench.scenes.bands.loading import BandScene
from fusebench.scenes.bands.views import Viewer
from fusebench.scenes.doubts import Inspector
from fusebench.scenes.handling import FUSED, OURS, Handling
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene
from fusebench.store.layout import MAPS


def bench_for(scene: Scene, handling: Handling, *, keep: bool = True) -> Bench:
    return BandBench(scene, handling) if handling.keeps_bands else Bench(scene, handling, keep=keep)


class BandBench(Bench):
    """Results are float32 and unscaled, so every picture of the scene is a view beside them."""

    def __init__(self, scene: Scene, handling: Handling) -> None:
        super().__init__(scene, handling)
        self._bands = bands = BandScene(scene, handling)
        self.sources, self.notes, self.size = bands.sources, bands.notes, bands.size
        self._judges = (
            Scorer(bands.sources, bands.reference, handling.sensor),
            BandInspector(bands.sources, bands.size),
        )

    def prepare(self, first: object, pixels: int) -> None:
        """All has been read."""

    @property
    def metadata(self) -> Metadata:
        return self.sources[0].metadata

    def make(self, maker: MethodChoice | Command | Input, seed: int) -> Made:
        if isinstance(maker, Input):
            return Made(maker.load(self.handling.reading(OURS if maker.is_ours else FUSED)))
        if isinstance(maker, Command):
            output, seconds = run_command(maker, self.scene.name, self._source_files(), ".tif")
            stored: Stored = load(output, self.handling.reading(FUSED)).levels.astype(np.float32)
        else:
            stored, seconds = self.fuse(maker, seed)
        return Made(from_stored(stored, self.handling.reading(OURS), name="the result"), stored, seconds)

    def fuse(self, choice: MethodChoice, seed: int) -> tuple[Stored, float]:
        if not self.handling.sensor:
            raise InputError(f"{choice.label} fuses grey or colour pictures; give --bands one band or three")
        return sharpen(self._bands.pair, choice, np.random.default_rng(seed))

    def judges_of(self, fused: Image) -> tuple[Scorer, Inspector, Image]:
        return *self._judges, self._bands.place(fused)

    def pictures(self) -> list[bytes]:
        """Views of the sources and the reference; then the pair, if it was degraded here."""
        images = filter(None, [*self.sources, self._bands.reference])
        degraded = self._source_files() if self._bands.is_degraded else []
        return [*(encode(self._viewer.view(image)) for image in images), *(file.data for file in degraded)]

    def pictures_of(self, made: Made, fused: Image, paths: Sequence[str]) -> list[bytes]:
        return [self._picture(fused, path) for path in paths]

    def _picture(self, fused: Image, path: str) -> bytes:
        if path.endswith(".tif"):
            return encode(fused.levels, ".tif", self.metadata)
        return encode(self._viewer.angles(fused) if path.startswith(MAPS) else self._viewer.view(fused))

    @cached_property
    def _viewer(self) -> Viewer:
        return Viewer(self._bands)

    def _source_files(self) -> list[Encoded]:
        return [Encoded("source.tif", encode(each.levels, ".tif", each.metadata)) for each in self.sources]
