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

# Without a handler, the decoders' remarks on harmless flaws (a colour profile, say) would reach the terminal.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def read_header(file: BinaryIO) -> Header:
    start = file.read(32)
    file.seek(0)
    for module, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return import_module(f"{__name__}.{module}").read_header(file)
    if not start:
        raise Unsupported("the file is empty; save or copy it again")
    if start.startswith(b"version https://git-lfs"):
        raise Unsupported("this is a Git LFS pointer, not the image; run 'git lfs pull'")
    raise Unsupported("not an image in a known format; use PNG, JPEG, TIFF, BMP, GIF, PGM/PPM, WebP or .npy")
