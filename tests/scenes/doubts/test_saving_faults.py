"""Each fault of saving is planted in other photographs, beside unusual results that are sound."""

import itertools

import numpy as np
import PIL.Image
import pytest
from scipy import ndimage

from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.scenes.doubts import Inspector, clip_doubt
from tests.scenes.doubts.test_inspector import image, jpeg, kinds, mapped, shifted


@pytest.fixture(scope="module", params=["coffee", "astronaut", "camera"])
def scene(request):
    """An infrared image with a hot spot, a visible one, and their fusion."""
    visible = load(sample_path(request.param)).data[:400:2, :500:2].astype(float)
    rows, columns = np.indices(visible.shape[:2])
    infrared = ndimage.gaussian_filter(np.atleast_3d(visible).mean(axis=2), 3) / 3 + 40
    infrared += 120 * np.exp(-((rows - 70) ** 2 + (columns - 150) ** 2) / 800)
    return infrared, visible, 0.7 * visible + 0.4 * infrared.reshape(*rows.shape, *[1] * (visible.ndim - 2))


def ycbcr(values):
    return np.asarray(PIL.Image.fromarray(image(values).data).convert("YCbCr"))


FAULTS = [
    ("wrapped", lambda f: np.rint(1.4 * f) % 256),
    ("wrapped", lambda f: np.rint(f.clip(0, 255) - 50) % 256),
    ("negative", lambda f: 255 - f),
    ("negative", lambda f: jpeg(255 - f)),
    ("washed out", lambda f: (f + 255) / 2),
    ("lost shadows", lambda f: 2 * f - 255),
    ("ycbcr", ycbcr),
    ("ycbcr", lambda f: ycbcr(f)[..., [0, 2, 1]]),
    ("ycbcr", lambda f: ycbcr(f)[..., ::-1]),
]
SOUND = {
    "low contrast": lambda f: 0.3 * f + 90,
    "dark": lambda f: f / 8,
    "bright": lambda f: 1.8 * f,
    "high contrast": lambda f: 2 * f - f.mean(),
    "studio range": lambda f: 16 + f * 219 / 255,
    "sharpened": lambda f: 4 * f - 3 * ndimage.gaussian_filter(f, 2, axes=(0, 1)),
    "salt and pepper": lambda f: f + np.random.default_rng(0).choice([-999, 999, *[0] * 38], f.shape),
}


@pytest.mark.parametrize(("kind", "plant"), FAULTS)
def test_a_fault_is_named(scene, kind, plant):
    assert kinds(scene[:2], plant(scene[2])) == [kind]


@pytest.mark.parametrize("name", SOUND)
def test_an_unusual_result_is_sound(scene, name):
    assert kinds(scene[:2], SOUND[name](scene[2])) == []


def test_a_compressed_source_is_told_from_a_result_that_mostly_keeps_it(scene):
    infrared, visible, fused = scene
    assert (
        kinds([infrared, visible], jpeg(visible))
        == kinds([infrared, visible], jpeg(infrared))
        == ["a source"]
    )
    with_target = visible.copy()
    with_target[64:76, 144:156] = 255
    for result in (0.9 * visible + 0.1 * fused, with_target):
        assert kinds([infrared, visible], jpeg(result)) == []


def test_a_sharp_result_is_not_the_source_that_is_sharp_nearly_everywhere(scene):
    sharp = scene[1]
    near, far = sharp.copy(), ndimage.gaussian_filter(sharp, 2, axes=(0, 1))
    near[60:90, 100:130], far[60:90, 100:130] = far[60:90, 100:130], sharp[60:90, 100:130]
    assert kinds([near, far], sharp) == kinds([near, far], jpeg(sharp)) == []


def test_a_night_scene_may_be_lifted(scene):
    infrared, visible, fused = scene
    assert kinds([infrared / 8, (visible - 100).clip(0) / 4], fused / 4 + 6) == []


def source_kinds(*sources, **options):
    return [
        each.kind for found in Inspector([*map(image, sources)]).inspect_sources(**options) for each in found
    ]


def test_a_cameras_own_palette(scene):
    infrared, visible, _ = scene
    stops = [(0, 0, 20), (30, 0, 140), (190, 0, 150), (240, 100, 0), (255, 210, 0), (255, 255, 240)]
    levels = np.rint(255 * (infrared - infrared.min()) / np.ptp(infrared))
    iron = np.dstack(
        [np.interp(levels, np.linspace(0, 255, 6), channel) for channel in zip(*stops, strict=True)]
    )
    assert source_kinds(iron, visible) == ["colour map"]
    assert (
        source_kinds(infrared, visible)
        == source_kinds(np.dstack([infrared] * 3) * [1, 0.8, 0.5], visible)
        == []
    )


def test_a_functional_slice_in_false_colour_is_usual(scene):
    activity = np.pad(scene[0], 20)
    assert source_kinds(activity, mapped(activity, "hot")) == []


def test_other_modalities_out_of_register_are_no_stack(scene):
    infrared, visible, _ = scene
    assert source_kinds(shifted(infrared, 4, -5), visible) == []


def test_a_thing_that_moves_does_not_move_its_stack(scene):
    frames = [scene[1] * gain for gain in (0.4, 1, 1.8)]
    for index, frame in enumerate(frames):
        frame[40:110, 30 + 6 * index : 100 + 6 * index] = frame[120:190, 150:220]
    assert source_kinds(*frames) == []
    assert source_kinds(*(shifted(frame, 3 * n, -2 * n) for n, frame in enumerate(frames))) == [
        "out of register"
    ]


@pytest.mark.parametrize("step", [4, 60])
def test_large_frames_are_doubted_for_small_and_large_moves(step):
    photo = np.asarray(PIL.Image.fromarray(load(sample_path("camera")).data).resize((2000, 1600)))
    frames = [photo[:, n * step : 1800 + n * step] for n in range(3)]
    (found,), *_ = Inspector([*map(image, frames)]).inspect_sources()
    assert found.fields["pixels"] == pytest.approx(2 * step, rel=0.2)


@pytest.mark.parametrize("size", [(1, 1), (2, 7), (5, 6), (24, 25), (3, 200), (96, 97), (700, 96)])
@pytest.mark.parametrize("level", [None, 0, 255])
def test_no_check_fails_on_odd_sizes_or_flat_images(size, level):
    random = np.random.default_rng(0)

    def made(*shape):
        return random.uniform(0, 255, shape) if level is None else np.full(shape, float(level))

    for depths in itertools.product([(), (3,)], repeat=3):
        a, b, f = (made(*size, *depth) for depth in depths)
        inspector = Inspector([image(a), Image(b)])
        assert inspector.inspect_sources(is_stack=True) == [(), ()]
        assert len(inspector.inspect_order(1)) <= 1
        assert (
            clip_doubt(dict.fromkeys(range(4), inspector.inspect(Image(f), is_frame=True).sketches)) is None
        )
    fine = 2 * size[0], 2 * size[1]
    pan, bands, fused = (Image(made(*shape), in_own_units=True) for shape in (fine, (*size, 5), (*fine, 5)))
    assert Inspector([pan, bands]).inspect(fused, is_frame=True).sketches
