"""Faults are planted in the sample photographs, so the right doubt is known."""

import io
import subprocess
import sys
import tracemalloc

import numpy as np
import PIL.Image
import pytest
from matplotlib import colormaps
from scipy import ndimage

import fusebench
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.scenes.doubts import Inspector, Likeness, Suspect, better_scene
from fusebench.scenes.doubts.copies import fingerprint
from fusebench.scenes.doubts.scene_mismatch import thumbnail

CASES = ["astronaut", "brain", "camera", "cat", "coffee"]


def image(values):
    return Image(np.ascontiguousarray(np.rint(values).clip(0, 255), np.uint8))


def doubts(sources, result):
    found = Inspector([image(source) for source in sources]).inspect(image(result))
    return [*found.doubts, *filter(None, [found.unrelated])]


def notes(sources, result):
    return [doubt.text for doubt in doubts(sources, result)]


def kinds(sources, result):
    return [doubt.kind for doubt in doubts(sources, result)]


def shifted(values, down, right):
    return ndimage.shift(values, (down, right, 0)[: values.ndim], order=0)


def jpeg(values):
    file = io.BytesIO()
    PIL.Image.fromarray(image(values).data).save(file, "JPEG", quality=85)
    return np.asarray(PIL.Image.open(file))


def mapped(grey, name):
    return colormaps[name](grey / 255)[..., :3] * 255


@pytest.fixture(scope="module")
def case(free_data):
    return lambda name: [load(free_data / f"cases/{name}_{part}.png").data.astype(float) for part in "abf"]


@pytest.fixture(scope="module")
def photo():
    return lambda name: load(sample_path(name))


@pytest.mark.parametrize("name", CASES)
def test_a_sound_result_raises_nothing(case, name):
    a, b, f = map(image, case(name))
    found = Inspector([a, b]).inspect(f)
    assert (found.doubts, found.is_unmatched) == ([], False)


@pytest.mark.parametrize(
    "method", ["mean", "pca", "dwt", "ratio_pyramid", "morphological_pyramid", "mertens"]
)
@pytest.mark.parametrize("name", ["astronaut", "brain"])
def test_our_methods_raise_nothing(case, name, method):
    sources = [image(source).data for source in case(name)[:2]]
    assert notes(sources, fusebench.fuse(sources, method)) == []


POOR = {
    "blurred": lambda f: ndimage.gaussian_filter(f, 4),
    "a haze": lambda f: ndimage.gaussian_filter(f, 25),
    "noisy": lambda f: f + np.random.default_rng(0).normal(0, 60, f.shape),
    "noise": lambda f: np.random.default_rng(0).uniform(0, 255, f.shape),
    "two levels": lambda f: 255 * (f > f.mean()),
    "dilated": lambda f: ndimage.maximum_filter(f, 5),
    "blank": lambda f: 0 * f,
    "one pixel off": lambda f: shifted(f, 1, -1),
}


@pytest.mark.parametrize("fault", POOR)
@pytest.mark.parametrize("name", ["brain", "camera"])
def test_poor_fusion_is_no_doubt(case, name, fault):
    a, b, f = case(name)
    assert notes([a, b], POOR[fault](f)) == []


@pytest.mark.parametrize(
    ("name", "file", "words"),
    [
        ("brain", "viridis", "colour map viridis"),
        ("brain", "shifted", "shifted 4 pixels right and 4 pixels down"),
        ("astronaut", "bgr", "--bands fused=3,2,1"),
    ],
)
def test_the_faulty_files(case, free_data, name, file, words):
    (note,) = notes(case(name)[:2], load(free_data / f"faults/doubts/{file}.png").data)
    assert words in note


@pytest.mark.parametrize(
    ("down", "right", "words"),
    [(0, 2, "2 pixels right;"), (-2, 0, "2 pixels up;"), (1, -9, "9 pixels left and 1 pixel down;")],
)
@pytest.mark.parametrize("name", CASES)
def test_a_shift_is_measured(case, name, down, right, words):
    a, b, f = case(name)
    (note,) = notes([a, b], shifted(f, down, right))
    assert f"shifted {words}" in note


@pytest.mark.parametrize(
    ("turn", "words"),
    [
        (PIL.Image.Transpose.FLIP_LEFT_RIGHT, "mirrored left to right;"),
        (PIL.Image.Transpose.FLIP_TOP_BOTTOM, "flipped top to bottom;"),
        (PIL.Image.Transpose.ROTATE_180, "is turned by 180°;"),
        (PIL.Image.Transpose.ROTATE_90, "90° anticlockwise;"),
        (PIL.Image.Transpose.ROTATE_270, "90° clockwise;"),
        (PIL.Image.Transpose.TRANSPOSE, "transposed;"),
        (PIL.Image.Transpose.TRANSVERSE, "transposed and turned by 180°;"),
    ],
)
def test_a_turn_is_named_even_on_a_nearly_symmetric_head(case, turn, words):
    a, b, f = (values[:, :120] for values in case("brain"))
    (note,) = notes([a, b], np.asarray(PIL.Image.fromarray(image(f).data).transpose(turn)))
    assert words in note
    assert "--orientation" not in note


def test_an_ignored_exif_rotation_is_named(case, free_data):
    inspector = Inspector([load(free_data / f"faults/exif/{part}.png") for part in "ab"])
    (note,) = inspector.inspect(image(case("brain")[2])).doubts
    assert "--orientation stored" in note.text


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("off", [0, 1])
def test_sources_out_of_register_are_not_the_results_fault(case, share, off):
    a, b, _ = case("brain")
    b = shifted(b, 3, -2)
    assert notes([a, b], shifted(share * a + (1 - share) * b, off, off)) == []


def test_a_result_may_follow_any_one_frame_of_a_drifting_stack(case):
    f = case("camera")[2]
    frames = [shifted(f, 0, 3 * index) for index in range(12)]
    assert notes(frames, 0.8 * frames[-1]) == []


@pytest.mark.parametrize("period", [2, 4, 7, 16])
def test_a_repeating_pattern_is_not_shifted_by_its_period(period):
    rows, columns = np.indices((112, 112)) % period < period / 2
    a, b = 200 * (rows ^ columns), 100 * columns
    assert notes([a, b], (a + b) / 2) == []
    assert notes([b, 2 * b], 1.5 * b) == []


@pytest.mark.parametrize("shape", [(1, 1), (8, 8), (8, 8, 3), (1, 500), (24, 24), (24, 900, 3), (100, 100)])
def test_any_size_and_flat_images_pass(shape):
    a, b = np.random.default_rng(0).uniform(0, 255, (2, *shape))
    flat = np.full(shape, 7)
    assert notes([a, b], (a + b) / 2) == []
    assert notes([a, b], flat) == notes([flat, flat], a) == notes([flat, flat], flat) == []
    assert thumbnail([image(a)]).shape == thumbnail([image(np.zeros((50, 60)))]).shape


def test_a_shift_in_24_megapixels_is_exact_and_takes_little_memory(photo):
    a = np.asarray(PIL.Image.fromarray(photo("camera").data).resize((6000, 4000)))
    inspector = Inspector([Image(a), Image(255 - a)])
    result = Image(np.roll(a // 2, (-3, 70), (0, 1)))
    tracemalloc.start()
    (note,) = inspector.inspect(result).doubts
    thumbnail([result])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "70 pixels right and 3 pixels up" in note.text
    assert peak < a.nbytes


@pytest.mark.parametrize("name", ["viridis", "plasma", "inferno", "magma", "jet", "turbo", "hot", "bone"])
def test_a_colour_map_is_named(case, name):
    a, b, f = case("camera")
    (note,) = notes([a, b], mapped(f, name))
    assert f"colour map {name}," in note


def test_a_colour_map_is_seen_through_jpeg_and_beside_colour_sources(case):
    a, b, f = case("astronaut")
    assert kinds([a, b], jpeg(mapped(f.mean(axis=2), "viridis"))) == ["colour map"]


def test_false_colour_fusion_is_no_doubt(case):
    a, b, f = case("brain")
    pet = mapped(b, "hot")
    for result in (np.dstack([a, b, b]), np.dstack([b, a, 0 * a]), (pet + a[..., None]) / 2):
        assert notes([a, b], result) == []
    assert notes([a, pet], mapped(f, "hot")) == []


def test_red_and_blue_are_judged_against_the_colour_source(photo):
    visible = photo("coffee").data.astype(float)
    infrared = 255 - visible.mean(axis=2)
    result = 0.7 * visible + 0.3 * infrared[..., None]
    assert kinds([infrared, visible], result) == []
    assert kinds([infrared, visible], jpeg(result[..., ::-1])) == ["red and blue"]


def test_another_cast_is_not_a_swap(photo):
    grey = photo("camera").data[..., None] * 0.7 + 30
    warm = grey + np.array([20, 0, -20])
    assert kinds([warm, warm / 2], grey + np.array([-20, 0, 20])) == []


def test_a_source_given_as_the_result(case):
    a, b, _ = case("astronaut")
    assert "it is source 2," in notes([a, b], b)[0]
    grey = np.asarray(PIL.Image.fromarray(image(a).data).convert("L"))
    assert "it is source 1 in grey," in notes([a, b], grey)[0]


def test_a_source_is_the_right_result_where_the_others_add_nothing(case):
    a, b, _ = case("brain")
    assert notes([a, a], a) == notes([a, 0 * a], a) == []
    nearly = a.copy()
    nearly[-1, -1] += 1
    assert notes([a, b], nearly) == []


def test_a_source_is_a_usual_result_among_images_of_many_bands(case):
    a, b = (Image(np.dstack([values] * 4), in_own_units=True) for values in case("brain")[:2])
    found = Inspector([a, b]).inspect(a)
    assert (found.doubts, found.is_unmatched) == ([], False)


@pytest.mark.parametrize("name", CASES)
def test_the_scene_that_fits_better_is_named(case, name):
    scenes = {each: Likeness([image(source) for source in case(each)[:2]]) for each in CASES}
    fused = case(name)[2]
    for part in (fused, fused[:-14, :-17], fused[9:-8, 21:]) if len(fused) > 64 else [fused]:
        fits = {each: scene.of(Suspect(image(part))) for each, scene in scenes.items()}
        for host, own in fits.items():
            note = better_scene(own, {each: fits[each] for each in CASES if each != host})
            assert note is None if host == name else note.fields == {"scene": name}
        own, *others = (fits[each] for each in CASES if each != name)
        assert better_scene(own, dict(enumerate(others))) is None
        assert better_scene(own, {}) is None


def test_a_lone_result_of_another_scene(case):
    a, b, _ = (values[:96, :115] for values in case("camera"))
    assert kinds([a, b], case("coffee")[2][:96]) == ["another scene"]


def test_a_fingerprint_follows_the_pixels_alone():
    levels = np.arange(60, dtype=np.uint8).reshape(6, 10)
    assert fingerprint(Image(levels, "a")) == fingerprint(Image(np.asfortranarray(levels), "b"))
    variants = [levels, levels.reshape(10, 6), *(levels + (levels == value) for value in range(60))]
    assert len({fingerprint(Image(variant)) for variant in variants}) == len(variants)


def test_a_sound_result_loads_no_heavy_library(free_data):
    script = """
import sys, pathlib
from fusebench.images.reading import load
from fusebench.scenes.doubts import Inspector
for name in ("brain", "astronaut"):
    a, b, f = (load(pathlib.Path(sys.argv[1], f"{name}_{part}.png")) for part in "abf")
    assert not Inspector([a, b]).inspect(f).doubts + [*sum(Inspector([a, b]).inspect_sources(), ())]
assert not {"scipy", "numba", "matplotlib"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script, free_data / "cases"], check=True)


@pytest.mark.parametrize("name", ["vifb", "mfif", "tno", "waterloo", "tasks"])
def test_published_results_raise_nothing(public_data, name):
    from benchmarks.doubts import doubts_on, scenes_of

    scenes = scenes_of(public_data, name)
    likenesses = {scene: Likeness(sources) for scene, (sources, _) in scenes.items()}
    assert scenes
    for scene, (sources, files) in scenes.items():
        inspector = Inspector(sources)
        assert files
        assert not any(inspector.inspect_sources())
        assert [file for file in files if doubts_on(load(file), scene, inspector, likenesses)] == []
