"""This module finds the pages of a TIFF that are its frames."""

import json
import math
import struct
from collections.abc import Sequence
from typing import Any

from tifffile import TiffFile, TiffPage

from fusebench.images.raster import Unsupported

_MAX_PREVIEWS = 32  # at the start of a file
_MAX_BANDS = 32
_METAMORPH_PLANES = 33629


class Pages:
    """A frame is a page, or one of the planes that follow a page which stands for a whole stack."""

    def __init__(self, tiff: TiffFile) -> None:
        self._tiff = tiff
        total = len(tiff.pages)
        _check_chain(tiff)
        seen = {index: self._page(index) for index in [*range(min(total, _MAX_PREVIEWS)), total - 1]}
        self.main = max(seen.values(), key=lambda page: (not page.is_reduced, math.prod(_size(page))))
        if self.main.is_reduced and self.main.subifds:
            raise Unsupported(
                "it is a camera's raw file, of which only the preview is readable; export a TIFF"
            )
        self.description = _shaped(self.main)
        extras = [page for page in seen.values() if self._is_preview(page)]
        self._mask = next((page for page in extras if page.is_mask and _size(page) == _size(self.main)), None)
        self.has_previews = any(page is not self._mask for page in extras)
        self._indices: Sequence[int] = range(total)
        if extras:
            self._indices = [index for index in range(total) if not self._is_preview(self._page(index))]
        self._planes = _planes_of(self.main, is_alone=len(self._indices) == 1)
        if len(self._indices) > 1 and any(_planes_of(page, is_alone=False) > 1 for page in seen.values()):
            raise Unsupported("it holds several stacks; save each as a file of its own")

    def __len__(self) -> int:
        return len(self._indices) * self._planes

    def __getitem__(self, frame: int) -> tuple[TiffPage, int]:
        if len(self._indices) == 1:
            return self.main, frame
        page, main = self._page(self._indices[frame]), self.main
        if (_size(page), page.bitspersample, page.dtype) != (_size(main), main.bitspersample, main.dtype):
            raise Unsupported("its pages differ in size or depth; save each as a file of its own")
        if page.samplesperpixel > max(4, main.samplesperpixel):
            raise Unsupported("its pages differ in their bands; save each as a file of its own")
        return page, 0

    def frame_of(self, page: Any) -> int:
        return self._indices.index(page.index)

    def mask_of(self, page: TiffPage) -> TiffPage | None:
        """Return the page in which GDAL marks the pixels that hold data, if the file has one."""
        return self._mask if page is self.main and len(self) == 1 else None

    @property
    def are_rows(self) -> bool:
        """Unless told otherwise, tifffile saves H×W×8 as H pages of W×8."""
        width, bands = _size(self.main)
        is_narrow = (
            1 < bands <= min(_MAX_BANDS, width // 2, len(self) // 2) and self.main.samplesperpixel == 1
        )
        return is_narrow and self.description.get("shape") == [len(self), width, bands]

    def _page(self, index: int) -> TiffPage:
        return self._tiff.pages[index].aspage()

    def _is_preview(self, page: TiffPage) -> bool:
        """Not every writer marks its thumbnails."""
        is_small = (
            2 * page.imagewidth <= self.main.imagewidth and 2 * page.imagelength <= self.main.imagelength
        )
        return page.offset != self.main.offset and (page.is_reduced or page.is_mask or is_small)


def _size(page: TiffPage) -> tuple[int, int]:
    return int(page.imagelength), int(page.imagewidth)


def _check_chain(tiff: TiffFile) -> None:
    """Each page points to the next. Where one points out of the file, tifffile takes it for the last."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    pointer = tiff.filehandle.read(tiff.tiff.offsetsize).ljust(tiff.tiff.offsetsize, b"\0")
    is_cut = tiff.filehandle.tell() < (tiff.pages.next_page_offset or 0) + tiff.tiff.offsetsize
    if struct.unpack(tiff.tiff.offsetformat, pointer)[0] or (is_cut and len(tiff.pages) > 1):
        raise ValueError("its later pages are missing")


def _planes_of(page: TiffPage, *, is_alone: bool) -> int:
    """ImageJ, MetaMorph and tifffile may describe only the first plane of a stack."""
    if page.imagedepth > 1:
        raise Unsupported(f"it has {page.imagedepth} slices in one page; save it with a page for each")
    if (shaped := _shaped(page)).get("truncated"):
        return max(1, int(math.prod(shaped["shape"]) // page.size))
    if _METAMORPH_PLANES in page.tags:
        return max(1, int(page.tags[_METAMORPH_PLANES].count)) if is_alone else 1
    return max(1, int((page.parent.imagej_metadata or {}).get("images", 1))) if is_alone else 1


def _shaped(page: TiffPage) -> dict[str, Any]:
    """Return the description that tifffile stores of an array that it writes."""
    try:
        return dict(json.loads(page.shaped_description or "{}"))
    except (ValueError, TypeError):
        return {}
