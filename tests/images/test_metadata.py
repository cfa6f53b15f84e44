"""What a source says of itself reaches the result, as other libraries read it."""

import io

import numpy as np
import PIL.Image
import PIL.ImageCms
import PIL.ImageOps
import pytest
import tifffile

from fusebench.core.errors import InputError
from fusebench.images.aligning import align, cropped
from fusebench.images.encoders import ENCODERS
from fusebench.images.metadata import Metadata
from fusebench.images.reading import EncodedFile, read_info
from fusebench.images.valid import Box
from fusebench.images.writing import encode
from tests.images.flavours import COLOUR, GREY, pillow, read, tiff

PROFILE = PIL.ImageCms.ImageCmsProfile(PIL.ImageCms.createProfile("sRGB")).tobytes()
KEYS = (1, 1, 0, 1, 3072, 0, 1, 32633)


def photograph(form, orientation=1):
    exif = PIL.Image.Exif()
    exif.update({271: "Maker", 274: orientation})
    return pillow(COLOUR, form, icc_profile=PROFILE, dpi=(300, 150), exif=exif)


def saved(image, suffix):
    return io.BytesIO(encode(image.data, suffix, image.metadata))


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
@pytest.mark.parametrize("form", ["PNG", "JPEG", "TIFF"])
def test_profile_resolution_and_exif_are_carried(form, suffix):
    result = PIL.Image.open(saved(read(photograph(form)), suffix))
    assert (result.info["icc_profile"], result.getexif()[271]) == (PROFILE, "Maker")
    np.testing.assert_allclose(np.float64(result.info["dpi"]), (300, 150), atol=0.02)


@pytest.mark.parametrize("orientation", ["exif", "stored"])
@pytest.mark.parametrize("suffix", [".png", ".webp", ".tif"])
def test_a_viewer_shows_the_result_as_it_shows_the_source(suffix, orientation):
    source = photograph("PNG", 6)
    image = read(source, orientation=orientation)
    assert (image.metadata.turned, image.size) == ((6, (45, 37)) if orientation == "exif" else (1, (37, 45)))
    shown = [
        PIL.ImageOps.exif_transpose(PIL.Image.open(file))
        for file in (io.BytesIO(source), saved(image, suffix))
    ]
    np.testing.assert_array_equal(*shown)


def test_the_size_refusal_names_an_exif_rotation():
    source, result = read(photograph("PNG", 6), name="photo"), read(photograph("PNG"))
    with pytest.raises(
        InputError, match=r"photo was rotated by its EXIF orientation; .* --orientation stored"
    ):
        align([source, result], None)


def test_a_colour_profile_is_not_put_on_a_grey_result():
    assert "icc_profile" not in PIL.Image.open(io.BytesIO(encode(GREY, ".png", Metadata(PROFILE)))).info


@pytest.mark.parametrize(
    ("tags", "key", "expected"),
    [
        ({33550: (30, 20, 0), 33922: (0, 0, 0, 5000, 9000, 0)}, "ModelTiepoint", (0, 0, 0, 5090, 8900, 0)),
        (
            {34264: (30, 1, 0, 5000, 2, -20, 0, 9000, 0, 0, 0, 0, 0, 0, 0, 1)},
            "ModelTransformation",
            (30, 1, 0, 5095, 2, -20, 0, 8906, 0, 0, 0, 0, 0, 0, 0, 1),
        ),
    ],
    ids=["tie point", "matrix"],
)
def test_a_part_keeps_its_place_on_the_map(tags, key, expected):
    extra = [(tag, "d", len(value), value, True) for tag, value in tags.items()]
    source = tiff(GREY, extratags=[*extra, (34735, "H", 8, KEYS, True), (34737, "s", 0, "UTM 33N|", True)])
    with tifffile.TiffFile(saved(cropped(read(source), Box(3, 5, 10, 10)), ".tif")) as result:
        assert (result.geotiff_metadata["ProjectedCSTypeGeoKey"], result.pages[0].tags[34737].value) == (
            32633,
            "UTM 33N|",
        )
        np.testing.assert_array_equal(np.ravel(result.geotiff_metadata[key]), expected)


def test_a_part_keeps_its_place_in_a_volume():
    affine = ((2, 0, 0, 10), (0, 3, 0, 20), (0, 0, 4, 30), (0, 0, 0, 1))
    assert np.array(Metadata(affine=affine).shifted(left=1, top=5).affine)[:3, 3].tolist() == [20, 23, 30]


@pytest.mark.parametrize("suffix", sorted(ENCODERS.keys() - {".npy", ".pgm"}))
@pytest.mark.parametrize("is_fused", [False, True])
def test_a_fused_image_is_marked_and_still_opens_elsewhere(suffix, is_fused):
    data = encode(COLOUR, suffix, Metadata(is_fused=is_fused))
    assert read_info(EncodedFile("a", data)).metadata.is_fused == is_fused
    unmarked = PIL.Image.open(io.BytesIO(encode(COLOUR, suffix)))
    assert np.array_equal(PIL.Image.open(io.BytesIO(data)), unmarked)
