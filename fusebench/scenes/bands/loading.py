"""This module reads a scene of many bands, and lays it out as it is fused and scored."""

import math
from collections.abc import Iterator

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError
from fusebench.images.aligning import shown
from fusebench.images.image import Image
from fusebench.ops.bands.cube import Cube, Pair
from fusebench.ops.bands.resampling import is_power_of_two
from fusebench.scenes.bands import checks
from fusebench.scenes.bands.simulation import simulated
from fusebench.scenes.bands.sizes import grid_of, ratio_doubts, ratio_of
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene


class BandScene:
    """Under the reduced protocol `sources` are the degraded pair, and `reference` is the given bands."""

    def __init__(self, scene: Scene, options: InputOptions) -> None:
        self.sensor, self.is_degraded = options.sensor, scene.is_degraded(options)
        images, count = _read(scene, options), scene.source_count
        fine, coarse = (pick(images[:count], key=lambda image: math.prod(image.size)) for pick in (max, min))
        self.ratio = ratio = ratio_of(fine, coarse, options.align)
        step = ratio if self.is_degraded else 1
        self._grid = grid_of(fine, coarse, ratio, options.align, 1 if options.region else step)
        for reference in images[count:]:
            self._require_pan_size(
                reference, "leave out --reference, and --protocol reduced degrades the pair"
            )

        scales = [1 if i < count and image.size == coarse.size else ratio for i, image in enumerate(images)]
        fitted = list(map(self._grid.fit, images, scales))
        if options.region:
            self._grid = self._grid.within(options.region, fitted, ratio, step)
        fitted = list(map(self._grid.cut, fitted, scales))
        self.sources, self.reference = fitted[:count], next(iter(fitted[count:]), None)
        self.model = self.reference or max(self.sources, key=checks.band_count)  # A result has its bands.

        notes = [(*image.notes, *checks.border_doubts(image)) for image in fitted]
        notes[images.index(fine)] += (
            *ratio_doubts(fine, coarse, ratio, options.align),
            *self._general_notes(options),
        )
        self.notes = notes[-len(scene.inputs) :]  # Simulated sources are not inputs.
        if self.is_degraded:
            self._degrade()

    @property
    def pair(self) -> Pair:
        assert self.sensor is not None
        return Pair(Cube(self.sources[0].data), Cube(self.sources[1].data), self.sensor)

    @property
    def size(self) -> tuple[int, int]:
        """The height and width of a result."""
        return max((source.size for source in self.sources), key=math.prod)

    def align_result(self, fused: Image) -> Image:
        """Return a result as it is scored. It may cover the whole scene, or only the region, as ours do."""
        if fused.size != self.size:
            if not self.is_degraded:
                self._require_pan_size(
                    fused, "if it was made from the degraded pair, give --protocol reduced"
                )
            elif fused.size[0] > math.sqrt(self.ratio) * self._grid.size[0]:
                raise InputError(
                    f"{fused.name} is {shown(fused.size)}, but under --protocol reduced a result has the "
                    f"multispectral size, {shown(self.size)}; fuse the degraded pair, which --out saves"
                )
            scale = 1 if self.is_degraded else self.ratio
            fused = self._grid.cut(self._grid.fit(fused, scale), scale)
        return checks.check_bands_like(self.model, fused) if self.sensor or self.reference else fused

    def _require_pan_size(self, image: Image, remedy: str) -> None:
        """Refuse an image of the multispectral size, which no way of aligning may enlarge."""
        if self.sensor and image.size[0] < math.sqrt(self.ratio) * self._grid.size[0]:
            raise InputError(
                f"{image.name} is {shown(image.size)}, and should have the panchromatic size; {remedy}"
            )

    def _general_notes(self, options: InputOptions) -> Iterator[Diagnostic]:
        if options.data_range:
            yield note("range ignored", "--data-range was ignored, as bands keep their own units")
        if self.sensor and not is_power_of_two(self.ratio):
            text = "the toolbox has no ratio of {ratio}, so bands are enlarged by Keys' cubic"
            yield note("odd ratio", text, ratio=self.ratio)
        if self.ratio == 1:
            text = "the sources have one size, so ergas takes a ratio of 1 unless told: ergas:ratio=4"
            yield note("one size", text)
        if (box := self._grid.box) and (kept := tuple(self.ratio * side for side in box)) != options.region:
            yield note("region", "the region is {region}", region=",".join(map(str, kept)))

    def _degrade(self) -> None:
        """The degraded panchromatic image lies on the multispectral one's pixels, and so on its map."""
        (pan, ms), (coarse_pan, coarse_ms) = self.sources, self.pair.degraded()
        self.reference = ms
        self.sources = [
            Image(coarse_pan, pan.name, metadata=ms.metadata, in_own_units=True),
            Image(coarse_ms, ms.name, in_own_units=True),
        ]


def _read(scene: Scene, options: InputOptions) -> list[Image]:
    """Read the sources, and then any reference."""
    images, count = (
        [item.load(options.reading(role)) for item, role in scene.inputs_with_roles],
        scene.source_count,
    )
    if scene.simulated:
        return simulated(images[0], options.sensor)
    if options.sensor:
        images[:count] = checks.check_pair(images[:count], options.sensor)
        images[count:] = [checks.check_bands_like(images[1], reference) for reference in images[count:]]
    return images
