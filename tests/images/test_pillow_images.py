"""A Pillow image gives what its file gives, or is refused."""

import io

import numpy as np
import PIL.Image
import pytest

from fusebench.core.errors import InputError
from fusebench.images.reading import load
from tests.images.flavours import DEEP_COLOUR, DEEP_GREY, GREY, netpbm, pillow, png, tiff

FILES = {
    "16-bit colour png": (DEEP_COLOUR / 257, png(DEEP_COLOUR)),
    "16-bit colour tiff": (DEEP_COLOUR / 257, tiff(DEEP_COLOUR)),
    "16-bit tiff where 0 is white": (DEEP_GREY / 257, tiff(~DEEP_GREY, photometric="miniswhite")),
    "12-bit pgm": ((DEEP_GREY >> 4) / 4095 * 255, netpbm(DEEP_GREY >> 4, white=4095)),
    "16-bit ppm": (DEEP_COLOUR / 257, netpbm(DEEP_COLOUR)),
}


@pytest.mark.parametrize("state", ["opened", "loaded", "from a stream"])
@pytest.mark.parametrize("name", FILES)
def test_it_keeps_the_bits_and_the_sense_of_its_file(name, state, tmp_path):
    levels, data = FILES[name]
    (path := tmp_path / "file").write_bytes(data)
    with PIL.Image.open(io.BytesIO(data) if state == "from a stream" else path) as picture:
        if state == "loaded":
            picture.load()
        np.testing.assert_allclose(load(picture).data, levels)


def test_one_that_was_drawn_on_is_read_as_it_now_is():
    picture = PIL.Image.open(io.BytesIO(png(GREY)))
    picture.paste(7, (0, 0, 45, 37))
    assert (load(picture).data == 7).all()


def test_a_misread_tiff_whose_file_is_gone_is_refused(tmp_path):
    (path := tmp_path / "file").write_bytes(FILES["16-bit tiff where 0 is white"][1])
    with PIL.Image.open(stream := io.BytesIO(path.read_bytes())) as picture:
        picture.load()
    stream.close()
    with pytest.raises(InputError, match="Pillow misreads this kind of 16-bit TIFF; give its path"):
        load(picture)


@pytest.mark.parametrize("form", ["TIFF", "GIF"])
def test_a_stack_is_not_its_first_frame(form):
    data = pillow(GREY, form, save_all=True, append_images=[PIL.Image.fromarray(~GREY)])
    picture = PIL.Image.open(io.BytesIO(data))
    with pytest.raises(InputError, match=r"it has 2 pages or frames; give its path .* copy\(\)"):
        load(picture)
    np.testing.assert_array_equal(load(picture.copy()).data, GREY)
