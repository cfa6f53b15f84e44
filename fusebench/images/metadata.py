"""A file's metadata is kept, so that a fused image can be saved with it."""

import struct
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

ORIENTATION_TAG = 274
CAMERA_TAGS = (271, 272, 306, 315, 33432)  # make, model, date, artist and copyright, in both EXIF and TIFF

# GeoTIFF's tags and their types. The last three hold the coordinate system.
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION = 33550, 33922, 34264
GEO_TAGS = {PIXEL_SCALE: "d", TIE_POINTS: "d", TRANSFORMATION: "d", 34735: "H", 34736: "d", 34737: "s"}


FUSED_MARK = "fusebench fused image"


@dataclass(frozen=True)
class NiftiSpace:
    """A NIfTI file says this of its coordinates, besides the affine."""

    unit: str  # "meter", "mm", "micron" or "unknown"
    qform_code: int
    sform_code: int
    to_qform: tuple[tuple[float, ...], ...]  # from the affine's world to the qform's, which may be another
    voxel_size: tuple[float, ...]  # for a file without an affine


@dataclass(frozen=True)
class Metadata:
    """All of this may be written to a fused image, so it must never hold a patient's details."""

    colour_profile: bytes = field(default=b"", repr=False)  # ICC
    resolution: tuple[float, float] | None = None  # pixels per inch, across and down
    exif: bytes = field(default=b"", repr=False)
    georeference: tuple[tuple[int, Any], ...] = ()  # GeoTIFF's tags, by number
    affine: tuple[tuple[float, ...], ...] | None = None  # 4×4, from (row, column, frame) to RAS millimetres
    turned: int = 1  # the EXIF orientation by which the pixels were turned upright; 1 if they were not
    nifti_space: NiftiSpace | None = None
    is_fused: bool = False  # fusebench made the image by fusion, so a stack in the same folder skips it

    def __post_init__(self) -> None:
        # Writers that know no resolution put 0 or 1 there.
        if self.resolution and not all(1 < dpi < 1e8 for dpi in self.resolution):
            object.__setattr__(self, "resolution", None)

    @property
    def orientation(self) -> int:
        """The EXIF orientation is 1 to 8. It is read here, as Pillow warns of flaws in any other tag."""
        data = self.exif.replace(b"Exif\0\0", b"", 2) if self.exif.startswith(b"Exif") else self.exif
        with suppress(KeyError, struct.error):
            order = {b"II": "<", b"MM": ">"}[data[:2]]
            (start,) = struct.unpack_from(order + "I", data, 4)
            for entry in range(*struct.unpack_from(order + "H", data, start)):
                tag, kind, value = struct.unpack_from(order + "HH4x4s", data, start + 2 + 12 * entry)
                if tag == ORIENTATION_TAG:
                    (orientation,) = struct.unpack_from(order + {3: "H", 4: "I", 8: "h", 9: "i"}[kind], value)
                    return int(orientation) if 1 <= orientation <= 8 else 1
        return 1

    def exif_tags(self) -> Any:
        """Parse the EXIF data. Damaged data gives no tags, since it does not spoil the pixels."""
        if not self.exif:
            return {}
        from PIL.Image import Exif

        tags = Exif()
        try:
            tags.load(self.exif)
            dict(tags)
        except Exception:
            return {}
        return tags

    def upright(self, orientation: int) -> "Metadata":
        """Return the metadata after a turn by this EXIF orientation. A map's grid no longer fits then."""
        resolution = self.resolution[::-1] if self.resolution and orientation >= 5 else self.resolution
        return replace(self, resolution=resolution, georeference=(), affine=None, turned=orientation)

    def shifted(self, left: int, top: int) -> "Metadata":
        """Return the metadata of the crop that starts at this pixel."""
        tags = dict(self.georeference)
        if TIE_POINTS in tags:
            tags[TIE_POINTS] = _shifted_tie_points(tags[TIE_POINTS], tags.get(PIXEL_SCALE), left, top)
        if TRANSFORMATION in tags:
            tags[TRANSFORMATION] = sum(_moved(tags[TRANSFORMATION], left, top), ())
        affine = self.affine and _moved(self.affine, top, left)
        return replace(self, georeference=tuple(tags.items()), affine=affine)


def _shifted_tie_points(points: Any, scale: Any, left: int, top: int) -> tuple[float, ...]:
    """Move GeoTIFF's tie points. If there is a pixel scale, readers expect a point at the corner."""
    step = (0, 0, 0, left * scale[0], -top * scale[1], 0) if scale else (-left, -top, 0, 0, 0, 0)
    return tuple((np.reshape(points, (-1, 6)) + step).ravel().tolist())


def _moved(matrix: Any, first: int, second: int) -> tuple[tuple[float, ...], ...]:
    """Move the origin of a 4×4 affine matrix along its first two axes."""
    moved = np.array(matrix, float).reshape(4, 4)
    moved[:, 3] = moved @ (first, second, 0, 1)
    return tuple(map(tuple, moved.tolist()))
