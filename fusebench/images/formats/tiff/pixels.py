"""This module decodes a TIFF page's samples, and refuses a page that is incomplete."""

import io
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, TiffPage

from fusebench.core.caching import cached_property
from fusebench.images.formats.tiff.checks import (
    FAX,
    RESAVE,
    check_coding,
    check_lengths,
    check_segments,
    stored_segments,
)
from fusebench.images.formats.tiff.tags import nodata_of
from fusebench.images.raster import Unsupported, turned


class Decoder:
    """A decoder reads the pages of one file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def samples(self, page: TiffPage, plane: int) -> NDArray[Any]:
        """Return one plane of the page, as H×W×samples."""
        if plane:
            return _samples_last(_later_plane(page, plane))
        check_coding(page)
        check_segments(page)
        if _needs_libtiff(page):
            return self._by_libtiff(page)
        try:
            check_lengths(page)
            _fill_gaps_with_nodata(page)
            values = page.asarray(squeeze=False, maxworkers=1)
            if page.compression == COMPRESSION.LERC and values.dtype.kind == "f":
                _restore_lerc_gaps(values, page)
            return _samples_last(values)
        except (NotImplementedError, ImportError) as error:
            raise Unsupported(f"this kind of TIFF is not read ({error}); {RESAVE}") from None

    @cached_property
    def _picture(self) -> Any:
        """Pillow opens a copy, as libtiff would move the file's position without tifffile's knowledge."""
        from PIL.TiffImagePlugin import TiffImageFile

        self._file.seek(0)
        return TiffImageFile(io.BytesIO(self._file.read()))

    def _by_libtiff(self, page: TiffPage) -> NDArray[Any]:
        """Pillow gives the picture as it is shown, so its turning and inverting are undone."""
        from PIL.Image import DecompressionBombError

        try:
            picture = self._picture
            picture.seek(page.index)
            picture.load()
        except (SyntaxError, DecompressionBombError) as error:
            raise Unsupported(f"this kind of TIFF is not read ({error}); {RESAVE}") from None
        values = np.atleast_3d(picture.convert("RGB") if picture.mode == "YCbCr" else picture)
        orientation = page.tags.valueof("Orientation", 1)
        values = turned(values, {6: 8, 8: 6}.get(orientation, orientation))  # The others undo themselves.
        return ~values if page.photometric == PHOTOMETRIC.MINISWHITE else values


def _needs_libtiff(page: TiffPage) -> bool:
    """tifffile's codecs garble some faxes, fail on old-style JPEG and leave separate planes as YCbCr."""
    is_planar = page.photometric == PHOTOMETRIC.YCBCR and page.planarconfig == PLANARCONFIG.SEPARATE
    return is_planar or page.compression in (*FAX, COMPRESSION.OJPEG)


def _fill_gaps_with_nodata(page: TiffPage) -> None:
    """tifffile fills a sparse file's gaps with 0 if it cannot parse the no-data value, as for -3.4e38."""
    if (nodata := nodata_of(page)) is not None and page.dtype is not None and page.dtype.kind == "f":
        limits = np.finfo(page.dtype)
        page.nodata = (
            float(np.clip(nodata, float(limits.min), float(limits.max))) if np.isfinite(nodata) else nodata
        )
    elif 0 in page.databytecounts and page.nodata != nodata:
        raise Unsupported("it is a sparse file whose no-data value does not fit its pixels; save it whole")


def _samples_last(values: NDArray[Any]) -> NDArray[Any]:
    planes = values[:, 0]  # planes × H × W × samples
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _later_plane(page: TiffPage, plane: int) -> NDArray[Any]:
    """Read a plane of a stack, which follows the page's own pixels in the same form."""
    if not page.is_final or page.dtype is None:
        raise Unsupported("its header describes a stack, but only one page is stored; save it again")
    tiff = page.parent
    tiff.filehandle.seek(page.dataoffsets[0] + plane * page.nbytes)
    values = tiff.filehandle.read_array(page.dtype.newbyteorder(tiff.byteorder), page.size)
    return np.reshape(values, page.shaped)


def _restore_lerc_gaps(values: NDArray[Any], page: TiffPage) -> None:
    """LERC stores NaN as a mask, which tifffile drops, so that those pixels would be 0."""
    from imagecodecs import lerc_decode

    for data, (plane, _, top, left, _), (_, rows, columns, _) in stored_segments(page):
        if (masks := lerc_decode(data, masks=True)[1]) is not None:
            part = values[plane, 0, top : top + rows, left : left + columns]
            is_missing = ~np.reshape(masks, (-1, *masks.shape[-2:]))[:, : len(part), : part.shape[1]]
            part[np.broadcast_to(np.moveaxis(is_missing, 0, -1), part.shape)] = np.nan
