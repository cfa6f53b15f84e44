"""A hyperstack's pages run along several axes, which ImageJ, OME or tifffile name in its description."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import TiffFile

from fusebench.images.bands import TAKEN_FOR_RGB
from fusebench.images.formats.tiff.pages import Pages
from fusebench.images.raster import Header, Raster, Unsupported

_ORDER = "RTZC"  # These are tifffile's letters for position, time, depth and channel.


def by_axes(header: Header, tiff: TiffFile, pages: Pages) -> Header:
    """Make the channels bands, and order the frames by position, then time, then depth."""
    axes, planes = _planes(tiff, pages)
    sizes = {axis: size for axis, size in zip(axes, planes.shape, strict=True) if size > 1}
    count = planes.squeeze().ndim
    if count < 2:
        # tifffile labels any plain stack as channels, so these become bands only when --bands is given.
        return replace(header, has_channel_pages=header.may_be_bands and "C" in sizes)
    if len(sizes) < count or sizes.keys() - set(_ORDER) or ("C" in sizes and header.bands > 1):
        raise _unknown(axes, planes.shape)
    if planes.max() >= header.frames:
        raise ValueError("some planes of the hyperstack are missing")
    order = sorted(range(count), key=lambda axis: _ORDER.index([*sizes][axis]))
    table = planes.squeeze().transpose(order).reshape(-1, sizes.get("C", 1))

    def decode(frame: int) -> Raster:
        channels = [header.decode(int(plane)) for plane in table[frame]]
        if len(channels) == 1:
            return channels[0]
        values = np.dstack([channel.values for channel in channels])
        return Raster(values, channels[0].white, (TAKEN_FOR_RGB,) * (len(channels) == 3), "bands")

    return replace(
        header,
        decode=decode,
        frames=len(table),
        bands=sizes.get("C", header.bands),
        stack_depth=sizes.get("Z", 1),
        is_volume=sizes.keys() == {"Z", "C"},
        may_be_bands=False,
    )


def _planes(tiff: TiffFile, pages: Pages) -> tuple[str, NDArray[Any]]:
    """Return the axes' letters, and an array with those axes that holds each plane's number in the file."""
    main, shaped = pages.main, pages.description
    if main.is_ome:
        return _ome_planes(tiff, pages)
    if imagej := main.is_imagej and tiff.imagej_metadata:
        names = {"T": "frames", "Z": "slices", "C": "channels"}
        axes = str(imagej.get("order", "czt")).upper()[::-1]
        shape = [int(imagej.get(names.get(axis, ""), 1)) for axis in axes]
    else:
        shape = [*shaped.get("shape", ())]
        while shape and math.prod(shape) > len(pages):  # The last axes lie within a page.
            shape.pop()
        axes = str(shaped.get("axes", "Q" * len(shape)))[: len(shape)].replace("P", "R")
    if math.prod(shape) > len(pages) and sum(size > 1 for size in shape) > 1:
        raise ValueError("some planes of the hyperstack are missing")
    if math.prod(shape) != len(pages) or len(axes) != len(shape):
        return "", np.array(0)
    return axes, np.arange(len(pages)).reshape(shape)


def _ome_planes(tiff: TiffFile, pages: Pages) -> tuple[str, NDArray[Any]]:
    """Each of an OME file's images is a position. A plane that is in another file is never followed."""
    images = [series for series in tiff.series if series.keyframe.shape == pages.main.shape]
    if not images or images[0].kind != "ome":
        return "", np.array(0)
    if len({(series.axes, series.shape) for series in images}) > 1:
        raise Unsupported("it holds several stacks of different shapes; save each as a file of its own")
    planes = [page for series in images for page in series]
    if any(page is None for page in planes):
        raise Unsupported("some of its planes are missing, or lie in other files; save it as one file")
    outer = images[0].ndim - pages.main.ndim
    numbers = np.array([pages.frame_of(page) for page in planes])
    return "R" + images[0].axes[:outer], numbers.reshape(len(images), *images[0].shape[:outer])


def _unknown(axes: str, shape: tuple[int, ...]) -> Unsupported:
    sides = "×".join(str(size) for size in shape if size > 1)
    names = "".join(axis for axis, size in zip(axes, shape, strict=True) if size > 1)
    return Unsupported(
        f"its pages form a {sides} array with the axes {names}, whose meaning is unknown; "
        "save it from ImageJ or as OME-TIFF with the axes T, Z and C, or save each stack as a file of its own"
    )
