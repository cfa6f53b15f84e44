"""The `Image` class is what the rest of the package sees, whatever file or array the pixels came from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic
from fusebench.core.strips import strips
from fusebench.images.metadata import Metadata

MATLAB_LUMA = (0.298936021293775, 0.587043074451121, 0.114020904255103)
BT601_LUMA = (0.299, 0.587, 0.114)  # These are the weights of YCbCr.


@dataclass(frozen=True, eq=False)
class Image:
    """An image is H×W grey or H×W×3 RGB, on the 0..255 scale. Grey that was saved as RGB is grey.

    `data` is uint8 where that loses nothing, which keeps large images small, and float64 otherwise. Under
    `--bands all` the image is `in_own_units`: it is H×W or H×W×N, keeps its stored type, and is not scaled.
    """

    data: NDArray[Any]
    name: str = "image"
    depth: int = 8  # bits that a result fused from it is rounded to: 8 or 16
    notes: tuple[Diagnostic, ...] = ()  # what was converted on the way in
    valid: NDArray[np.bool_] | None = None  # H×W, False where there is no data; None if all is valid
    metadata: Metadata = field(default_factory=Metadata)
    in_own_units: bool = False
    limits: tuple[float, float] = (0, 255)  # the stored values that became 0 and 255

    @property
    def size(self) -> tuple[int, int]:
        """The size is the height and the width."""
        return self.data.shape[0], self.data.shape[1]

    @property
    def is_colour(self) -> bool:
        return self.data.ndim == 3

    @property
    def is_nearly_grey(self) -> bool:
        """Tell whether at most a few pixels have colour, as when a grey image went through a colour JPEG."""
        if not self.is_colour:
            return True
        sample = self.data[:: max(1, self.size[0] // 64)].astype(np.float32)
        red, green, blue = np.moveaxis(sample, 2, 0)
        tint = np.maximum(np.abs(red - green), np.abs(blue - green))
        slack = 4 if green.mean() > 16 else 0  # a few levels are all the colour that a dark exposure has
        return bool(np.mean(tint > slack) < 0.005)

    def values_in_file_units(self) -> NDArray[Any]:
        """Return the pixels in the file's units, such as Hounsfield units. Clipped values stay clipped."""
        black, white = self.limits
        return self.data if self.in_own_units else black + self.data * ((white - black) / 255)

    def channel(self, index: int) -> NDArray[Any]:
        """Return the red, green or blue channel. A grey image stands for all three."""
        return np.ascontiguousarray(self.data[..., index]) if self.is_colour else self.data

    def luma(self, weights: tuple[float, float, float] = MATLAB_LUMA) -> NDArray[Any]:
        """Return the weighted sum of R, G and B. The result is rounded half up if the image is uint8."""
        if not self.is_colour:
            return self.data
        grey = np.empty(self.size, self.data.dtype)
        half = 0.5 if grey.dtype == np.uint8 else 0
        for rows in strips(*self.size):
            strip = self.data[rows]
            total = weights[0] * strip[..., 0]
            total += weights[1] * strip[..., 1]
            total += weights[2] * strip[..., 2]
            total += half
            grey[rows] = total  # a cast to uint8 rounds down
        return grey
