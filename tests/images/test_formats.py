"""Files that are only saved differently give the same pixels; damaged ones are refused."""

import io
import os
import struct
import subprocess
import sys

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageFile
import PIL.ImageOps
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.images.reading import load, read_info
from tests.images import flavours
from tests.images.flavours import COLOUR, DEEP, DEEP_COLOUR, DEEP_GREY, GREY, SAME, pillow, png, read, tiff
from tests.refusals import attempt

FORMATS = {
    **{name: flavours.ANY[name] for name in ("png", "gif", "bmp", "webp", "netpbm", "netpbm plain", "npy")},
    **{name: flavours.ANY[name] for name in ("tiff", "tiff lzw", "tiff by libtiff", "tiff zstd tiles")},
    "jpeg": lambda pixels: pillow(pixels, "JPEG"),
    "jpeg progressive": lambda pixels: pillow(pixels, "JPEG", progressive=True),
}
FADE = np.broadcast_to(np.arange(45, dtype=np.uint8) * 5 + 9, GREY.shape)
FILES = {name: save(COLOUR) for name, save in FORMATS.items()}


def by_pillow(data):
    return np.asarray(PIL.ImageOps.exif_transpose(PIL.Image.open(io.BytesIO(data))))


@pytest.mark.parametrize("name", SAME)
def test_the_way_of_saving_changes_no_pixel_and_earns_no_note(name, tmp_path):
    pixels, save = SAME[name]
    path = tmp_path / "image.JPG"  # the wrong extension for all of them
    path.write_bytes(save(pixels))
    image = load(path)
    np.testing.assert_array_equal(image.data, pixels, strict=True)
    assert (image.notes, read_info(path).size) == ((), pixels.shape[:2])


@pytest.mark.parametrize("pixels", [DEEP_GREY, DEEP_COLOUR], ids=["grey", "colour"])
@pytest.mark.parametrize("name", DEEP)
def test_sixteen_bits_keep_their_low_bits(name, pixels):
    image = read(DEEP[name](pixels))
    np.testing.assert_allclose(image.data, pixels / 257, rtol=1e-15)
    assert (image.depth, image.notes) == (16, ())


@pytest.mark.parametrize(
    "data",
    [flavours.netpbm(DEEP_GREY >> 4, white=4095), tiff(DEEP_GREY >> 4, bitspersample=12)],
    ids=["pgm", "tiff"],
)
def test_a_file_that_states_its_white_needs_no_data_range(data):
    image = read(data)
    np.testing.assert_allclose(image.data, (DEEP_GREY >> 4) / 4095 * 255, rtol=1e-15)
    assert image.notes == ()


@pytest.mark.parametrize("pixels", [GREY, COLOUR], ids=["grey", "colour"])
@pytest.mark.parametrize(
    "options",
    [{}, {"subsampling": 0}, {"subsampling": 1}, {"progressive": True}, {"keep_rgb": True}],
    ids=str,
)
def test_jpeg_gives_pillows_pixels(pixels, options):
    data = pillow(pixels, "JPEG", **options)
    np.testing.assert_array_equal(read(data + b"a camera's trailer").data, by_pillow(data), strict=True)


@pytest.mark.parametrize("mode", ["RGB", "YCbCr"])
def test_jpeg_inside_a_tiff_gives_pillows_pixels(mode):
    data = pillow(PIL.Image.fromarray(COLOUR).convert(mode), "TIFF", compression="jpeg")
    np.testing.assert_array_equal(read(data).data, PIL.Image.open(io.BytesIO(data)).convert("RGB"))


@pytest.mark.parametrize(("bits", "lossless"), [(12, False), (16, True)])
def test_a_deep_jpeg_is_read_on_its_own_scale(bits, lossless):
    values = DEEP_GREY >> (16 - bits)
    data = bytes(imagecodecs.jpeg8_encode(values, level=100, bitspersample=bits, lossless=lossless))
    np.testing.assert_allclose(read(data).data, values / (2**bits - 1) * 255, atol=1e-9 if lossless else 0.2)


def test_a_phones_second_picture_is_no_second_page():
    data = pillow(COLOUR, "MPO", save_all=True, append_images=[PIL.Image.fromarray(GREY[:9, :9])])
    np.testing.assert_array_equal(read(data).data, by_pillow(data))


@pytest.mark.parametrize("form", ["JPEG", "TIFF"])
def test_cmyk_is_converted_with_a_note(form):
    inks = PIL.Image.new("CMYK", (16, 16), (255, 102, 0, 51))
    image = read(pillow(inks, form, **({"quality": 100} if form == "JPEG" else {})))
    # 255 (1 − ink)(1 − black), with inks of 1, 0.4 and 0, and 0.2 of black.
    assert (image.data == (0, 122, 204)).all()
    assert [note.text for note in image.notes] == ["converted from CMYK to RGB"]


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("form", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_an_exif_rotation_is_applied_with_a_note(form, orientation, tmp_path):
    exif = PIL.Image.Exif()
    exif[274] = orientation
    data = pillow(COLOUR, form, exif=exif)
    (path := tmp_path / "photo").write_bytes(data)
    image = load(path)
    np.testing.assert_array_equal(image.data, by_pillow(data))
    assert [note.text for note in image.notes] == [
        f"turned upright, as its EXIF orientation is {orientation}"
    ]
    assert read_info(path).size == image.size


@pytest.mark.parametrize(
    ("pixels", "data"),
    [
        (COLOUR, png(np.dstack([COLOUR, FADE]))),
        (GREY, png(np.dstack([GREY, FADE]))),
        (GREY, pillow(GREY, "PNG", transparency=int(GREY[0, 0]))),
        (COLOUR, pillow(flavours.with_palette(COLOUR), "PNG", transparency=3)),
        (COLOUR, pillow(flavours.with_palette(COLOUR), "GIF", transparency=3)),
        (COLOUR, pillow(np.dstack([COLOUR, FADE]), "WEBP", lossless=True, exact=True)),
        (COLOUR, tiff(np.dstack([COLOUR, FADE]), photometric="rgb", extrasamples=[2])),
    ],
    ids=["rgba", "grey and alpha", "transparent grey", "palette", "gif", "webp", "tiff"],
)
def test_transparency_is_ignored_with_a_note(pixels, data):
    image = read(data)
    np.testing.assert_array_equal(image.data, pixels)
    assert [note.text for note in image.notes] == ["its transparency was ignored"]


def test_a_black_and_white_mask_saved_as_an_8_bit_bmp():
    mask = flavours.BILEVEL
    np.testing.assert_array_equal(read(pillow(flavours.with_palette(mask), "BMP")).data, mask)
    picture = PIL.Image.fromarray(mask // 255)
    picture.putpalette([0, 0, 0, 255, 255, 255])
    np.testing.assert_array_equal(read(pillow(picture, "BMP")).data, mask)


@pytest.mark.parametrize("form", ["TIFF", "GIF", "PNG", "WEBP"])
def test_several_pages_are_refused_with_their_count(form):
    others = [PIL.Image.fromarray(255 - GREY), PIL.Image.fromarray(GREY // 2)]
    with pytest.raises(InputError, match="file: it has 3 pages or frames; save each"):
        read(pillow(GREY, form, save_all=True, append_images=others))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tiff(np.stack([GREY] * 40)), "it has 40 pages"),
        (tiff(np.stack([GREY] * 5), imagej=True, truncate=True), "it has 5 pages"),
        (flavours.netpbm(GREY) * 2, "several images"),
        (tiff(np.dstack([GREY] * 6), photometric="minisblack", planarconfig="contig"), "it has 6 bands"),
        (tiff(COLOUR, photometric="cielab"), "colour space is CIELAB; save it as grey or RGB"),
        (tiff(GREY.astype(np.complex64)), "type of sample is not supported"),
        (flavours.npy(np.array([[print]]), allow_pickle=True), "holds Python objects"),
    ],
    ids=["stack", "imagej stack", "pgm stack", "multispectral", "lab", "complex", "pickle"],
)
def test_what_is_not_one_picture_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("order", [1, -1], ids=["after", "before"])
def test_a_tiffs_thumbnail_is_no_second_page(order):
    image = read(flavours.tiff_pages(*[(GREY, {}), (GREY[::4, ::4], {"subfiletype": 1})][::order]))
    np.testing.assert_array_equal(image.data, GREY)
    assert [note.text for note in image.notes] == ["its smaller preview pages were ignored"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b"epoch 1: loss 0.3\n", "not an image in a known format; use PNG"),
        (b"BMI of the subjects\n" * 9, "truncated or damaged"),
        (b"version https://git-lfs.github.com/spec/v1\n", "run 'git lfs pull'"),
        (b"\n\n<!DOCTYPE html>\n", "a web page"),
        (b"\0\0\0\x18ftypheic", "HEIC"),
        (b"\0\0\0\x0cjP  \r\n", "JPEG 2000"),
        (b"#?RADIANCE\n", "Radiance"),
        (bytes(128) + b"DICM", "DICOM"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"PK\3\4", r"\.npz"),
    ],
)
def test_what_is_no_image_is_refused_for_what_it_is(data, message):
    with pytest.raises(InputError, match=f"^file: .*{message}"):
        read(data)


@pytest.mark.parametrize("share", [0.01, 0.3, 0.9])
@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_refused(name, share, monkeypatch):
    monkeypatch.setattr(PIL.ImageFile, "LOAD_TRUNCATED_IMAGES", True)  # as many training scripts do
    with pytest.raises(InputError, match=r"truncated or damaged .*; save or copy it again"):
        read(FILES[name][: max(12, int(share * len(FILES[name])))])
    assert PIL.ImageFile.LOAD_TRUNCATED_IMAGES


@pytest.mark.parametrize("name", ["png", "jpeg", "jpeg progressive"])
def test_a_download_that_left_zeros_at_the_end_is_refused(name):
    data = FILES[name]
    with pytest.raises(InputError, match="truncated or damaged"):
        read(data[: len(data) * 3 // 4].ljust(len(data), b"\0"))


def test_a_jpeg_with_a_hole_gets_a_note_and_a_grey_one_does_not():
    data = FILES["jpeg"]
    assert "as a damaged JPEG does" in read(data[: len(data) // 2] + data[-20:]).notes[0].text
    assert read(pillow(np.full_like(GREY, 128), "JPEG")).notes == ()


@pytest.mark.parametrize("name", FILES)
def test_the_pixel_limit_is_exact(name):
    assert read(FILES[name], max_pixels=GREY.size).size == GREY.shape
    with pytest.raises(InputError, match=r"45×37 is 1,665 pixels, over the limit of 1,664; .* --max-pixels"):
        read(FILES[name], max_pixels=GREY.size - 1)


def _patched(data, offset, new):
    return data[:offset] + new + data[offset + len(new) :]


def _huge_headers(side=16_000):
    jpeg, gif = FILES["jpeg"], FILES["gif"]
    frame = gif.index(b",\0\0\0\0" + struct.pack("<HH", 45, 37))
    return {
        "png": png(GREY, claimed=(side, side)),
        "png of billions": png(GREY, claimed=(2**31 - 1, 2**31 - 1)),
        "jpeg": _patched(jpeg, jpeg.index(b"\xff\xc0") + 5, struct.pack(">HH", side, side)),
        "gif": _patched(gif, 6, struct.pack("<HH", side, side)),
        "gif frame": _patched(gif, frame + 5, struct.pack("<HH", side, side)),
        "bmp": _patched(FILES["bmp"], 18, struct.pack("<ii", side, side)),
        "webp": _patched(FILES["webp"], 21, struct.pack("<I", (side - 1) * (1 + 2**14))),
        "tiff": flavours.retagged(tiff(GREY), ImageWidth=side, ImageLength=side),
        "pgm": f"P5 {side} {side} 255 ".encode(),
        "pbm": f"P4 {side} {side} ".encode(),
        "npy": flavours.npy(GREY).replace(b"(37, 45), }      ", f"({side}, {side}), }}".encode()),
    }


_UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from fusebench.cli import main
from fusebench.images.formats import silence_decoders
silence_decoders()
for path in sys.argv[1:]:
    try:
        main(["score", path, path, path, "-m", "en"])
    except SystemExit as stop:
        print(stop.code)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_a_huge_header_is_refused_within_seconds_under_a_memory_cap(tmp_path):
    headers = _huge_headers()
    inner = tiff(GREY, compression="jpeg")
    headers["jpeg in a tiff"] = _patched(
        inner, inner.index(b"\xff\xc0") + 5, struct.pack(">HH", 60_000, 60_000)
    )
    for name, data in headers.items():
        (tmp_path / name).write_bytes(data)
    process = subprocess.run(
        [sys.executable, "-c", _UNDER_A_CAP, *headers],
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # its threads reserve address space by the core
        capture_output=True,
        text=True,
    )
    assert process.stdout.split() == ["2"] * len(headers), process.stderr
    *lines, last = process.stderr.splitlines()
    assert "the JPEG inside it claims 60000×60000 pixels" in last
    for name, line in zip(_huge_headers(), lines, strict=True):
        by_pillow_itself = name in ("gif frame", "webp")
        assert ("pixels" if by_pillow_itself else "pixels, over the limit of 250,000,000") in line
        assert "damaged" not in line


def test_reading_a_png_imports_no_other_decoder(tmp_path):
    (path := tmp_path / "a.png").write_bytes(FILES["png"])
    code = "import sys, fusebench.images.reading as reading; reading.load(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert "imagecodecs" in modules
    assert not {"PIL", "tifffile", "scipy", "numba"} & {*modules}


@given(
    name=st.sampled_from(list(FILES)),
    damage=st.lists(st.tuples(st.integers(0, 300) | st.integers(-200, -1), st.integers(0, 255)), max_size=4),
)
def test_a_damaged_file_gives_an_image_or_a_refusal(name, damage):
    data = bytearray(FILES[name])
    for position, value in damage:
        data[position] = value
    if image := attempt(read, bytes(data), max_pixels=100_000):
        assert 0 <= image.data.min() <= image.data.max() <= 255
        assert image.data.shape[2:] in ((), (3,))
        assert image.size[0] * image.size[1] <= 100_000


def test_the_classic_scenes_give_their_palettes_greys(public_data):
    for name in ("gun_a.gif", "gun_b.gif", "pepsi_a.tif", "clock_a.bmp"):
        with PIL.Image.open(path := public_data / "classic" / name) as picture:
            np.testing.assert_array_equal(load(path).data, picture.convert("L"))
