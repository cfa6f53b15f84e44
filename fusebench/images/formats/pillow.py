"""GIF, BMP, WebP and PBM, and images that are already Pillow's."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import BinaryIO

import numpy as np
import PIL.Image
import PIL.ImageFile

from fusebench.images.raster import Header, Raster, Unsupported

_PLUGINS = {b"G": "Gif", b"B": "Bmp", b"R": "WebP", b"P": "Ppm"}
_PLAIN_MODES = ("1", "L", "LA", "RGB", "RGBA", "I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_ORIENTATION_TAG = 274


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    start = file.read(30)
    file.seek(0)
    plugin = _PLUGINS[start[:1]]  # PIL.Image.open would apply a pixel limit of its own
    try:
        picture = getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(file)
    except PIL.Image.DecompressionBombError:  # the GIF and WebP readers apply it regardless
        raise Unsupported(
            f"it claims more pixels than Pillow reads as {plugin.upper()}; if that is right, save it as PNG"
        ) from None
    if plugin == "Bmp" and _is_misread(picture, start):
        return Header((picture.height, picture.width), lambda _: _decode_bmp(file))
    return header_of(picture, pages=getattr(picture, "n_frames", 1))


def header_of(picture: PIL.Image.Image, *, pages: int = 1) -> Header:
    orientation = exif_orientation(picture.info.get("exif", b""))
    return Header((picture.height, picture.width), lambda _: _decode(picture), pages, orientation)


def exif_orientation(data: bytes) -> int:
    if not data:
        return 1
    try:
        exif = PIL.Image.Exif()
        exif.load(data)
        return int(exif.get(_ORIENTATION_TAG, 1))
    except Exception:  # damaged metadata does not spoil the pixels, and viewers ignore it too
        return 1


def _is_misread(bmp: PIL.Image.Image, start: bytes) -> bool:
    """Pillow guesses the bits of a grey BMP from its palette, so it garbles an 8-bit black-and-white mask."""
    bits = start[24 if start[14] == 12 else 28]
    return {"1": 1, "L": 8}.get(bmp.mode, bits) != bits


def _decode_bmp(file: BinaryIO) -> Raster:
    from imagecodecs import bmp_decode

    file.seek(0)
    return Raster(bmp_decode(file.read(), asrgb=True))


def _decode(picture: PIL.Image.Image) -> Raster:
    with _refusing_truncation():
        picture.load()
    notes = ("converted from CMYK to RGB",) if picture.mode == "CMYK" else ()
    if picture.mode not in _PLAIN_MODES:
        picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
    # Band by band, because converting all at once holds two more copies of the image.
    width, height = picture.size
    step = max(1, 1_000_000 // width)
    if step >= height:
        return Raster(np.asarray(picture), notes=notes)
    row = np.asarray(picture.crop((0, 0, width, 1)))
    values = np.empty((height, *row.shape[1:]), row.dtype)
    for top in range(0, height, step):
        values[top : top + step] = picture.crop((0, top, width, min(top + step, height)))
    return Raster(values, notes=notes)


@contextmanager
def _refusing_truncation() -> Iterator[None]:
    """Training scripts often tell Pillow, for the whole process, to fill a truncated image with grey."""
    lenient, PIL.ImageFile.LOAD_TRUNCATED_IMAGES = PIL.ImageFile.LOAD_TRUNCATED_IMAGES, False
    try:
        yield
    finally:
        PIL.ImageFile.LOAD_TRUNCATED_IMAGES = lenient
