import numpy as np

from benchmarks.baselines import read
from fusebench.images.samples import sample_path
from tests.methods.fusing import fuse, noise


def bracket():
    scene = read(sample_path("coffee"))[40:232:2, 150:406:2]
    return [(scene * gain).clip(0, 255).round().astype(np.uint8) for gain in (0.4, 1.0, 2.5)]


def test_mertens_is_within_a_level_of_opencv(free_data):
    ours = fuse("mertens", *bracket()).clip(0, 255)
    np.testing.assert_allclose(ours, read(free_data / "baselines/mertens.png"), atol=1)


def test_without_its_measures_mertens_is_the_mean():
    sources = noise(0, 3, 21, 30, 3)
    fused = fuse("mertens:contrast=0:saturation=0:exposure=0", *sources)
    np.testing.assert_allclose(fused, sources.mean(axis=0), atol=1e-6)


def test_grey_exposures_are_weighted_by_their_nearness_to_mid_grey():
    weight = np.exp(-(0.4**2) / (2 * 0.2**2))  # of level 0.1, against 1 for level 0.5
    fused = fuse("mertens:contrast=0", np.full((8, 8), 25.5), np.full((8, 8), 127.5))
    np.testing.assert_allclose(fused, (weight * 25.5 + 127.5) / (weight + 1))
