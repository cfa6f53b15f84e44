"""Pillow reads GIF, WebP, PBM, TGA, PCX, SGI, Sun raster and QOI. Users may also pass its images."""

import io
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import PIL.Image
from PIL.GifImagePlugin import GifImageFile

from fusebench.core.strips import strips
from fusebench.images.bands import FROM_CMYK
from fusebench.images.formats.signatures import UNKNOWN
from fusebench.images.metadata import FUSED_MARK, Metadata
from fusebench.images.raster import Header, Raster, Unsupported

_PLUGINS: dict[bytes | tuple[bytes, ...], str] = {
    b"GIF8": "Gif",
    b"RIFF": "WebP",
    (b"P1", b"P4"): "Ppm",
    b"qoif": "Qoi",
    b"\x59\xa6\x6a\x95": "Sun",
    (b"\x01\xda\0", b"\x01\xda\1"): "Sgi",
    b"\x0a": "Pcx",
}
_MAX_WEBP_PIXELS = 178_956_970  # Pillow 13 has the same limit.
_TOO_LARGE = "it claims more pixels than Pillow reads in this format; if that is right, save it as PNG"
_PLAIN_MODES = ("1", "L", "LA", "RGB", "RGBA", "I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_MISREAD_FORMATS = ("PNG", "TIFF", "PPM", "BMP", "JPEG2000")  # Pillow may drop bits of these.
_STRIP_PIXELS = 1_000_000  # Converting a whole image at once would hold two more copies of it.
_BITS_TAG, _COLOURS_TAG = 258, 262


class _Gif(GifImageFile):
    def _is_palette_needed(self, p: bytes) -> bool:
        """Pillow drops a palette of all greys in order, and then misreads the frames that have another."""
        return True


class Frames:
    """This decodes a file's frames as they are shown, each drawn over the earlier ones."""

    def __init__(self, file: BinaryIO, opener: Callable[[BinaryIO], Any]) -> None:
        self._file, self._opener = file, opener  # PIL.Image.open would apply a pixel limit of its own
        self._picture: Any = None

    def header(self) -> Header:
        with _strictly(picture := self._reopened()):
            return replace(header_of(picture), decode=self.decode, frames=getattr(picture, "n_frames", 1))

    def decode(self, frame: int) -> Raster:
        picture = self._picture or self._reopened()
        frame += getattr(picture, "default_image", 0)  # A PNG's cover is no frame.
        if frame < picture.tell():  # Pillow's own way back fails on PNG.
            picture = self._reopened()
        size = picture.size
        with _strictly(picture):
            picture.seek(frame)
        if picture.size != size:
            raise Unsupported("its frames differ in size; save each as a file of its own")
        return decode(picture)

    def _reopened(self) -> Any:
        self._file.seek(0)
        try:
            self._picture = self._opener(self._file)
        except PIL.Image.DecompressionBombError:  # The GIF and WebP readers apply that limit themselves.
            raise Unsupported(_TOO_LARGE) from None
        return self._picture


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    start = file.read(30)
    name = next((name for mark, name in _PLUGINS.items() if start.startswith(mark)), "Tga")
    if name == "WebP":
        _check_webp_size(start)
    if name == "Sgi" and start[3] == 2:
        raise Unsupported("this is a 16-bit SGI image, which would be cut to 8 bits; save it as PNG or TIFF")
    plugin = getattr(import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
    try:
        return Frames(file, _Gif if name == "Gif" else plugin).header()
    except SyntaxError:
        if name in ("Pcx", "Tga"):  # Their marks are so weak that other files may have them.
            raise Unsupported(UNKNOWN) from None
        raise


def _check_webp_size(start: bytes) -> None:
    """Pillow before 13 allocates the whole picture on opening, and reports a lack of memory as damage."""
    layouts = {b"VP8 ": (26, 16, 14, 0), b"VP8L": (21, 14, 14, 1), b"VP8X": (24, 24, 24, 1)}
    offset, shift, bits, less = layouts.get(start[12:16], (0, 0, 0, 0))
    packed = int.from_bytes(start[offset:], "little")
    width, height = packed % 2**bits + less, (packed >> shift) % 2**bits + less
    if width * height > _MAX_WEBP_PIXELS:
        raise Unsupported(
            f"{width}×{height} is more pixels than Pillow reads; if that is right, save it as PNG"
        )


def header_of(picture: PIL.Image.Image) -> Header:
    info = picture.info
    is_fused = FUSED_MARK in str(info.get("xmp"))
    metadata = Metadata(
        info.get("icc_profile") or b"", info.get("dpi"), info.get("exif") or b"", is_fused=is_fused
    )
    orientation, bands = metadata.orientation, len(picture.getbands())
    return Header(picture.size[::-1], lambda _: decode(picture), 1, orientation, bands, metadata=metadata)


def file_behind(picture: Any) -> bytes | None:
    """Return the bytes of the file behind a user's Pillow image, if the image was not changed since."""
    if getattr(picture, "is_animated", False) and picture.format != "MPO":
        raise Unsupported(
            f"it has {picture.n_frames} pages or frames; give its path for all, or its copy() for this one"
        )
    if picture.format not in _MISREAD_FORMATS:
        return None
    if data := _bytes_of(picture):
        return data if picture.tile or _shows(picture, data) else None  # `tile` is what is yet to be decoded
    tags = getattr(picture, "tag_v2", {})
    if max(tags.get(_BITS_TAG, [8])) > 8 and (len(picture.getbands()) > 1 or tags.get(_COLOURS_TAG) == 0):
        raise Unsupported("Pillow misreads this kind of 16-bit TIFF; give its path")
    return None


def decode(picture: PIL.Image.Image) -> Raster:
    with _strictly(picture):
        picture.load()
    notes = (FROM_CMYK,) if picture.mode == "CMYK" else ()
    if picture.mode not in _PLAIN_MODES:
        picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
    width, height = picture.size
    if width * height <= _STRIP_PIXELS:
        return Raster(np.asarray(picture), notes=notes)
    row = np.asarray(picture.crop((0, 0, width, 1)))
    values = np.empty((height, *row.shape[1:]), row.dtype)
    for rows in strips(height, width, _STRIP_PIXELS):
        values[rows] = picture.crop((0, rows.start, width, rows.stop))
    return Raster(values, notes=notes)


def _bytes_of(picture: Any) -> bytes | None:
    """Find the image's file. Pillow drops `fp` once it has loaded the pixels, but keeps a stream in `_fp`."""
    for name in ("fp", "_fp"):
        with suppress(AttributeError, OSError, ValueError):
            file = getattr(picture, name)
            position = file.tell()
            file.seek(0)
            data = bytes(file.read())
            file.seek(position)
            return data
    with suppress(AttributeError, OSError, TypeError):
        return Path(picture.filename).read_bytes()
    return None


def _shows(picture: PIL.Image.Image, data: bytes) -> bool:
    def content(image: PIL.Image.Image) -> object:
        return image.tobytes(), image.size, image.mode, image.getpalette(), image.info.get("exif")

    with suppress(OSError):  # the file has changed since
        return content(PIL.Image.open(io.BytesIO(data))) == content(picture)
    return False


@contextmanager
def _strictly(picture: Any) -> Iterator[None]:
    """Refuse a truncated image, even where a training script has set Pillow's LOAD_TRUNCATED_IMAGES.

    That setting belongs to the process, so the picture gets a reader that raises at the end of the file.
    """
    read = getattr(picture, "load_read", lambda size: picture.fp.read(size))

    def load_read(size: int) -> bytes:
        with suppress(IndexError, struct.error):
            data: bytes = read(size)
            if data and not hasattr(picture, "_ended"):  # At the end of a JPEG, Pillow makes up an end mark.
                return data
        raise ValueError("a part of the pixels is missing")

    picture.load_read = load_read
    try:
        yield
    except PIL.Image.DecompressionBombError:
        raise Unsupported(_TOO_LARGE) from None
    finally:
        vars(picture).pop("load_read", None)
