import io

import imagecodecs
import numpy as np
import OpenEXR
import PIL.Image
import pytest

from fusebench.core.errors import InputError
from fusebench.images.reading import EncodedFile, load
from tests.images.formats.making import noise

GREY, COLOUR = noise(36, 44), noise(36, 44, 3)
DEEP = noise(36, 44, 3, top=4096, dtype="u2")


def by_pillow(pixels, kind, **options):
    PIL.Image.fromarray(pixels).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def exr(**channels):
    channels = {name: np.ascontiguousarray(values) for name, values in channels.items()}
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION}, channels).write(file := io.BytesIO())
    return file.getvalue()


def radiance(pixels, layout=b"-Y 36 +X 44"):
    """Flat scanlines. With the exponent 128, a byte stands for that many 256ths."""
    data = np.dstack([pixels, np.full(pixels.shape[:2], 128, np.uint8)]).tobytes()
    return b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n" + layout + b"\n" + data


FILES = {
    "jp2": (lambda: by_pillow(COLOUR, "JPEG2000"), COLOUR),
    "j2k": (lambda: by_pillow(GREY, "JPEG2000", no_jp2=True), GREY),
    "jp2 of 12 bits": (lambda: imagecodecs.jpeg2k_encode(DEEP, bitspersample=12), DEEP / 4095 * 255),
    "avif": (lambda: imagecodecs.avif_encode(COLOUR, speed=10), COLOUR),
    "avif of 12 bits": (lambda: imagecodecs.avif_encode(DEEP, speed=10, bitspersample=12), DEEP / 4095 * 255),
    "exr": (lambda: exr(RGB=(DEEP / 4096).astype("f4")), DEEP / 4096 * 255),
    "exr of halves": (lambda: exr(Y=(GREY / 256).astype("f2")), GREY / 256 * 255),
    "hdr": (lambda: radiance(COLOUR | 128), (COLOUR | 128) / 256 * 255),
    "hdr from the bottom": (lambda: radiance(COLOUR[::-1] | 128, b"+Y 36 +X 44"), (COLOUR | 128) / 256 * 255),
    "hdr in runs": (
        lambda: imagecodecs.rgbe_encode(np.float32((COLOUR | 128) / 256)),
        (COLOUR | 128) / 256 * 255,
    ),
    "pfm": (lambda: by_pillow(np.float32(GREY / 255), "PPM"), GREY),
    "pfm in colour": (lambda: b"PF\n44 36\n1.0\n" + (COLOUR[::-1] / 255).astype(">f4").tobytes(), COLOUR),
    "tga": (lambda: by_pillow(GREY, "TGA"), GREY),
    "tga in runs": (lambda: by_pillow(COLOUR, "TGA", compression="tga_rle"), COLOUR),
    "pcx": (lambda: by_pillow(COLOUR, "PCX"), COLOUR),
    "sgi": (lambda: by_pillow(COLOUR, "SGI"), COLOUR),
    "qoi": (lambda: imagecodecs.qoi_encode(COLOUR), COLOUR),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_the_picture_that_was_saved_and_its_first_part_is_refused(name, capfd):
    make, expected = FILES[name]
    data = bytes(make())
    assert np.allclose(load(EncodedFile(name, data)).data, expected, rtol=0, atol=1e-9)
    with pytest.raises(InputError, match="truncated or damaged"):
        load(EncodedFile(name, data[: len(data) * 2 // 3]))
    assert capfd.readouterr() == ("", "") or "exr" in name  # OpenEXR tells of damage itself.


def test_other_channels_of_an_exr_are_named():
    plane = np.float32(GREY / 255)
    image = load(EncodedFile("a", exr(R=plane, G=plane, B=plane, Z=plane + 5)))
    assert np.array_equal(image.data, GREY)
    assert [note.text for note in image.notes] == ["its channels 'Z' were left out"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (by_pillow(GREY, "SGI", bpc=2), "would be cut to 8 bits"),
        (radiance(COLOUR).replace(b"rgbe", b"xyze"), "XYZ colours"),
        (b"\xff\x0a\0\0", "JPEG XL"),
        (b"\x80\x04\x95", "a pickle"),
    ],
    ids=["sgi", "xyze", "jxl", "pickle"],
)
def test_what_would_be_misread_is_refused_for_what_it_is(data, message):
    with pytest.raises(InputError, match=message):
        load(EncodedFile("a", data))


def test_a_radiance_exposure_is_noted():
    data = radiance(COLOUR).replace(b"FORMAT", b"EXPOSURE=2\nEXPOSURE= 3\nFORMAT")
    assert [note.fields for note in load(EncodedFile("a", data)).notes] == [{"exposure": 6}]


def test_an_exr_with_overscan_is_noted():
    windows = {"dataWindow": np.int32([[-4, -4], [39, 31]]), "displayWindow": np.int32([[0, 0], [35, 27]])}
    header = {name: tuple(corners) for name, corners in windows.items()}
    OpenEXR.File(header, {"Y": np.float32(GREY / 255)}).write(file := io.BytesIO())
    (note,) = load(EncodedFile("a", file.getvalue())).notes
    assert note.fields == {"window": "(0, 0) to (35, 27)"}
