"""Pictures of images that have many bands: true colour, and maps of the spectral angle."""

import numpy as np
from numpy.typing import NDArray

from fusebench.images.image import Image
from fusebench.kernels.plane import Array

Pixels = NDArray[np.uint8]

# Degrees, and the colour's name and levels. The steps grow, as good results differ in small angles.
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


class Stretch:
    """Spreads a model's red, green and blue over 0..255, and other images' in just the same way."""

    def __init__(self, model: Image) -> None:
        values = np.atleast_3d(model.levels)
        self._bands = _red_green_blue(values.shape[2], is_8_bit=values.dtype == np.uint8)
        step = 1 + max(model.size) // 1000
        sample = values[::step, ::step, self._bands].reshape(-1, len(self._bands))
        if model.valid is not None and (valid := model.valid[::step, ::step].ravel()).any():
            sample = sample[valid]
        self._lows, self._highs = np.percentile(sample.astype(np.float64), [1, 99], axis=0)

    def view(self, image: Image) -> Pixels:
        values, pixels = np.atleast_3d(image.levels), np.empty((*image.size, len(self._bands)), np.uint8)
        for place, (band, low, high) in enumerate(zip(self._bands, self._lows, self._highs, strict=True)):
            pixels[..., place] = ((values[..., band] - low) * (255 / (high - low or 1)) + 0.5).clip(0, 255)
        return pixels if len(self._bands) == 3 else pixels[..., 0]


def angle_picture(degrees: Array) -> Pixels:
    """On one scale for every scene and method. A pixel with no angle is black."""
    stops, _, colours = zip(*_ANGLE_COLOURS, strict=True)
    degrees = np.nan_to_num(degrees)
    return np.dstack([np.interp(degrees, stops, ramp).astype(np.uint8) for ramp in np.transpose(colours)])


def _red_green_blue(count: int, *, is_8_bit: bool) -> list[int]:
    """Bands are in order of wavelength, but for the three of an ordinary picture."""
    if count < 3:
        return [0]
    if count == 3 and is_8_bit:
        return [0, 1, 2]
    if count < 8:
        return [2, 1, 0]
    return [4, 2, 1] if count == 8 else [count * 4 // 5, count // 2, count // 5]
