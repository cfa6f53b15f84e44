"""Masks of class numbers. They are never scaled or converted, so they do not go through `images`."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, cause_of, listed
from fusebench.core.files import read_bytes
from fusebench.tasks.boxes import OTHER, Size
from fusebench.tasks.classes import VOID, Colour

SUFFIXES = (".png", ".bmp", ".tif", ".tiff")
LOSSY_SUFFIXES = (".jpg", ".jpeg", ".webp")
MOST_CLASSES = 254  # One more number is left for OTHER, and the last is VOID.

_MOST_BYTES = 250_000_000
_MOST_PIXELS = 80_000_000


@dataclass(frozen=True, eq=False)
class Mask:
    """Each pixel is a position in `classes`, or VOID, or `len(classes)` for a class that the labels lack."""

    data: NDArray[np.uint8]
    classes: tuple[str, ...]
    name: str = "the mask"

    @property
    def size(self) -> Size:
        return self.data.shape[0], self.data.shape[1]

    def encoded(self) -> bytes:
        return encode_mask(self.data)


@dataclass(frozen=True)
class MaskCoding:
    """It says which of the scored classes each number and each colour in some files stands for."""

    classes: tuple[str, ...]
    positions: Mapping[int, int]
    colours: Mapping[Colour, int] = field(default_factory=dict)

    @cached_property
    def key(self) -> bytes:
        return repr(self).encode(errors="replace")

    def decode(self, data: bytes, name: str) -> Mask:
        pixels = decode_mask(data, name)
        numbers = pixels if pixels.ndim == 2 else self._numbers_of(pixels, name)
        table = np.full(2**16, -1, np.int16)
        table[VOID] = VOID
        for number, position in self.positions.items():
            table[min(number, 2**16 - 1)] = len(self.classes) if position == OTHER else position
        positions = table.take(numbers)
        if positions.min() < 0:
            values = listed(map(str, np.unique(numbers[positions < 0])), most=5)
            raise InputError(
                f"{name} holds values that are no class ({values}), as the classes end at "
                f"{max(self.positions)}; check the list of classes, and save masks unscaled, resized only "
                "by nearest neighbour",
                kind="mask_value",
            )
        return Mask(positions.astype(np.uint8), self.classes, name)

    def _numbers_of(self, rgb: NDArray[np.integer], name: str) -> NDArray[np.integer]:
        packed = rgb[..., 0].astype(np.int32) << 16 | rgb[..., 1].astype(np.int32) << 8 | rgb[..., 2]
        numbers = np.full(packed.shape, -1, np.int32)
        for (red, green, blue), number in self.colours.items():
            numbers[packed == red << 16 | green << 8 | blue] = min(number, 2**16 - 1)
        if numbers.min() >= 0:
            return numbers
        if (rgb == rgb[..., :1]).all():  # OpenCV saves class numbers as three equal channels.
            return rgb[..., 0]
        colours = listed((f"#{colour:06x}" for colour in np.unique(packed[numbers < 0])[:1000]), most=3)
        remedy = (
            "add them to the table of colours, and never blend or resize a coloured mask"
            if self.colours
            else "give --classes a CSV file with the columns index,name,red,green,blue"
        )
        raise InputError(f"{name} holds unknown colours ({colours}); {remedy}", kind="mask_colour")


@dataclass(frozen=True, eq=False)
class MaskFile:
    """A mask that is decoded only when it is needed. It carries its file to a worker on another machine."""

    path: Path
    coding: MaskCoding
    digest: str
    content: bytes | None = None

    suffix = ".png"

    @classmethod
    def of(cls, path: Path, coding: MaskCoding) -> "MaskFile":
        data = read_bytes(path, max_bytes=_MOST_BYTES)
        if path.suffix.lower() in LOSSY_SUFFIXES or data.startswith(b"\xff\xd8"):
            raise InputError(
                f"{path} is a JPEG or WebP file, whose compression changes the class numbers; "
                "make the masks again, and save them as PNG"
            )
        return cls(path, coding, hashlib.sha256(coding.key + data).hexdigest()[:32])

    def load(self) -> Mask:
        return self.coding.decode(self._bytes(), str(self.path))

    def embedded(self) -> "MaskFile":
        return replace(self, content=self._bytes())

    def _bytes(self) -> bytes:
        return self.content or read_bytes(self.path, max_bytes=_MOST_BYTES)


def decode_mask(data: bytes, name: str) -> NDArray[np.integer]:
    """Return a file's numbers (H×W), which for a palette are its indices, or else its colours (H×W×3)."""
    from PIL import Image, UnidentifiedImageError

    try:
        image = Image.open(io.BytesIO(data), formats=["PNG", "BMP", "TIFF"])
        if image.width * image.height > _MOST_PIXELS:
            raise ValueError(f"it has more than {_MOST_PIXELS:,} pixels")
        pixels = np.asarray(image)
    except UnidentifiedImageError:
        raise InputError(f"{name} is damaged, or is no PNG, BMP or TIFF file", kind="unreadable") from None
    except Exception as error:  # Pillow has no one error for a damaged file.
        raise InputError(f"cannot read the mask {name}: {cause_of(error)}", kind="unreadable") from None
    if "jpeg" in str(image.info.get("compression")):
        raise InputError(f"{name} is compressed as JPEG, which changes the class numbers; save it as PNG")
    bits = data[24] if image.format == "PNG" else 8
    if image.mode in ("LA", "RGBA") and (pixels[..., -1] == 255).all():
        pixels = pixels[..., 0] if image.mode == "LA" else pixels[..., :3]
    if image.mode == "L" and bits < 8:  # Pillow stretches such a file to 0..255.
        pixels = pixels // (255 // (2**bits - 1))
    is_rgb = image.mode in ("RGB", "RGBA") and pixels.shape[2] == 3 and bits == 8
    is_plain = pixels.ndim == 2 and pixels.dtype.kind in "biu" and not (image.mode == "LA" and bits > 8)
    if not (is_rgb or (is_plain and pixels.min() >= 0 and pixels.max() < 2**16)):
        raise InputError(
            f"{name} is no mask: it must hold class numbers, a palette, or opaque 8-bit colours",
            kind="mask_value",
        )
    return (pixels != 0).astype(np.uint8) if pixels.dtype == bool else pixels


def encode_mask(numbers: NDArray[np.integer]) -> bytes:
    """Write class numbers as a grey PNG file."""
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(numbers.astype(np.uint8 if numbers.max() < 256 else np.uint16)).save(file, "PNG")
    return file.getvalue()
