"""This pydicom plug-in decodes the JPEG family with imagecodecs, which is always installed."""

import io
from typing import Any

import imagecodecs
from pydicom import uid
from pydicom.pixels.decoders.base import Decoder, get_decoder

from fusebench.images.formats.jpeg import read_markers
from fusebench.images.formats.rare.jpeg2000 import codestream_of
from fusebench.images.raster import Unsupported

_JPEG_FAMILY = (*uid.JPEGTransferSyntaxes, *uid.JPEGLSTransferSyntaxes, *uid.JPEG2000TransferSyntaxes)


def decoder_for(syntax: uid.UID) -> Decoder:
    """Return our own decoder for JPEG, so that the values do not depend on the installed plug-ins."""
    if syntax in _JPEG_FAMILY:
        decoder = Decoder(syntax)
        decoder.add_plugin("imagecodecs", (__name__, "decode"))
        return decoder
    try:
        return get_decoder(syntax)
    except NotImplementedError:
        name = syntax.name if syntax.keyword else "a private scheme"
        raise Unsupported(f"it is compressed as {name}, which is not read; export it uncompressed") from None


def is_available(syntax: str) -> bool:
    return syntax in _JPEG_FAMILY


def decode(data: bytes, runner: Any) -> bytes:
    """Decode one frame, and leave any change of colour space to pydicom."""
    is_2000 = runner.transfer_syntax in uid.JPEG2000TransferSyntaxes
    if _shape(data, is_2000) != (runner.rows, runner.columns, runner.samples_per_pixel):
        raise ValueError("the compressed frame has another size than the tags say")
    if is_2000:
        values = imagecodecs.jpeg2k_decode(data, planar=False)
    elif b"\xff\xd9" not in data[-64:]:  # libjpeg would fill the rest with grey
        raise ValueError("the frame's end is missing")
    elif runner.transfer_syntax in uid.JPEGLSTransferSyntaxes:
        values = imagecodecs.jpegls_decode(data)
        if values.shape[:2] != (runner.rows, runner.columns):
            values = values.transpose(1, 2, 0)
    else:
        space = "RGB" if runner.samples_per_pixel == 3 else None
        values = imagecodecs.jpeg8_decode(data, colorspace=space, outcolorspace=space)
    runner.set_option("planar_configuration", 0)
    return values.astype(runner.pixel_dtype, copy=False).tobytes()


def _shape(data: bytes, is_2000: bool) -> tuple[int, ...]:
    """Return the rows, columns and samples of a frame, before memory of that size is allocated."""
    if is_2000:
        found = codestream_of(io.BytesIO(data))
        return *found.size, len(found.bits)
    markers = read_markers(io.BytesIO(data))
    return *markers.size, markers.bands
