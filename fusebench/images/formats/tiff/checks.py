"""These checks refuse TIFF pages that the decoders would garble, or fill in silently."""

import io
import math
import struct
from collections.abc import Iterator

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, TIFF, TiffPage

from fusebench.images.formats import jpeg
from fusebench.images.raster import Unsupported

FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_SPARE_TILE_PIXELS = 4096**2
RESAVE = "save it uncompressed, or with LZW or deflate"


def check_coding(page: TiffPage) -> None:
    """Refuse what no codec reads, and the mixtures that codecs and writers are known to garble."""
    coding, bits = page.compression, int(np.max(page.bitspersample))
    name = getattr(coding, "name", coding)
    if coding not in TIFF.DECOMPRESSORS and coding not in FAX:
        raise Unsupported(f"its compression, {name}, is not read; {RESAVE}")
    if page.samplesperpixel > 1 and page.planarconfig not in list(PLANARCONFIG):
        raise ValueError("the order of its samples is unknown")
    together = page.samplesperpixel if page.planarconfig == PLANARCONFIG.CONTIG else 1
    is_garbled = bits == 1 and together > 1
    if coding in _JPEG:
        is_garbled |= bits < 8 or (bits > 12 and together > 1) or page.photometric == PHOTOMETRIC.PALETTE
    if coding == COMPRESSION.JPEG2000:
        is_garbled |= bits > 16 or together > 4
    if bits > 8 and page.parent.byteorder == ">":  # the bytes may have been swapped before they were packed
        is_by_tifffile = page.is_shaped or page.software == "tifffile.py"
        is_garbled |= coding in (COMPRESSION.JPEG2000, COMPRESSION.LERC) or (is_by_tifffile and bits % 8 > 0)
    if is_garbled:
        raise Unsupported(
            f"its mixture of {bits} bits, {page.samplesperpixel} bands, byte order and compression ({name}) "
            "is not read reliably; save it with 8 or 16 bits, and LZW or deflate"
        )


def check_segments(page: TiffPage) -> None:
    """tifffile fills the strips or tiles that a file lacks, and lets each claim what memory it likes."""
    pixels, tile_pixels = (
        page.imagelength * page.imagewidth,
        page.tilelength * page.tilewidth * page.tiledepth,
    )
    if tile_pixels > 4 * pixels + _SPARE_TILE_PIXELS:
        raise ValueError(f"its tiles claim {tile_pixels:,} pixels, far more than the image has")
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    written = [(start, length) for start, length in segments if (start, length) != (0, 0)]
    if len(written) < len(segments) and "GDAL_NODATA" not in page.tags:  # with it, the gaps are no-data
        raise Unsupported(
            "a part of its pixels was never written, as in a sparse or unfinished file; save it whole"
        )
    file = page.parent.filehandle
    is_inside = all(0 < start < start + length <= file.size for start, length in written)
    is_short = page.is_contiguous and sum(page.databytecounts) < page.nbytes  # tifffile would read on
    if is_short or not is_inside or len(segments) < math.prod(page.chunked):
        raise ValueError("a part of the pixels is missing")
    is_fax = page.compression in (COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
    if is_fax or (page.compression in (*_JPEG, COMPRESSION.PNG) and page.jpegheader is None):
        for index, (start, length) in enumerate(segments[: math.prod(page.chunked)]):
            file.seek(start)
            if (data := file.read(length)) and not is_fax:
                _check_inner_image(data, page)
            elif data and _is_cut_fax(data, page, index):
                raise ValueError("a part of the pixels is missing")


def check_lengths(page: TiffPage) -> None:
    """Newer versions of tifffile pad a strip or tile that unpacks to too few bytes, and only log that."""
    if (
        page.is_contiguous
        or page.compression in TIFF.IMAGE_COMPRESSIONS
        or page.compression == COMPRESSION.LERC
    ):
        return
    unpack, bits = TIFF.DECOMPRESSORS[page.compression], np.mean(page.bitspersample)
    for data, (_, _, top, left, _), (_, rows, columns, samples) in stored_segments(page):
        inner_rows, inner_columns = min(rows, page.imagelength - top), min(columns, page.imagewidth - left)
        # Some writers leave out the part of a tile that lies beyond the image.
        shapes = (rows, columns), (inner_rows, columns), (inner_rows, inner_columns)
        full, *cut = (height * math.ceil(width * round(samples * bits) / 8) for height, width in shapes)
        packed = imagecodecs.bitorder_decode(data) if page.fillorder == 2 else data
        if (length := memoryview(unpack(packed, out=full)).nbytes) < full and length not in cut:
            raise ValueError("a part of the pixels is missing")


def stored_segments(page: TiffPage) -> Iterator[tuple[bytes, tuple[int, ...], tuple[int, ...]]]:
    """Yield each written strip or tile, with its position and shape in tifffile's order of axes."""
    file = page.parent.filehandle
    for index in range(math.prod(page.chunked)):
        file.seek(page.dataoffsets[index])
        if data := file.read(page.databytecounts[index]):
            yield data, *page.decode(None, index)[1:]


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


def _is_cut_fax(data: bytes, page: TiffPage, index: int) -> bool:
    """Detect a truncated fax. Group 3 marks each row and Group 4 its end, but some writers omit both."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little" if page.fillorder == 2 else "big")
    marks = bits.tobytes().count(bytes(11) + b"\1")
    if page.compression == COMPRESSION.CCITTFAX3:
        rows = page.tilelength or min(page.rowsperstrip, page.imagelength - index * page.rowsperstrip)
        return 0 < marks < rows
    if marks:
        return False
    # Whole data is done before the decoder reaches whatever follows it.
    alone, followed = (np.asarray(page.decode(data + tail, index)[0]) for tail in (b"", b"\x36\xd9" * 99))
    return not np.array_equal(alone, followed)
