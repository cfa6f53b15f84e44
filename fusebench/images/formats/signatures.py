"""These are the first bytes of each format that is read, and of files that are mistaken for images."""

import re
from functools import cache

START_BYTES = 520

# The keys are modules. The first match wins: DICOM's preamble may look like TIFF, and TGA has no real mark.
_READERS = {
    "dicom.single": rb".{128}DICM[\0\x02\x08]\0|\x02\0[\0-\x13]\0(UL|OB|UI)"
    rb"|\x08\0[\0-\x70]\0([A-Z]{2}|.\0\0\0)|\0\x08\0[\0-\x70][A-Z]{2}",
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff",
    "bmp": rb"BM",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "netpbm": rb"P[2356][\s#]",
    "npy": rb"\x93NUMPY",
    "named.npz": rb"PK\x03\x04",
    "named.hdf5": rb"(.{512})?\x89HDF\r\n\x1a\n",
    "named.matlab": rb".{124}(\0\x01IM|\x01\0MI)",
    "nifti": rb"\x1f\x8b|.{344}n\+1\0|....n\+2\0",
    "rare.jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "rare.avif": rb"....ftyp(avi[fs]|mif1(....){1,6}avi[fs])",
    "video": rb"....(ftyp(?!he[iv]|m[is]f1|crx )|moov|mdat|wide)|RIFF....AVI |\x1a\x45\xdf\xa3|\0\0\x01\xba"
    rb"|(....)?G\x40.{186}(....)?G.{187}(....)?G|\x30\x26\xb2\x75|FLV\x01|YUV4MPEG2",
    "rare.openexr": rb"v/1\x01",
    "rare.radiance": rb"#\?(RADIANCE|RGBE)",
    "rare.pfm": rb"P[Ff]\s",
    "pillow": rb"GIF8[79]a|P[14]\s|RIFF....WEBP|qoif|\x59\xa6\x6a\x95|\x01\xda[\0\x01]"
    rb"|\x0a[\0-\x05]\x01[\x01\x02\x04\x08]"
    rb"|.(\0[\x02\x03\x0a\x0b]|\x01[\x01\x02\x09\x0a]).{13}[\x01\x08\x10\x18\x20]",
}

UNKNOWN = "not an image in a known format; use PNG, JPEG, TIFF, .npy or another that docs/inputs.md lists"
_CONVERT = "which is not read; save it as PNG, TIFF or .npy"
_REFUSALS = {
    rb"\Z": "the file is empty; save or copy it again",
    rb"version https://git-lfs": "this is a Git LFS pointer, not the image; run 'git lfs pull'",
    rb"(?i)\s*<(!doctype html|html)": "this is a web page, not the image; download the image itself",
    rb"....ftyp": f"this is HEIC or a camera's raw file, {_CONVERT}",
    rb"\xff\x0a|....JXL ": f"this is JPEG XL, {_CONVERT}",
    rb"8BPS": f"this is a Photoshop file, {_CONVERT}",
    rb"ENVI": f"this is the header of an ENVI image, {_CONVERT}",
    rb"\x5c\x01\0\0|\0\0\x01\x5c": "this is the header of an Analyze or NIfTI pair; save the volume as .nii",
    rb"\x80[\x02-\x05]": "this is a pickle, which could run code and is never read; save the image as .npy",
    rb".{128}DICM": "this DICOM file is truncated or damaged; copy it again",
    rb"MATLAB ": "this MATLAB file is truncated or damaged; save or copy it again",
    rb"": UNKNOWN,
}


def reader_of(start: bytes) -> str | None:
    return next((reader for reader in _READERS if _mark_of(reader).match(start)), None)


@cache
def _mark_of(reader: str) -> re.Pattern[bytes]:
    return re.compile(_READERS[reader], re.DOTALL)


def refusal_of(start: bytes) -> str:
    return next(text for mark, text in _REFUSALS.items() if re.match(mark, start, re.DOTALL))
