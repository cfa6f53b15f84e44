"""A small file that claims a huge image is refused from its header, and an extra is asked for by name."""

import gzip
import io
import subprocess
import sys
import zipfile
import zlib
from pathlib import PurePath

import h5py
import nibabel
import numpy as np
import PIL.Image
import pytest
import scipy.io
from numpy.lib import format as npy
from pydicom import uid

from fusebench.core.errors import InputError
from fusebench.images.formats.names import may_hold_frames, suffix_of
from fusebench.images.reading import EncodedFile, ReadOptions, load
from tests.images.formats.making import dicom, noise, video

WIDE, LONG, WHOLE = (30_000, 30_000), (200_000, 1, 64, 64), (900, 1, 1000, 1000)
REFUSE_ALL = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from fusebench.images.reading import load
for path in sys.argv[1:]:
    try:
        load(path, frame=0)
    except ValueError as error:
        print(error)
"""


def npz(path, shape, by_column=False):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.npy", "w") as file:
        npy.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": by_column, "shape": shape})


def mat(path, shape):
    small = (7, 9, 5, 6)[: len(shape)]
    scipy.io.savemat(file := io.BytesIO(), {"a": np.zeros(small)})
    data = file.getvalue().replace(np.int32(small).tobytes(), np.int32(shape).tobytes())
    packed = zlib.compress(data[128:])
    path.write_bytes(data[:128] + np.int32([15, len(packed)]).tobytes() + packed)


def hdf5(path, shape, chunks=True):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", shape, "u1", chunks=chunks, compression="gzip")


def nii(path, shape):
    header = nibabel.Nifti2Header()
    header.set_data_shape(shape)
    path.write_bytes(gzip.compress(header.binaryblock))


def deflated(path, **tags):
    dicom(path, noise(4, 4), syntax=uid.DeflatedExplicitVRLittleEndian, **tags)


CLAIMS = {
    "pixels": [
        *(lambda path, write=write: write(path, WIDE) for write in (npz, mat, hdf5, nii)),
        lambda path: npz(path, WHOLE, by_column=True),
        lambda path: mat(path, WHOLE),
        lambda path: hdf5(path, WHOLE, chunks=WHOLE),
        lambda path: deflated(path, Rows=30_000, Columns=30_000),
        lambda path: path.write_bytes(b"Pf 30000 30000 -1\n"),
        lambda path: path.write_bytes(b"#?RADIANCE\n\n-Y 30000 +X 30000\n"),
        lambda path: path.write_bytes(b"qoif" + np.array(WIDE, ">u4").tobytes() + b"\3\0"),
        lambda path: path.write_bytes(
            b"\xff\x4f\xff\x51\0\x29\0\0"
            + np.array([*WIDE, 0, 0, *WIDE, 0, 0], ">u4").tobytes()
            + b"\0\1\7\1\1"
        ),
    ],
    "frames": [
        *(lambda path, write=write: write(path, LONG) for write in (npz, hdf5)),
        lambda path: nii(path, (64, 64, 200_000)),
        lambda path: deflated(path, NumberOfFrames=200_000),
    ],
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_the_limits_hold_under_a_memory_cap(tmp_path):
    limits = {}
    for limit, writers in CLAIMS.items():
        for index, write in enumerate(writers):
            write(path := tmp_path / f"{limit[0]}{index}")
            limits[path] = limit
    result = subprocess.run([sys.executable, "-c", REFUSE_ALL, *limits], capture_output=True, text=True)
    assert result.stderr == ""
    for limit, refusal in zip(limits.values(), result.stdout.splitlines(), strict=True):
        assert f"raise --max-{limit}" in refusal or f"more {limit} than Pillow reads" in refusal


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"exif": b"Exif\0\0II*\0"}])
def test_each_kind_of_webp_is_measured_before_pillow_opens_it(monkeypatch, options):
    PIL.Image.fromarray(noise(20, 30, 3)).save(file := io.BytesIO(), "WEBP", **options)
    monkeypatch.setattr("fusebench.images.formats.pillow._MAX_WEBP_PIXELS", 599)
    with pytest.raises(InputError, match="30×20 is more pixels"):
        load(EncodedFile("a", file.getvalue()))


@pytest.mark.parametrize("limit", ["pixels", "frames"])
def test_the_limits_hold_for_video(tmp_path, limit):
    with pytest.raises(InputError, match=f"raise --max-{limit}"):
        load(video(tmp_path / "a.avi", noise(4, 8, 8)), ReadOptions(**{f"max_{limit}": 3}), frame=0)


@pytest.mark.parametrize(
    ("library", "reader", "start"),
    [
        ("av", "video", b"\0\0\0\x18ftypisom"),
        ("h5py", "named.hdf5", b"\x89HDF\r\n\x1a\n"),
        ("OpenEXR", "rare.openexr", b"v/1\1"),
    ],
)
def test_without_the_extra_the_refusal_gives_the_command(monkeypatch, library, reader, start):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"fusebench.images.formats.{reader}", raising=False)
    with pytest.raises(InputError, match=r"pip install '\.\[formats\]'"):
        load(EncodedFile("a", start))


@pytest.mark.parametrize(
    ("name", "suffix", "has_frames"),
    [("t1.v2.NII.gz", ".NII.gz", True), ("1.10", "", True), ("a.b.png", ".png", False), (".png", "", True)],
)
def test_what_a_name_tells(name, suffix, has_frames):
    assert (suffix_of(name), may_hold_frames(PurePath(name))) == (suffix, has_frames)
