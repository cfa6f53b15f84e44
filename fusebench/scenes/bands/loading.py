"""A scene of many bands, read and laid out as it is fused and scored."""

import math

from fusebench.core.errors import InputError
from fusebench.images.aligning import shown
from fusebench.images.image import Image
from fusebench.ops.bands.cube import Cube, Pair
from fusebench.ops.bands.resampling import is_power_of_two
from fusebench.scenes.bands import checks
from fusebench.scenes.bands.simulation import simulated
from fusebench.scenes.bands.sizes import grid_of, ground_doubts, ratio_of
from fusebench.scenes.handling import Handling
from fusebench.scenes.scene import Scene


class BandScene:
    """Under the reduced protocol `sources` are the degraded pair, and `reference` is the given bands."""

    def __init__(self, scene: Scene, handling: Handling) -> None:
        self.sensor, self.is_degraded = handling.sensor, scene.is_degraded(handling)
        images, count = _read(scene, handling), scene.source_count
        fine, coarse = (pick(images[:count], key=lambda image: math.prod(image.size)) for pick in (max, min))
        self.ratio = ratio = ratio_of(fine, coarse, handling.align)
        step = ratio if self.is_degraded else 1
        self._grid = grid_of(fine, coarse, ratio, handling.align, 1 if handling.region else step)
        for reference in images[count:]:
            self._require_fine(reference, "leave out --reference, and --protocol reduced degrades the pair")

        scales = [1 if i < count and image.size == coarse.size else ratio for i, image in enumerate(images)]
        laid = list(map(self._grid.laid, images, scales))
        if handling.region:
            self._grid = self._grid.within(handling.region, laid, ratio, step)
        laid = list(map(self._grid.cut, laid, scales))
        self.sources, self.reference = laid[:count], next(iter(laid[count:]), None)
        self.model = self.reference or max(self.sources, key=checks.band_count)  # of a result's bands

        notes = [(*image.notes, *checks.border_doubts(image)) for image in laid]
        notes[images.index(fine)] += (
            *ground_doubts(fine, coarse, ratio, handling.align),
            *self._said(handling),
        )
        self.notes = notes[-len(scene.inputs) :]  # simulated sources are no inputs
        if self.is_degraded:
            self._degrade()

    @property
    def pair(self) -> Pair:
        assert self.sensor is not None
        return Pair(Cube(self.sources[0].levels), Cube(self.sources[1].levels), self.sensor)

    @property
    def size(self) -> tuple[int, int]:
        """That of a result."""
        return max((source.size for source in self.sources), key=math.prod)

    def place(self, fused: Image) -> Image:
        """A result as it is scored. It may be of the whole scene, or of the region alone, as ours are."""
        if fused.size != self.size:
            if not self.is_degraded:
                self._require_fine(fused, "if it was made from the degraded pair, give --protocol reduced")
            elif fused.size[0] > math.sqrt(self.ratio) * self._grid.size[0]:
                raise InputError(
                    f"{fused.name} is {shown(fused.size)}, but under --protocol reduced a result has the "
                    f"multispectral size, {shown(self.size)}; fuse the degraded pair, which --out saves"
                )
            scale = 1 if self.is_degraded else self.ratio
            fused = self._grid.cut(self._grid.laid(fused, scale), scale)
        return checks.held_against(self.model, fused) if self.sensor or self.reference else fused

    def _require_fine(self, image: Image, remedy: str) -> None:
        """No way of aligning may blow up an image that has the coarse size."""
        if self.sensor and image.size[0] < math.sqrt(self.ratio) * self._grid.size[0]:
            raise InputError(
                f"{image.name} is {shown(image.size)}, and should have the panchromatic size; {remedy}"
            )

    def _said(self, handling: Handling) -> list[str]:
        remarks = ["--data-range was ignored, as bands keep their own units"] if handling.data_range else []
        if self.sensor and not is_power_of_two(self.ratio):
            remarks.append(f"the toolbox has no ratio of {self.ratio}, so bands are enlarged by Keys' cubic")
        if self.ratio == 1:
            remarks.append(
                "the sources have one size, so ergas takes a ratio of 1 unless told: ergas:ratio=4"
            )
        if box := self._grid.box:
            kept = tuple(self.ratio * side for side in box)
            remarks += [] if kept == handling.region else [f"the region is {','.join(map(str, kept))}"]
        return remarks

    def _degrade(self) -> None:
        """The degraded panchromatic image lies on the multispectral one's pixels, and so on its map."""
        (pan, ms), (coarse_pan, coarse_ms) = self.sources, self.pair.degraded()
        self.reference = ms
        self.sources = [
            Image(coarse_pan, pan.name, metadata=ms.metadata, in_own_units=True),
            Image(coarse_ms, ms.name, in_own_units=True),
        ]


def _read(scene: Scene, handling: Handling) -> list[Image]:
    """The sources, then any reference."""
    images, count = [item.load(handling.reading(role)) for item, role in scene.cast], scene.source_count
    if scene.simulated:
        return simulated(images[0], handling.sensor)
    if handling.sensor:
        images[:count] = checks.sensors_pair(images[:count], handling.sensor)
        images[count:] = [checks.held_against(images[1], reference) for reference in images[count:]]
    return images
