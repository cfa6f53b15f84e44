"""A format is recognised by its first bytes. Each reader is a module with `read_header(file, array)`."""

import logging
import os
import warnings
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from fusebench.images.formats.names import ARRAY_SUFFIXES as ARRAY_SUFFIXES
from fusebench.images.formats.names import DICOM_SUFFIXES, IMAGE_SUFFIXES, suffix_of
from fusebench.images.formats.names import may_hold_frames as may_hold_frames
from fusebench.images.formats.signatures import START_BYTES, reader_of, refusal_of
from fusebench.images.raster import Header, Unsupported

_IN_EXTRA = {"av": "video", "h5py": "HDF5 and MATLAB 7.3", "OpenEXR": "OpenEXR"}


def silence_decoders() -> None:
    """Hide the decoders' remarks on harmless flaws, which in DICOM may quote a patient's details.

    This changes the whole process, so only the command line and its workers may call it.
    """
    warnings.filterwarnings("ignore", module=r"(PIL|pydicom|tifffile|imagecodecs|nibabel|h5py|scipy\.io)\b")
    for name in ("imagecodecs", "tifffile", "pydicom"):
        logging.getLogger(name).disabled = True


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    """Read the header with the format's own reader. `array` is the NAME in `file.mat:NAME`."""
    start = file.read(START_BYTES)
    file.seek(0)
    if (reader := reader_of(start)) is None:
        raise Unsupported(refusal_of(start), "unreadable")
    if array is not None and not reader.startswith(("named.", "video")):
        raise Unsupported(f"only .mat, HDF5 and .npz files hold named arrays; give it without ':{array}'")
    try:  # Reading a PNG should not pay for the other formats' libraries
        module = import_module(f"{__name__}.{reader}")
    except ModuleNotFoundError as error:
        if error.name not in _IN_EXTRA:
            raise
        raise Unsupported(
            f"reading {_IN_EXTRA[error.name]} needs an extra: in fusebench's folder, "
            "run pip install '.[formats]'"
        ) from None
    return module.read_header(file, array)


def is_dicom(path: Path) -> bool:
    """Recognise DICOM by content, as scanners give their files no extension. A DICOMDIR is only an index."""
    if not os.path.isfile(path) or path.name.upper() == "DICOMDIR":
        return False
    try:
        with path.open("rb") as file:
            return reader_of(file.read(START_BYTES)) == "dicom.single"
    except OSError:
        return False


def is_series(folder: Path) -> bool:
    """Tell whether a folder's images are two or more DICOM files of one series."""
    try:
        paths = _listing(folder)
    except OSError:
        return False
    if any(suffix_of(path.name).lower() in IMAGE_SUFFIXES - DICOM_SUFFIXES for path in paths):
        return False
    if len(files := _dicom_files(folder)) < 2:
        return False
    from fusebench.images.formats.dicom import series

    return series.is_one_series(files)


def series_files(folder: Path) -> list[Path]:
    """Return the files of a series, in the order of its frames."""
    from fusebench.images.formats.dicom import series

    return [file.path for file in series.sorted_slices(_dicom_files(folder))]


def folder_header(folder: Path) -> Header:
    if not (files := _dicom_files(folder)):
        raise Unsupported("it is a folder, and not of a DICOM series; give a file")
    from fusebench.images.formats.dicom import series

    return series.read_header(files)


def _dicom_files(folder: Path) -> list[Path]:
    """List the DICOM files. A damaged one counts if its extension fits, so that no slice is lost silently."""
    return [path for path in _listing(folder) if path.suffix.lower() in DICOM_SUFFIXES or is_dicom(path)]


def _listing(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
