"""A TIFF page's samples, whole or not at all."""

import io
import logging
import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, TIFF, TiffPage

from fusebench.images.formats import jpeg
from fusebench.images.raster import Unsupported

_FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_SPARE_TILE_PIXELS = 4096**2
_RESAVE = "save it uncompressed, or with LZW or deflate"


class Decoder:
    """Decodes the pages of one file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def samples(self, page: TiffPage, plane: int) -> NDArray[Any]:
        """H×W×samples."""
        if plane:
            return _samples_last(_later_plane(page, plane))
        _check_coding(page)
        _check_pieces(page)
        if _needs_libtiff(page):
            return self._by_libtiff(page)
        try:
            with _refusing_guesses():
                return _samples_last(page.asarray(squeeze=False, maxworkers=1))
        except (NotImplementedError, ImportError) as error:
            raise Unsupported(f"this kind of TIFF is not read ({error}); {_RESAVE}") from None

    @cached_property
    def _picture(self) -> Any:
        """On a copy, as libtiff would move the file's position behind tifffile's back."""
        from PIL.TiffImagePlugin import TiffImageFile

        self._file.seek(0)
        return TiffImageFile(io.BytesIO(self._file.read()))

    def _by_libtiff(self, page: TiffPage) -> NDArray[Any]:
        """Pillow gives the picture as it is shown, so its turning and inverting are undone."""
        from PIL.Image import DecompressionBombError, Transpose

        try:
            picture = self._picture
            picture.seek(page.index)
            picture.load()
        except (SyntaxError, DecompressionBombError) as error:
            raise Unsupported(f"this kind of TIFF is not read ({error}); {_RESAVE}") from None
        undoing = {2: Transpose.FLIP_LEFT_RIGHT, 3: Transpose.ROTATE_180, 4: Transpose.FLIP_TOP_BOTTOM}
        undoing |= {
            5: Transpose.TRANSPOSE,
            6: Transpose.ROTATE_90,
            7: Transpose.TRANSVERSE,
            8: Transpose.ROTATE_270,
        }
        if (orientation := page.tags.valueof("Orientation")) in undoing:
            picture = picture.transpose(undoing[orientation])
        values = np.atleast_3d(picture.convert("RGB") if picture.mode == "YCbCr" else picture)
        return ~values if page.photometric == PHOTOMETRIC.MINISWHITE else values


def _check_coding(page: TiffPage) -> None:
    """Refuse what no codec reads, and the mixtures that codecs and writers are known to garble."""
    coding, bits = page.compression, int(np.max(page.bitspersample))
    name = getattr(coding, "name", coding)
    if coding not in TIFF.DECOMPRESSORS and not _needs_libtiff(page):
        raise Unsupported(f"its compression, {name}, is not read; {_RESAVE}")
    together = page.samplesperpixel if page.planarconfig == PLANARCONFIG.CONTIG else 1
    is_garbled = bits == 1 and together > 1
    if coding in _JPEG:
        is_garbled |= bits < 8 or (bits > 12 and together > 1) or page.photometric == PHOTOMETRIC.PALETTE
    if coding == COMPRESSION.JPEG2000:
        is_garbled |= bits > 16 or together > 4
    if bits > 8 and page.parent.byteorder == ">" and (page.is_shaped or page.software == "tifffile.py"):
        is_garbled |= coding == COMPRESSION.JPEG2000 or bits % 8 > 0  # it swaps the bytes before packing them
    if is_garbled:
        raise Unsupported(
            f"its mixture of {bits} bits, {page.samplesperpixel} bands, byte order and compression ({name}) "
            "is not read reliably; save it with 8 or 16 bits, and LZW or deflate"
        )


def _needs_libtiff(page: TiffPage) -> bool:
    """tifffile's codecs garble some faxes, fail on old-style JPEG and leave separate planes as YCbCr."""
    is_planar = page.photometric == PHOTOMETRIC.YCBCR and page.planarconfig == PLANARCONFIG.SEPARATE
    return is_planar or page.compression in (*_FAX, COMPRESSION.OJPEG)


def _samples_last(values: NDArray[Any]) -> NDArray[Any]:
    planes = values[:, 0]  # planes × H × W × samples
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _later_plane(page: TiffPage, plane: int) -> NDArray[Any]:
    """It follows the page's own pixels, in the same form."""
    if not page.is_final or page.dtype is None:
        raise Unsupported("its header describes a stack, but only one page is stored; save it again")
    tiff = page.parent
    tiff.filehandle.seek(page.dataoffsets[0] + plane * page.nbytes)
    values = tiff.filehandle.read_array(page.dtype.newbyteorder(tiff.byteorder), page.size)
    return np.reshape(values, page.shaped)


def _check_pieces(page: TiffPage) -> None:
    """tifffile fills the strips or tiles that a file lacks, and lets each claim what memory it likes."""
    pixels, piece_pixels = (
        page.imagelength * page.imagewidth,
        page.tilelength * page.tilewidth * page.tiledepth,
    )
    if piece_pixels > 4 * pixels + _SPARE_TILE_PIXELS:
        raise ValueError(f"its tiles claim {piece_pixels:,} pixels, far more than the image has")
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    written = [(start, length) for start, length in pieces if (start, length) != (0, 0)]
    if len(written) < len(pieces) and "GDAL_NODATA" not in page.tags:  # with it, the gaps are no-data
        raise Unsupported(
            "a part of its pixels was never written, as in a sparse or unfinished file; save it whole"
        )
    file = page.parent.filehandle
    is_inside = all(0 < start < start + length <= file.size for start, length in written)
    is_short = page.is_contiguous and sum(page.databytecounts) < page.nbytes  # tifffile would read on
    if is_short or not is_inside or len(pieces) < math.prod(page.chunked):
        raise ValueError("a part of the pixels is missing")
    if page.compression in (*_JPEG, COMPRESSION.PNG) and page.jpegheader is None:
        for start, length in written:
            file.seek(start)
            _check_inner_image(file.read(length), page)


def _check_inner_image(data: bytes, page: TiffPage) -> None:
    if page.compression == COMPRESSION.PNG:
        width, height = struct.unpack_from(">II", data, 16)
    else:
        markers = jpeg.read_markers(io.BytesIO(data))
        height, width = markers.size
        jpeg.check_end(data, markers)
    most_rows, most_columns = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.imagelength, page.imagewidth)
    )
    if height * width > (most_rows + 16) * (most_columns + 16) + 2**20:
        raise ValueError(f"the {COMPRESSION(page.compression).name} inside it claims {width}×{height} pixels")


@contextmanager
def _refusing_guesses() -> Iterator[None]:
    """Where older versions raise, newer ones pad the pixels and log it, however the logging is set up."""
    logger = logging.getLogger("tifffile")

    def refuse(record: logging.LogRecord) -> None:
        raise ValueError(record.getMessage().rpartition("> ")[2])

    vars(logger).update(isEnabledFor=lambda level: level >= logging.WARNING, handle=refuse)
    try:
        yield
    finally:
        del vars(logger)["isEnabledFor"], vars(logger)["handle"]
