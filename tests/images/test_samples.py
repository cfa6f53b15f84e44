import numpy as np
import pytest
from skimage.filters import gaussian

from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.images.samples import SAMPLES, sample_path
from fusebench.images.synthetic import defocus
from tests.images.flavours import COLOUR


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_as_described_and_credited(name):
    path = sample_path(name.upper())
    image = load(path)
    assert (image.is_colour, image.notes) == ("colour" in SAMPLES[name].description, ())
    assert path.name in path.with_name("NOTICE").read_text(encoding="utf-8")


def test_a_misspelt_sample_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'coffee'"):
        sample_path("cofee")


def test_defocus_blurs_one_half_of_each():
    blurred = gaussian(COLOUR, 2, mode="reflect", preserve_range=True, channel_axis=-1).round()
    first, second = defocus(Image(COLOUR), sigma=2)
    np.testing.assert_array_equal(first.data, np.hstack([blurred[:, :22], COLOUR[:, 22:]]))
    np.testing.assert_array_equal(second.data, np.hstack([COLOUR[:, :22], blurred[:, 22:]]))
