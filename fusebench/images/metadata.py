"""What a file says of its image besides the pixels, kept so that a fused result can carry it on."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Metadata:
    """Never a patient's details: all of this may be written to a result."""

    colour_profile: bytes = field(default=b"", repr=False)  # ICC
    resolution: tuple[float, float] | None = None  # pixels per inch, across and down
    exif: bytes = field(default=b"", repr=False)
    georeference: tuple[tuple[int, Any], ...] = ()  # GeoTIFF's tags, by number
    affine: tuple[tuple[float, ...], ...] | None = None  # 4×4, from (row, column, frame) to RAS millimetres
    turned: int = 1  # the EXIF orientation by which the pixels were turned upright; 1 if they were not
