"""This reads and writes NIfTI. Frame k is `data[:, :, k]`, which is contiguous in the file."""

import gzip
import logging
import re
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from functools import cache
from itertools import chain
from typing import Any, BinaryIO, cast

import nibabel
import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.images.formats.streams import check_complete
from fusebench.images.metadata import Metadata, NiftiSpace
from fusebench.images.raster import Header, Raster, Unsupported, read_values

_RGB = np.dtype([("R", "u1"), ("G", "u1"), ("B", "u1")])
_MILLIMETRES = {"meter": 1000, "mm": 1, "micron": 0.001, "unknown": 1}
_SILENT = logging.Logger(__name__, logging.CRITICAL + 1)  # It is not registered, so it belongs to us alone.


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    is_gzipped = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream = cast(BinaryIO, gzip.GzipFile(fileobj=file, mode="rb")) if is_gzipped else file
    header = _parsed(stream.read(nibabel.Nifti2Header.sizeof_hdr))
    shape: tuple[int, ...] = header.get_data_shape()
    dtype = header.get_data_dtype()
    height, width, slices, *more = (*shape, 1, 1)
    if any(side != 1 for side in more):
        raise Unsupported(
            f"its shape is {shape}, so it holds several volumes; save each as a file of its own"
        )
    if dtype.kind not in "uif" and not dtype.names:
        raise Unsupported(f"it holds values of type {dtype.name}; save their magnitude")
    bands = len(dtype.names or "1")
    start = max(header.get_data_offset(), header.single_vox_offset)
    slice_bytes = height * width * dtype.itemsize
    slope, intercept = header.get_slope_inter()
    check_once = cache(lambda: check_complete(stream, start + slices * slice_bytes))

    def decode(frame: int) -> Raster:
        check_once()
        stream.seek(start + frame * slice_bytes)
        values = read_values(stream, dtype, height * width)
        if dtype.names:
            values = values.view(np.uint8)
        elif slope is not None and (slope, intercept) != (1, 0):
            values = values.astype(np.float64) * slope + intercept
        return Raster(values.reshape(width, height, bands).swapaxes(0, 1))

    return Header(
        (height, width), decode, slices, bands=bands, is_volume=slices > 1, metadata=_metadata(header)
    )


def write(
    file: BinaryIO, frames: Iterable[NDArray[Any]], count: int, metadata: Metadata, *, compressed: bool
) -> None:
    """Write `count` frames of one shape and type, one at a time."""
    rest = iter(frames)
    first = next(rest)
    if first.ndim == 3 and (first.shape[2] != 3 or first.dtype != np.uint8):
        raise InputError("NIfTI holds colour only as 8-bit RGB; write a .tif")
    shape = (*first.shape[:2], count)
    version: Any = nibabel.Nifti1Header if max(shape) < 2**15 else nibabel.Nifti2Header
    header = version()
    header.set_data_shape(shape)
    header.set_data_dtype(_RGB if first.ndim == 3 else first.dtype)
    _set_space(header, metadata)
    # No name and no time, so that the same volume gives the same bytes.
    with gzip.GzipFile("", "wb", 6, file, mtime=0) if compressed else nullcontext(file) as stream:
        header.write_to(stream)
        for frame in chain([first], rest):
            stream.write(frame.swapaxes(0, 1).tobytes())


def _metadata(header: Any) -> Metadata:
    """Return the affine in millimetres. A file with neither form gives its voxels' size, but no position."""
    unit = {1: "meter", 2: "mm", 3: "micron"}.get(int(header["xyzt_units"]) % 8, "unknown")
    affine, codes = header.get_best_affine(), (int(header["qform_code"]), int(header["sform_code"]))
    to_qform = np.eye(4)
    if all(codes):
        with suppress(ValueError, nibabel.spatialimages.HeaderDataError):  # A broken qform is not in use.
            to_qform = header.get_qform() @ np.linalg.inv(affine)
    space = NiftiSpace(unit, *codes, _rows(to_qform), tuple(header["pixdim"][1:4].tolist()))
    return Metadata(
        affine=_rows(_scaled(affine, _MILLIMETRES[unit])) if any(codes) else None, nifti_space=space
    )


def _set_space(header: Any, metadata: Metadata) -> None:
    """Write the position in the source's unit and with its codes. DICOM's is in the scanner's millimetres."""
    space = metadata.nifti_space or NiftiSpace("mm", 0, 1, _rows(np.eye(4)), (1, 1, 1))
    if metadata.affine is None:
        if metadata.nifti_space and not (space.qform_code or space.sform_code):
            header.set_xyzt_units(space.unit)
            header.set_zooms(space.voxel_size)
        return
    affine = _scaled(np.array(metadata.affine), 1 / _MILLIMETRES[space.unit])
    header.set_xyzt_units(space.unit)
    header.set_zooms(nibabel.affines.voxel_sizes(affine))
    header.set_sform(affine, space.sform_code)
    if space.qform_code:
        header.set_qform(np.array(space.to_qform) @ affine, space.qform_code)


def _scaled(affine: NDArray[Any], factor: float) -> NDArray[Any]:
    return np.diag([factor, factor, factor, 1]) @ affine


def _rows(matrix: NDArray[Any]) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))


def _parsed(start: bytes) -> Any:
    """Parse the header without its extensions, which may be of any size."""
    if re.match(rb".{344}n\+1\0", start, re.DOTALL):
        header: Any = nibabel.Nifti1Header(start[: nibabel.Nifti1Header.sizeof_hdr], check=False)
    elif start[4:8] == b"n+2\0":
        header = nibabel.Nifti2Header(start, check=False)
    else:
        raise Unsupported("this is a gzip archive, and not of a NIfTI volume; unpack it first")
    # The repairs that nibabel makes on loading, without its remarks on the terminal.
    header.check_fix(logger=_SILENT)
    return header
