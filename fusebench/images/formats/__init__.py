"""The file formats, told apart by their first bytes. Each module has a `read_header(file)`."""

import logging
import re
from importlib import import_module
from typing import BinaryIO

from fusebench.images.raster import Header, Unsupported

# The modules are imported on demand: reading a PNG should not pay for Pillow and tifffile.
_SIGNATURES = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff",
    "pillow": rb"GIF8[79]a|BM|RIFF....WEBP|P[14]\s",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "netpbm": rb"P[2356][\s#]",
    "npy": rb"\x93NUMPY",
}

# What else is given in place of an image, and what to say of it.
_CONVERT = "which is not read; save it as PNG, TIFF or .npy"
_OTHERS = {
    rb"\Z": "the file is empty; save or copy it again",
    rb"version https://git-lfs": "this is a Git LFS pointer, not the image; run 'git lfs pull'",
    rb"(?i)\s*<(!doctype html|html)": "this is a web page, not the image; download the image itself",
    rb"....ftyp": f"this is HEIC, AVIF or a video, {_CONVERT}",
    rb"....jP  |\xff\x4f\xff\x51": f"this is JPEG 2000, {_CONVERT}",
    rb"v/1\x01|#\?(RADIANCE|RGBE)|P[Ff]\s": f"this is OpenEXR, Radiance HDR or PFM, {_CONVERT}",
    rb".{128}DICM": f"this is DICOM, {_CONVERT}",
    rb"MATLAB ": f"this is a MATLAB .mat file, {_CONVERT}",
    rb"PK\x03\x04": f"this is an archive such as .zip, .npz or .pt, {_CONVERT}",
    rb"": "not an image in a known format; use PNG, JPEG, TIFF, BMP, GIF, PGM/PPM, WebP or .npy",
}

# Without a handler, the decoders' remarks on harmless flaws (a colour profile, say) would reach the terminal.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def read_header(file: BinaryIO) -> Header:
    start = file.read(132)
    file.seek(0)
    for module, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return import_module(f"{__name__}.{module}").read_header(file)
    raise Unsupported(next(text for mark, text in _OTHERS.items() if re.match(mark, start, re.DOTALL)))
