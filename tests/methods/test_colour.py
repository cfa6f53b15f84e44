"""A nearly grey source counts as grey beside a colour one, and a pale or dark photograph does not."""

import numpy as np
import pytest

from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from tests.methods.fusing import fuse


@pytest.fixture(scope="module")
def photograph():
    return load(sample_path("astronaut")).data[::4, ::4].astype(float)


@pytest.fixture
def infrared(camera):
    return np.dstack([camera[::2, ::2].clip(2, 250)] * 3)


def with_speck(image, side):
    marked = image.copy()
    marked[:side, :side] = 255, 0, 0
    return marked


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("fault", ["pixels", "levels"])
def test_the_visible_images_chroma_stays_whole(photograph, infrared, fault, count):
    tinted = infrared + np.random.default_rng(0).integers(0, 3, infrared.shape)
    almost = with_speck(infrared, 3) if fault == "pixels" else tinted
    fused = fuse("mean", *[almost] * count, photograph)
    np.testing.assert_allclose(np.diff(fused), np.diff(photograph), atol=1e-6)


@pytest.mark.parametrize("depth", [60, 300])
@pytest.mark.parametrize("end", [0, 255], ids=["dark", "blown"])
def test_an_extreme_exposure_stays_colour(photograph, end, depth):
    exposure = np.round(end + (photograph - end) / depth)
    exposure[:40, :40] = 255 - end  # a lamp or a shadow, so that the mean is not extreme
    assert Image(exposure).is_nearly_grey
    np.testing.assert_allclose(fuse("mean", exposure, photograph), (exposure + photograph) / 2)


@pytest.mark.parametrize(("side", "is_nearly_grey"), [(2, True), (10, False)])
def test_a_scene_of_little_colour_keeps_it(infrared, side, is_nearly_grey):
    a, b = with_speck(infrared, 8), with_speck(infrared, side)
    assert (Image(a).is_nearly_grey, Image(b).is_nearly_grey) == (True, is_nearly_grey)
    np.testing.assert_allclose(fuse("mean", a, b), (a + b) / 2)
