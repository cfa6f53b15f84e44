"""This reads HDF5, and MATLAB 7.3, which is HDF5 with reversed axes. Links to other files are refused."""

import math
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from fusebench.images.formats.named.choosing import Shape, chosen, frame_axis, frames_header
from fusebench.images.raster import Header, Unsupported

_NOT_NUMBERS = {"char", "string", "function_handle"}
_ELSEWHERE = "kept in another file, which is never followed"
_CHUNK_CACHE_BYTES = 64_000_000  # a chunk may span frames, and would else be unpacked anew for each


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    is_matlab = file.read(6) == b"MATLAB"
    with ExitStack() as stack:
        root = stack.enter_context(h5py.File(file, "r", rdcc_nbytes=_CHUNK_CACHE_BYTES))
        dataset = root[chosen(_contents(root, is_matlab), array and array.removeprefix("/"))]
        header = _header(dataset, is_matlab)
        return replace(header, close=stack.pop_all().close)


def _contents(root: Any, is_matlab: bool) -> dict[str, Shape | str]:
    contents: dict[str, Shape | str] = {}

    def visit(name: str, link: Any) -> None:
        if not isinstance(link, h5py.HardLink):
            contents[name] = _ELSEWHERE if isinstance(link, h5py.ExternalLink) else "a link"
        elif not name.startswith("#") and isinstance(item := root[name], h5py.Dataset):  # MATLAB's #refs#
            contents[name] = _content(item, is_matlab)

    root.visititems_links(visit)
    return contents


def _content(dataset: Any, is_matlab: bool) -> Shape | str:
    if dataset.external or dataset.is_virtual:
        return _ELSEWHERE
    if dataset.dtype.kind not in "buifc" or _matlab_class(dataset) in _NOT_NUMBERS:
        return "not real numbers"
    shape = dataset.shape or ()
    return shape[::-1] if is_matlab else shape


def _matlab_class(dataset: Any) -> str:
    name = dataset.attrs.get("MATLAB_class", "")
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def _header(dataset: Any, is_matlab: bool) -> Header:
    filters = dataset.id.get_create_plist()
    if not all(h5py.h5z.filter_avail(filters.get_filter(i)[0]) for i in range(filters.get_nfilters())):
        raise Unsupported("it is compressed by an HDF5 plug-in, such as Blosc; save it with gzip or none")
    order = slice(None, None, -1 if is_matlab else 1)
    shape = dataset.shape[order]
    axis = frame_axis(shape, is_matlab=is_matlab)
    dtype = np.dtype(bool) if _matlab_class(dataset) == "logical" else dataset.dtype

    def values(frame: int) -> NDArray[Any]:
        where = tuple(frame if index == axis else slice(None) for index in range(len(shape)))
        stored = dataset[where[order]].astype(dtype, copy=False)
        return stored.T if is_matlab else stored

    header = frames_header(shape, dtype, axis, values)
    frame_values = max(1, math.prod(header.size) * header.bands)
    return replace(header, frames_in_memory=max(1, math.prod(dataset.chunks or ()) // frame_values))
