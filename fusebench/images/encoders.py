"""Each encoder writes one format, with as much of the metadata as that format can hold."""

import io
import struct
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fusebench.images.metadata import CAMERA_TAGS, FUSED_MARK, GEO_TAGS, ORIENTATION_TAG, Metadata

_PNG_HEADER_BYTES = 33
_FUSED_XMP = (
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    f'<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:CreatorTool="{FUSED_MARK}"/></rdf:RDF>'
).encode()


def write_tiff(
    file: BinaryIO, pages: Iterable[NDArray[Any]], metadata: Metadata, *, is_big: bool = False
) -> None:
    """Write the pages to a TIFF. Three bands of integers are labelled RGB, and other bands get no label."""
    from tifffile import TiffWriter

    with TiffWriter(file, bigtiff=is_big) as writer:
        for page in pages:
            is_rgb = page.shape[2:] == (3,) and page.dtype.kind == "u"
            writer.write(
                page,
                photometric="rgb" if is_rgb else "minisblack",
                planarconfig="contig" if page.ndim == 3 else None,
                resolution=metadata.resolution,
                iccprofile=_profile(metadata, page) or None,
                extratags=_tiff_tags(metadata),
                metadata=None,
                software=metadata.is_fused and FUSED_MARK,
            )


def _tiff(stored: NDArray[Any], metadata: Metadata) -> bytes:
    file = io.BytesIO()
    write_tiff(file, [stored], metadata)
    return file.getvalue()


def _tiff_tags(metadata: Metadata) -> list[tuple[int, str, int, Any, bool]]:
    """Return the georeference, and those EXIF tags that TIFF has too."""
    exif = _exif_tags(metadata)
    tags = [(tag, GEO_TAGS[tag], value) for tag, value in metadata.georeference]
    tags += [(tag, "s", exif[tag]) for tag in CAMERA_TAGS if isinstance(exif.get(tag), str)]
    if exif.get(ORIENTATION_TAG) in range(2, 9):
        tags.append((ORIENTATION_TAG, "H", (int(exif[ORIENTATION_TAG]),)))
    return [
        (tag, kind, len(value), value.encode() if isinstance(value, str) else value, False)
        for tag, kind, value in tags
    ]


def _png(stored: NDArray[Any], metadata: Metadata) -> bytes:
    from imagecodecs import PNG, png_encode

    # On photographs this is about as small as zlib's default, in a fraction of the time.
    data = bytes(png_encode(stored, level=1, filter=PNG.FILTER.PAETH, strategy=PNG.STRATEGY.RLE))
    chunks = []
    if profile := _profile(metadata, stored):
        chunks.append(b"iCCPprofile\0\0" + zlib.compress(profile))
    if metadata.resolution:
        chunks.append(b"pHYs" + struct.pack(">IIB", *(round(dpi / 0.0254) for dpi in metadata.resolution), 1))
    if exif := _exif(metadata):
        chunks.append(b"eXIf" + exif.removeprefix(b"Exif\0\0"))
    if metadata.is_fused:
        chunks.append(b"tEXtSoftware\0" + FUSED_MARK.encode())
    framed = [(len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks]
    return b"".join([data[:_PNG_HEADER_BYTES], *framed, data[_PNG_HEADER_BYTES:]]) if chunks else data


def _npy(stored: NDArray[Any], _: Metadata) -> bytes:
    file = io.BytesIO()
    np.save(file, stored)
    return file.getvalue()


def _netpbm(stored: NDArray[Any], metadata: Metadata) -> bytes:
    height, width = stored.shape[:2]
    comment = f"# {FUSED_MARK}\n" if metadata.is_fused else ""
    header = f"P{6 if stored.ndim == 3 else 5}\n{comment}{width} {height}\n{256**stored.itemsize - 1}\n"
    return header.encode() + stored.astype(stored.dtype.newbyteorder(">")).tobytes()


def _pillow(stored: NDArray[Any], metadata: Metadata, **options: Any) -> bytes:
    import PIL.Image

    dpi = metadata.resolution if max(metadata.resolution or [0]) < 65_535 else None  # JPEG holds no more.
    carried: dict[str, Any] = {"icc_profile": _profile(metadata, stored), "dpi": dpi, "exif": _exif(metadata)}
    if metadata.is_fused:  # JPEG takes a comment, and WebP takes XMP.
        carried |= {"comment": FUSED_MARK} if options["format"] == "JPEG" else {"xmp": _FUSED_XMP}
    file = io.BytesIO()
    PIL.Image.fromarray(stored).save(
        file, **options, **{key: value for key, value in carried.items() if value}
    )
    return file.getvalue()


def _bmp(stored: NDArray[Any], metadata: Metadata) -> bytes:
    data = _pillow(stored, metadata, format="BMP")
    return (
        data[:6] + FUSED_MARK[:4].encode() + data[10:] if metadata.is_fused else data
    )  # These are reserved.


def _profile(metadata: Metadata, stored: NDArray[Any]) -> bytes:
    """Return the colour profile if it fits the image. Viewers reject a grey profile on RGB, for example."""
    others = {b"CMYK", b"GRAY" if stored.ndim == 3 else b"RGB "}
    return b"" if metadata.colour_profile[16:20] in others else metadata.colour_profile


def _exif_tags(metadata: Metadata) -> Any:
    exif = metadata.exif_tags()
    if exif and metadata.turned > 1:  # Viewers would otherwise turn it again.
        exif[ORIENTATION_TAG] = 1
    return exif


def _exif(metadata: Metadata) -> bytes:
    """Write the EXIF data anew, which leaves out the source's thumbnail."""
    try:
        data = bytes(exif.tobytes()) if (exif := _exif_tags(metadata)) else b""
    except Exception:  # Pillow cannot write back every malformed tag that it reads
        return b""
    return data if len(data) < 65_533 else b""  # JPEG holds no more.


_jpeg = partial(_pillow, format="JPEG", quality=95, subsampling=0)

ENCODERS: dict[str, Callable[[NDArray[Any], Metadata], bytes]] = {
    ".png": _png,
    ".tif": _tiff,
    ".tiff": _tiff,
    ".npy": _npy,
    ".bmp": _bmp,
    ".pgm": _netpbm,
    ".ppm": _netpbm,
    ".jpg": _jpeg,
    ".jpeg": _jpeg,
    ".webp": partial(_pillow, format="WEBP", lossless=True),
}
