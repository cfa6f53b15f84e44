"""This module reads a scene of many bands, and lays it out as it is fused and scored."""

import math
from collections.abc import Iterator

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError
from fusebench.images.aligning import Align, blank, shown, with_notes
from fusebench.images.image import Image
from fusebench.images.position import position_of
from fusebench.ops.bands.cube import Cube, Pair
from fusebench.ops.bands.resampling import is_power_of_two
from fusebench.scenes.alignment import world
from fusebench.scenes.alignment.content import choice_doubts, choose_fit
from fusebench.scenes.bands import checks
from fusebench.scenes.bands.simulation import simulated
from fusebench.scenes.bands.sizes import grid_of, ratio_doubts, ratio_of
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene


class BandScene:
    """Under the reduced protocol `sources` are the degraded pair, and `reference` is the given bands."""

    def __init__(self, scene: Scene, options: InputOptions) -> None:
        self.sensor, self.is_degraded = options.sensor, scene.is_degraded(options)
        images, count, self._how = _read(scene, options), scene.source_count, options.align
        self._originals = [blank(image) for image in images[:count]]
        if self._how == "world" and all(position_of(image.metadata) for image in images[:count]):
            images = world.onto_pair_grids(images, count, is_centred=self.is_degraded)
        elif self._how == "world":
            self._how, images[0] = None, with_notes(images[0], [world.NO_POSITION])
        if options.sensor and not scene.simulated:
            images[:count] = checks.check_pair(images[:count], options.sensor)
            images[count:] = [checks.check_bands_like(images[1], reference) for reference in images[count:]]

        fine, coarse = (pick(images[:count], key=lambda image: math.prod(image.size)) for pick in (max, min))
        self.ratio = ratio = ratio_of(fine, coarse, self._how)
        step = ratio if self.is_degraded else 1
        how, chosen = self._choose(coarse, fine, ratio)
        self._grid = grid_of(fine, coarse, ratio, how, 1 if options.region else step)
        for reference in images[count:]:
            self._require_pan_size(
                reference, "leave out --reference, and --protocol reduced degrades the pair"
            )

        scales = [1 if i < count and image.size == coarse.size else ratio for i, image in enumerate(images)]
        fitted = [self._grid.fit(image, scale, how) for image, scale in zip(images, scales, strict=True)]
        on_fine = ratio_doubts(fine, coarse, ratio, how)
        self._before_region = fitted[images.index(coarse if self.is_degraded else fine)]
        if options.region:
            self._grid, kept = self._grid.within(options.region, fitted, ratio, step)
            on_fine += kept
        fitted = list(map(self._grid.cut, fitted, scales))
        self.sources, self.reference = fitted[:count], next(iter(fitted[count:]), None)
        self.model = self.reference or max(self.sources, key=checks.band_count)  # A result has its bands.

        notes = [
            (*image.notes, *checks.border_doubts(image), *self._position_doubts(image)) for image in fitted
        ]
        notes[images.index(fine)] += (*on_fine, *self._general_notes(options))
        notes[images.index(coarse)] += tuple(chosen)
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
        return self._finest.size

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
        if self._how == "world":
            fused = self._by_position(fused)
        elif fused.size != self.size:
            scale = 1 if self.is_degraded else self.ratio
            how, notes = self._choose(fused, self._before_region, 1)
            fused = with_notes(self._grid.cut(self._grid.fit(fused, scale, how), scale), notes)
        fused = with_notes(fused, self._position_doubts(fused))
        return checks.check_bands_like(self.model, fused) if self.sensor or self.reference else fused

    @property
    def _finest(self) -> Image:
        return max(self.sources, key=lambda image: math.prod(image.size))

    def _choose(self, image: Image, target: Image, ratio: int) -> tuple[Align | None, list[Diagnostic]]:
        """Return the way to align an image with a target, and what its content says about that."""
        if self._how in (None, "world") or (image.size[0] * ratio, image.size[1] * ratio) == target.size:
            return "crop" if self._how in ("auto", "world") else self._how, []
        if self._how != "auto":
            return self._how, choice_doubts(self._how, image, [target], ratio)
        fit, chosen = choose_fit(image, [target], ratio)
        return fit.how, [chosen]

    def _by_position(self, fused: Image) -> Image:
        fused = world.with_position(fused, [self._finest, *self._originals])
        if (box := world.covered(self._finest, [fused])).slices != tuple(slice(0, n) for n in self.size):
            raise InputError(
                f"{fused.name} covers only {box.width}×{box.height} of the {shown(self.size)} pixels that "
                "its sources share; give --region for that part"
            )
        return world.onto(self._finest, fused)

    def _position_doubts(self, image: Image) -> list[Diagnostic]:
        """Sensors lay their coarse pixels in several ways, all within half of one from the fine image."""
        ratio = self.size[0] / image.size[0]
        tolerance = world.SAME_PLACE if ratio == 1 else ratio / 2 - world.SAME_PLACE
        return [] if self._how == "world" else world.position_doubts(image, self._finest, tolerance=tolerance)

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
    images = [item.load(options.reading(role)) for item, role in scene.inputs_with_roles]
    return simulated(images[0], options.sensor) if scene.simulated else images
