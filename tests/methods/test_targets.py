"""target_region, on made-up scenes whose answer is known and on the outlined public ones."""

import numpy as np
import pytest

from benchmarks.target_region import scenes
from tests.methods.fusing import fuse, noise

TARGET = np.s_[40:70, 50:66]
SIGNAL_RATIO = "dwt:rule=signal_ratio"


def flat(level, *patches):
    image = np.full((120, 130), float(level))
    for place, value in patches:
        image[place] = value
    return image


def test_a_target_keeps_its_whole_contrast_and_has_no_halo():
    infrared, visible = flat(60, (TARGET, 180)), flat(100)
    expected = flat(80, (TARGET, 200))
    assert np.abs(fuse("target_region", infrared, visible) - expected).max() < 4
    assert np.abs(fuse(SIGNAL_RATIO, infrared, visible) - expected).max() > 50


def test_a_target_that_is_dark_in_the_visible_image_does_not_cancel():
    infrared, visible = flat(60, (TARGET, 160)), flat(160, (TARGET, 60))
    assert fuse(SIGNAL_RATIO, infrared, visible)[TARGET].mean() == pytest.approx(110, abs=1)
    assert fuse("target_region", infrared, visible)[TARGET].mean() > 110 + 75


@pytest.mark.parametrize(
    "infrared",
    [flat(90), flat(90, (TARGET, 20)), flat(90) + noise(0, 120, 130) / 25],
    ids=["flat", "a cold object", "noise"],
)
def test_without_a_target_it_is_signal_ratio(infrared):
    visible = noise(1, 120, 130)
    np.testing.assert_array_equal(
        fuse("target_region", infrared, visible), fuse(SIGNAL_RATIO, infrared, visible)
    )


@pytest.mark.parametrize(("heat", "level"), [(0.4, 60 + 36 / 2), (0.25, 60 + 36)])
def test_a_lukewarm_region_is_a_target_only_if_it_reaches_the_heat(heat, level):
    infrared = flat(60, (np.s_[10:20, 10:20], 180), (np.s_[70:98, 80:108], 96))
    fused = fuse(f"target_region:heat={heat}", infrared, flat(60))
    assert fused[76:92, 86:102].mean() == pytest.approx(level, abs=3)


@pytest.mark.parametrize(("size", "level"), [(0.25, 120), (0.6, 180)])
def test_a_warm_area_is_a_target_only_if_it_is_narrower_than_the_size(size, level):
    fused = fuse(f"target_region:size={size}", flat(60, (np.s_[30:90, 30:90], 180)), flat(60))
    assert fused[50:70, 50:70].mean() == pytest.approx(level, abs=3)


def test_the_infrared_source_may_come_second():
    infrared, visible = flat(60, (TARGET, 180)), flat(100)
    second = fuse("target_region:infrared=2", visible, infrared)
    np.testing.assert_allclose(second, fuse("target_region", infrared, visible), atol=1e-6)


def test_on_octec_and_tno_contrast_rises_and_qabf_holds(public_data):
    losses = {}
    for scene in scenes(public_data, "held_out"):
        before, after = scene.fused("dwt", rule="signal_ratio"), scene.fused("target_region")
        gains = np.subtract([*scene.contrasts(after).values()], [*scene.contrasts(before).values()])
        assert gains.mean() > 10, scene.name
        assert gains.min() > -0.5, scene.name
        losses[scene.name] = scene.qabf(before) - scene.qabf(after)
    assert losses.pop("octec") <= 0.02
    assert np.mean([*losses.values()]) <= 0.02
