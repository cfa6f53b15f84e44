"""One picture, saved in every way that should make no difference. Each flavour turns pixels into a file."""

import io
import struct
import zlib
from functools import partial

import numpy as np
import PIL.Image
import tifffile

from fusebench.images.reading import EncodedFile, ReadOptions, load

_RANDOM = np.random.default_rng(0)
GREY = _RANDOM.integers(0, 256, (37, 45), np.uint8)
COLOUR = _RANDOM.integers(0, 256, (200, 3), np.uint8)[_RANDOM.integers(0, 200, GREY.shape)]  # fits a palette
BILEVEL = np.where(GREY > 127, 255, 0).astype(np.uint8)
SIXTEEN_GREYS = GREY // 16 * 17
DEEP_GREY = _RANDOM.integers(0, 65536, GREY.shape, np.uint16)
DEEP_COLOUR = _RANDOM.integers(0, 65536, COLOUR.shape, np.uint16)

# Where each of an interlaced PNG's seven passes starts, and its steps: row, column, row step, column step.
_ADAM7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)]


def read(data, name="file", **choices):
    return load(EncodedFile(name, data), ReadOptions(**choices))


def chunk(kind, content=b""):
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def png(pixels, *, chunks=b"", interlaced=False, claimed=None):
    """A PNG made from the standard alone, so that no decoder is checked against its own encoder."""
    height, width, samples = np.atleast_3d(pixels).shape
    kind = {1: 0, 2: 4, 3: 2, 4: 6}[samples]
    header = struct.pack(
        ">IIBBBBB", *(claimed or (width, height)), 8 * pixels.itemsize, kind, 0, 0, interlaced
    )
    stored = pixels.astype(pixels.dtype.newbyteorder(">"))
    passes = (
        [stored[top::down, left::across] for top, left, down, across in _ADAM7] if interlaced else [stored]
    )
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for rows in passes for row in rows))
    pieces = [chunk(b"IDAT", data[start : start + 500]) for start in range(0, len(data), 500)]
    return b"".join([b"\x89PNG\r\n\x1a\n", chunk(b"IHDR", header), chunks, *pieces, chunk(b"IEND")])


def pillow(picture, format, **options):
    file = io.BytesIO()
    picture = PIL.Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
    picture.save(file, format, **options)
    return file.getvalue()


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def tiff_pages(*pages):
    """Each page is its pixels and its options."""
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for pixels, options in pages:
            writer.write(pixels, metadata=None, **options)
    return file.getvalue()


def retagged(data, **values):
    """A TIFF with other values in its first page's tags. None turns a tag into an unknown one."""
    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as opened:
        for name, value in values.items():
            tag = opened.pages[0].tags[name]
            if value is None:
                file.seek(tag.offset)
                file.write(b"\xf0\xf0")
            else:
                tag.overwrite(value)
    return file.getvalue()


def npy(values, **options):
    file = io.BytesIO()
    np.save(file, values, **options)
    return file.getvalue()


def netpbm(pixels, *, white=None, plain=False, gap="\n"):
    kind = (2 if plain else 5) + (pixels.ndim == 3)
    fields = [f"P{kind}", f"{pixels.shape[1]} {pixels.shape[0]}", str(white or np.iinfo(pixels.dtype).max)]
    binary = pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()
    return (gap.join(fields) + gap).encode() + (" ".join(map(str, pixels.flat)).encode() if plain else binary)


def _indexed(pixels):
    """Indices and their colours, brightest first, so that no index is its own grey level."""
    colours, indices = np.unique(as_rgb(pixels).reshape(-1, 3), axis=0, return_inverse=True)
    return (len(colours) - 1 - indices).reshape(pixels.shape[:2]).astype(np.uint8), colours[::-1]


def with_palette(pixels):
    indices, colours = _indexed(pixels)
    picture = PIL.Image.fromarray(indices)
    picture.putpalette(colours.tobytes())
    return picture


def _palette_tiff(pixels, factor):
    indices, colours = _indexed(pixels)
    colormap = np.zeros((3, 256), np.uint16)
    colormap[:, : len(colours)] = colours.T.astype(np.uint16) * factor
    return tiff(indices, photometric="palette", colormap=colormap)


def as_rgb(pixels):
    return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)


def opaque(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], np.iinfo(pixels.dtype).max, pixels.dtype)])


def widened(pixels):
    return pixels.astype(np.uint16) * 257


def planes(pixels):
    return np.moveaxis(np.atleast_3d(pixels), -1, 0)


def _alpha_tiff(pixels):
    return tiff(opaque(pixels), photometric="rgb" if pixels.ndim == 3 else "minisblack", extrasamples=[2])


_BAD_CHECKSUM = chunk(b"tEXt", b"Comment\0hello")[:-1] + b"!"

# For 8 and 16 bits alike.
DEEP = {
    "png": png,
    "png interlaced": partial(png, interlaced=True),
    "png rgb": lambda pixels: png(as_rgb(pixels)),
    "png opaque alpha": lambda pixels: png(opaque(pixels)),
    "png opaque rgba": lambda pixels: png(opaque(as_rgb(pixels))),
    "png gamma": partial(png, chunks=chunk(b"gAMA", struct.pack(">I", 100_000))),
    "png bad colour profile": partial(png, chunks=chunk(b"iCCP", b"icc\0\0" + zlib.compress(b"nonsense"))),
    "png bad comment": partial(png, chunks=_BAD_CHECKSUM),
    "png bad exif": partial(png, chunks=chunk(b"eXIf", b"MM\0*nonsense")),
    "png trailing bytes": lambda pixels: png(pixels) + b"\r\ntrailer",
    "png without its end mark": lambda pixels: png(pixels)[:-12],
    "tiff": tiff,
    "tiff big-endian": partial(tiff, byteorder=">"),
    "tiff lzw": partial(tiff, compression="lzw"),
    "tiff lzw predictor": partial(tiff, compression="lzw", predictor=True, byteorder=">"),
    "tiff deflate": partial(tiff, compression="zlib", rowsperstrip=5),
    "tiff packbits": partial(tiff, compression="packbits"),
    "tiff zstd tiles": partial(tiff, compression="zstd", tile=(16, 16)),
    "bigtiff": partial(tiff, bigtiff=True),
    "tiff ome": partial(tiff, ome=True),
    "tiff planar": lambda pixels: tiff(planes(as_rgb(pixels)), photometric="rgb", planarconfig="separate"),
    "tiff opaque alpha": _alpha_tiff,
    "netpbm": netpbm,
    "netpbm plain": partial(netpbm, plain=True),
    "netpbm crlf": partial(netpbm, gap="\r\n"),
    "netpbm comment": lambda pixels: netpbm(pixels).replace(b"\n", b"\n# by GIMP 2\n", 1),
    "npy": npy,
    "npy big-endian": lambda pixels: npy(pixels.astype(pixels.dtype.newbyteorder(">"))),
    "npy by column": lambda pixels: npy(np.asfortranarray(pixels)),
    "npy channels first": lambda pixels: npy(planes(pixels)),
    "npy batch of one": lambda pixels: npy(planes(pixels)[None]),
}

ANY = {
    **DEEP,
    **{
        f"{name} ×257": lambda pixels, save=DEEP[name]: save(widened(pixels))
        for name in ("png", "tiff big-endian", "netpbm")
    },
    "png palette": lambda pixels: pillow(with_palette(pixels), "PNG"),
    "gif": lambda pixels: pillow(with_palette(pixels), "GIF"),
    "bmp": partial(pillow, format="BMP"),
    "bmp palette": lambda pixels: pillow(with_palette(pixels), "BMP"),
    "bmp 32 bits": lambda pixels: pillow(opaque(as_rgb(pixels)), "BMP"),
    "webp": partial(pillow, format="WEBP", lossless=True),
    "tiff imagej": partial(tiff, imagej=True),
    "tiff by libtiff": partial(pillow, format="TIFF", compression="tiff_lzw"),
    "tiff palette ×257": partial(_palette_tiff, factor=257),
    "tiff palette ×256": partial(_palette_tiff, factor=256),
    "tiff palette of bytes": partial(_palette_tiff, factor=1),
    "tiff without a colour space": lambda pixels: retagged(tiff(pixels), PhotometricInterpretation=None),
    "tiff float32": lambda pixels: tiff(
        np.float32(pixels) / 255,
        compression="zlib",
        predictor=True,
        photometric="rgb" if pixels.ndim == 3 else None,
    ),
    **{
        f"npy {name}": lambda pixels, name=name: npy((pixels / 255).astype(name))
        for name in ("float16", "float32", "float64")
    },
}

GREY_ONLY = {
    "tiff 0 is white": lambda pixels: tiff(255 - pixels, photometric="miniswhite"),
    "tiff 0 is white ×257": lambda pixels: tiff(
        widened(255 - pixels), photometric="miniswhite", byteorder=">"
    ),
    "png unused transparent grey": lambda pixels: png(widened(pixels), chunks=chunk(b"tRNS", b"\0\1")),
    "npy H×W×1": lambda pixels: npy(pixels[..., None]),
}

ONE_BIT = {
    **{
        f"1-bit {name}": lambda pixels, name=name: pillow(pixels > 0, name)
        for name in ("PNG", "BMP", "GIF", "PPM", "TIFF")
    },
    "1-bit fax": lambda pixels: pillow(pixels > 0, "TIFF", compression="group4"),
    "1-bit tiff 0 is white": lambda pixels: tiff(pixels == 0, photometric="miniswhite"),
    "1-bit palette png": lambda pixels: pillow(with_palette(pixels), "PNG", bits=1),
    "1-bit npy": lambda pixels: npy(pixels > 0),
}

FOUR_BITS = {
    "4-bit palette png": lambda pixels: pillow(with_palette(pixels), "PNG", bits=4),
    "4-bit tiff": lambda pixels: tiff(pixels // 17, bitspersample=4),
    "4-bit pgm": lambda pixels: netpbm(pixels // 17, white=15),
}

# name -> the 8-bit pixels, and how to save them
SAME = {
    f"{label} {name}": (pixels, save)
    for label, pixels, flavours in [
        ("grey", GREY, ANY | GREY_ONLY),
        ("colour", COLOUR, ANY),
        ("grey", BILEVEL, ONE_BIT),
        ("grey", SIXTEEN_GREYS, FOUR_BITS),
    ]
    for name, save in flavours.items()
}


def doubt_kind(note):
    return note.kind if note.is_doubt else None
