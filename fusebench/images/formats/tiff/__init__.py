"""TIFF is read by tifffile, which returns the stored values and leaves their meaning to us."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np
from tifffile import TiffFile

from fusebench.core.diagnostics import note
from fusebench.images.formats.tiff.colours import check_colours, interpreted
from fusebench.images.formats.tiff.hyperstacks import by_axes
from fusebench.images.formats.tiff.pages import Pages
from fusebench.images.formats.tiff.pixels import Decoder
from fusebench.images.formats.tiff.tags import metadata_of, nodata_of
from fusebench.images.raster import Header, Raster
from fusebench.images.valid import missing_data, restricted

_PREVIEWS = note("previews", "its smaller preview pages were ignored")


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    tiff = TiffFile(file, name="image", is_lsm=False, is_ndpi=False, is_scanimage=False, _multifile=False)
    pages, decoder = Pages(tiff), Decoder(file)
    main = pages.main
    check_colours(main)

    def decode(frame: int) -> Raster:
        page, plane = pages[frame]
        check_colours(page)
        raster = interpreted(decoder.samples(page, plane), page)
        if (mask := pages.mask_of(page)) is not None and not (
            valid := decoder.samples(mask, 0)[..., 0] != 0
        ).all():
            raster = restricted(raster, valid).with_note(missing_data("its mask marks pixels without data"))
        return raster.with_note(_PREVIEWS) if pages.has_previews else raster

    header = Header(
        (int(main.imagelength), int(main.imagewidth)),
        decode,
        len(pages),
        int(main.tags.valueof("Orientation", 1)),
        bands=main.samplesperpixel,
        metadata=metadata_of(main),
        nodata=nodata_of(main),
        may_be_bands=len(pages) > 1 and main.samplesperpixel == 1,
    )
    return _with_pages_as_rows(header) if pages.are_rows else by_axes(header, tiff, pages)


def _with_pages_as_rows(header: Header) -> Header:
    def decode(_: int) -> Raster:
        rows = [header.decode(row).values[..., 0] for row in range(header.frames)]
        return Raster(np.stack(rows), model="bands")

    width, bands = header.size
    return replace(
        header, size=(header.frames, width), decode=decode, frames=1, bands=bands, may_be_bands=False
    )
