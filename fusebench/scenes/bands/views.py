"""Pictures of images that have many bands: true colour, and maps of the spectral angle."""

import numpy as np
from numpy.typing import NDArray

from fusebench.core.strips import strips
from fusebench.images.image import Image
from fusebench.ops.bands.cube import Cube
from fusebench.ops.bands.spectra import spectral_angles
from fusebench.scenes.bands.checks import band_count
from fusebench.scenes.bands.loading import BandScene

Pixels = NDArray[np.uint8]

# Each row gives degrees and a colour. The steps grow, as good results differ in small angles.
_ANGLE_COLOURS = (
    (0, "black", (0, 0, 0)),
    (1, "purple", (80, 20, 120)),
    (3, "red", (200, 50, 70)),
    (8, "orange", (250, 150, 20)),
    (20, "yellow", (255, 255, 160)),
)
ANGLE_LEGEND = "Spectral angle to the reference, or with none to the enlarged bands: " + ", ".join(
    f"{name} {degrees}°" for degrees, name, _ in _ANGLE_COLOURS
)


class Viewer:
    """A viewer makes one scene's pictures, all of a result's size."""

    def __init__(self, scene: BandScene) -> None:
        self._scene, self._stretch = scene, _Stretch(scene.model)

    def view(self, image: Image) -> Pixels:
        """Images with the scene's bands share one stretch, so that a colour cast in a result shows."""
        is_alike = band_count(image) == band_count(self._scene.model)
        pixels = (self._stretch if is_alike else _Stretch(image)).view(image)
        ratio = self._scene.size[0] // len(pixels)
        return pixels.repeat(ratio, axis=0).repeat(ratio, axis=1)

    def angles(self, fused: Image) -> Pixels:
        """Map the spectral angles, on one scale for all scenes. A pixel with no angle is black."""
        scene, pixels = self._scene, np.zeros((*fused.size, 3), np.uint8)
        stops, *ramps = np.transpose([(degrees, *levels) for degrees, _, levels in _ANGLE_COLOURS])
        for rows in strips(*fused.size):
            ideal = (
                scene.reference.data[rows] if scene.reference else np.dstack([*scene.pair.upsampled(rows)])
            )
            degrees = np.nan_to_num(spectral_angles(Cube(ideal), Cube(fused.data[rows])))
            pixels[rows] = np.dstack([np.interp(degrees, stops, ramp) for ramp in ramps])
        return pixels


class _Stretch:
    """A stretch spreads a model's red, green and blue over 0..255, and treats other images alike."""

    def __init__(self, model: Image) -> None:
        values = np.atleast_3d(model.data)
        self._bands = _red_green_blue(values.shape[2], is_8_bit=values.dtype == np.uint8)
        step = 1 + max(model.size) // 1000
        sample = values[::step, ::step, self._bands].reshape(-1, len(self._bands))
        if model.valid is not None and (valid := model.valid[::step, ::step].ravel()).any():
            sample = sample[valid]
        self._lows, middles, highs = np.percentile(sample.astype(np.float64), [1, 50, 99], axis=0)
        self._spans = np.where(highs > self._lows, highs - self._lows, 1)
        # Counts are linear in light, so a few bright roofs would leave the rest dark.
        middle = np.clip(np.mean((middles - self._lows) / self._spans), 0.16, 0.4)
        self._gamma = np.log(0.4) / np.log(middle)

    def view(self, image: Image) -> Pixels:
        values, pixels = np.atleast_3d(image.data), np.empty((*image.size, len(self._bands)), np.uint8)
        for rows in strips(*image.size):
            shares = ((values[rows, :, self._bands] - self._lows) / self._spans).clip(0, 1)
            pixels[rows] = 255 * shares**self._gamma + 0.5
        return pixels if len(self._bands) == 3 else pixels[..., 0]


def _red_green_blue(count: int, *, is_8_bit: bool) -> list[int]:
    """Bands are in order of wavelength, but for the three of an ordinary picture."""
    if count < 3:
        return [0]
    if count == 3 and is_8_bit:
        return [0, 1, 2]
    if count < 8:
        return [2, 1, 0]
    return [4, 2, 1] if count == 8 else [count * 4 // 5, count // 2, count // 5]
