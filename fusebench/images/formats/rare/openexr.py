"""OpenEXR is read as its linear values."""

from typing import Any, BinaryIO

import numpy as np
import OpenEXR

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import listed, quoted
from fusebench.images.raster import Header, Raster, Unsupported

_PICTURES = (["R", "G", "B", "A"], ["R", "G", "B"], ["Y", "A"], ["Y"])


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    described = _read(file, header_only=True)
    if len(described.parts) > 1:
        raise Unsupported(f"it has {len(described.parts)} parts; save each as a file of its own")
    header = described.header()
    stored = sorted(channel.name for channel in header["channels"])
    is_subsampled = any((channel.xSampling, channel.ySampling) != (1, 1) for channel in header["channels"])
    if is_subsampled or "RY" in stored or header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
        raise Unsupported("it holds deep pixels, or luminance with chroma; save it as flat RGB")
    picture = next((names for names in _PICTURES if {*names} <= {*stored}), None)
    names = picture or stored
    notes: tuple[Diagnostic, ...] = ()
    if others := [name for name in stored if name not in names]:
        notes = (note("channels", "its channels {names} were left out", names=listed(map(quoted, others))),)
    elif len(stored) > 1 and picture is None:
        notes = (note("channels", "its channels {names} were read", names=listed(map(quoted, names))),)
    (left, top), (right, bottom) = (map(int, corner) for corner in header["dataWindow"])
    if not np.array_equal(header["dataWindow"], header["displayWindow"]):
        text = "all of its data window was read, although its display window is another: {window}"
        window = " to ".join(f"({x}, {y})" for x, y in header["displayWindow"])
        notes += (note("display window", text, window=window),)

    def decode(_: int) -> Raster:
        image = _read(file, separate_channels=True)
        values = np.dstack([image.channels()[name].pixels for name in names])
        return Raster(values, notes=notes, model="picture" if picture else "bands")

    return Header((bottom - top + 1, right - left + 1), decode, bands=len(stored))


def _read(file: BinaryIO, **options: bool) -> Any:
    """On damage the library prints a line of its own, and returns a file without parts."""
    file.seek(0)
    image = OpenEXR.File(file, **options)
    if not image.parts:
        raise ValueError("a part of the pixels is missing")
    return image
