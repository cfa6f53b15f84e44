"""Which file goes with which scene. Only names matter here, so the files are empty."""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.scenes.pairing.results import find_results
from fusebench.scenes.pairing.sources import find_scenes
from tests.refusals import attempt

SOURCES = [f"{folder}/{scene}.png" for folder in ("ir", "vi") for scene in (1, 2, 10)]
SCENES = ["1", "2", "10"]


def make(folder, names):
    for name in names.split() if isinstance(names, str) else names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return folder


def names_of(found):
    return {scene: [item.source.name for item in files.images] for scene, files in found.scenes.items()}


def results_of(found):
    return {
        method: {scene: path.name for scene, path in files.items()} for method, files in found.files.items()
    }


@pytest.mark.parametrize(
    ("first", "second", "sources"),
    [
        ("ir/{}.bmp", "vi/{}.JPG", ["ir", "vi/"]),
        ("ir/IR{}.png", "vi/VIS{:03}.png", ["ir", "vi"]),
        ("ir/{}_ir.png", "vi/{}.png", ["ir", "vi"]),
        ("ir/{}.png", "vi/img ({}).png", ["ir", "vi"]),
        ("s/{}-A.jpg", "s/{}-B.jpg", ["s/{scene}-A.jpg", "s/{scene}-B.jpg"]),
        ("s/{}.png", "s/{}_ir.png", ["s/{scene}.png", "s/{scene}_ir.png"]),
        ("s/{}.png", "s/{}.tif", ["s/{scene}.png", "s/{scene}.tif"]),
        ("s/{}/ir.png", "s/{}/vi.bmp", ["s/{scene}/ir.png", "s/{scene}/vi.*"]),
        ("s/{0}/{0}_1.png", "s/{0}/{0}_2.png", ["s/{scene}/{scene}_1.png", "s/{scene}/{scene}_2.png"]),
        ("a/IR/{}.png", "a/VI/{}.png", ["a\\ir", "a\\vi\\{scene}.png"]),
        ("ir/{}.dat", "vi/{}.png", ["ir/{scene}.dat", "vi"]),
        ("[a] 红外/{}.png", "b, {{c}}/{}.png", ["[a] 红外", "b, {c}/{scene}.png"]),
    ],
)
def test_sources_pair_by_name_in_natural_order(tmp_path, first, second, sources):
    paths = {str(scene): (first.format(scene), second.format(scene)) for scene in (1, 2, 10)}
    found = find_scenes(sources, None, make(tmp_path, [path for pair in paths.values() for path in pair]))
    assert list(found.scenes) == SCENES
    for scene, pair in paths.items():
        assert [item.source for item in found.scenes[scene].images] == [tmp_path / path for path in pair]
    assert not found.incomplete


@pytest.mark.parametrize(
    "form", ["F{:03}.png", "{:02}.png", "{}_fused.jpg", "U2Fusion_e10_{}.png", "{}.png.png"]
)
def test_results_with_one_fixed_affix_pair_with_a_note(tmp_path, form):
    found = find_results(
        "Ours", SCENES, make(tmp_path, [f"Ours/{form.format(int(scene))}" for scene in SCENES])
    )
    assert results_of(found) == {"Ours": {scene: form.format(int(scene)) for scene in SCENES}}
    assert f"paired {form.format(1)} with scene 1" in found.notes[0].text


@pytest.mark.parametrize(
    ("scenes", "files"),
    [
        (SCENES, "a.png b.png c.png"),
        (SCENES, "11.png 12.png 110.png"),
        (SCENES, "1_a.png 2_a.png 10_a.png 1_b.png 2_b.png 10_b.png"),
        (SCENES, "1_a.png 2_a.png 10_a.png 1_b.png"),
        (["walk", "run"], "walk_SR.png run_SR.png walk_LP_SR.png run_LP_SR.png"),
        (["img_1"], "img_2.png"),
        (["FLIR_06", "FLIR_18", "FLIR_69"], "1.png 2.png 3.png"),
    ],
)
def test_names_that_do_not_pair_in_just_one_way_are_refused(tmp_path, scenes, files):
    make(tmp_path / "Ours", files)
    with pytest.raises(InputError, match=r"the names in Ours .* do not pair .*\{scene\}"):
        find_results("Ours", scenes, tmp_path)


@pytest.mark.parametrize(
    ("scenes", "files"),
    [("1 2 3", "0.png 1.png 2.png"), ("0 1 2", "F1.png F2.png F3.png"), ("2 3 7", "1.png 2.png 3.png")],
)
def test_results_that_were_numbered_by_position_get_a_warning(tmp_path, scenes, files):
    make(tmp_path / "Ours", files)
    assert "numbering" in [note.kind for note in find_results("Ours", scenes.split(), tmp_path).notes]


@pytest.mark.parametrize("second", ["1.jpg", "1.PNG"])
def test_two_files_for_one_scene_are_refused(tmp_path, second):
    make(tmp_path, [*SOURCES, f"vi/{second}"])
    if len(list((tmp_path / "vi").iterdir())) == len(SCENES):
        pytest.skip("this file system ignores letter case")
    for find in (
        lambda: find_scenes(["ir", "vi"], None, tmp_path),
        lambda: find_results("vi", SCENES, tmp_path),
    ):
        with pytest.raises(InputError, match="are ambiguous: both could be scene 1; remove one"):
            find()
    assert names_of(find_scenes(["ir", "vi/{scene}.png"], None, tmp_path))["1"] == ["1.png", "1.png"]


def test_a_scene_that_a_source_lacks_is_named_and_shifts_no_other(tmp_path):
    make(tmp_path, "ir/1.png ir/2.png ir/3.png vi/2.png vi/3.png vi/5.png gt/3.png gt/9.png")
    found = find_scenes(["ir", "vi"], "gt", tmp_path)
    assert names_of(found) == {"3": ["3.png", "3.png"]}
    assert found.scenes["3"].reference.source == tmp_path / "gt/3.png"
    assert found.incomplete == {
        "1": "no image for it in vi or gt",
        "2": "no image for it in gt",
        "5": "no image for it in ir or gt",
    }
    assert [note.text for note in found.notes] == ["gt: skipped 1 image of no known scene: 9.png"]


def test_litter_is_skipped_in_silence(tmp_path):
    litter = [
        "Thumbs.db",
        ".DS_Store",
        "._1.png",
        "log.txt",
        "1.xml",
        "__MACOSX/1.png",
        ".ipynb_checkpoints/1.png",
    ]
    found = find_scenes(["ir", "vi"], None, make(tmp_path, [*SOURCES, *(f"ir/{name}" for name in litter)]))
    assert (list(found.scenes), found.incomplete, found.notes) == (SCENES, {}, [])


def test_images_that_are_passed_over_get_a_note(tmp_path):
    make(tmp_path, [*SOURCES, "ir/night/3.png", "ir/logs/a.txt", "vi/4.HEIC"])
    assert [note.text for note in find_scenes(["ir", "vi"], None, tmp_path).notes] == [
        "ir: skipped the images in its subfolders: night",
        "vi: skipped images in a format that is not read: 4.HEIC",
    ]


def test_one_folder_given_twice_gets_a_note(tmp_path):
    assert "are the same files" in find_scenes(["ir", "ir/"], None, make(tmp_path, SOURCES)).notes[0].text


def test_composed_and_decomposed_accents_pair(tmp_path):
    found = find_scenes(["é", "vi"], None, make(tmp_path, ["e\u0301/cafe\u0301.png", "vi/café.png"]))
    assert (list(found.scenes), found.notes) == (["café"], [])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_left_in_gbk_by_an_archive_pair(tmp_path):
    make(tmp_path, [os.fsdecode("红外/图像.png".encode("gbk")), "vi/图像.png"])
    assert list(find_scenes(["红外", "vi"], None, tmp_path).scenes) == ["图像"]


def test_names_that_end_or_begin_with_others_are_told_apart(tmp_path):
    scenes, methods = ["walking", "walking_night", "walkingnight"], ["Hybrid_MSD", "LP_SR", "SR"]
    make(tmp_path, [f"{scene}_{method}.jpg" for scene in scenes for method in methods])
    found = find_results("{scene}_{method}.jpg", scenes, tmp_path)
    assert results_of(found) == {
        method: {scene: f"{scene}_{method}.jpg" for scene in scenes} for method in methods
    }
    assert found.notes == []


@pytest.mark.parametrize("pattern", ["r/{method}", "r/{method}/{scene}.png"])
def test_each_methods_folder_is_paired_in_its_own_way(tmp_path, pattern):
    make(tmp_path, "r/A/1.png r/A/2.png r/B/F01.bmp r/B/F02.bmp r/plots/loss.png")
    found = find_results(pattern, ["1", "2"], tmp_path)
    assert results_of(found) == {"A": {"1": "1.png", "2": "2.png"}, "B": {"1": "F01.bmp", "2": "F02.bmp"}}
    assert "loss.png" in found.notes[-1].text


def test_the_sources_are_not_taken_for_methods(tmp_path):
    make(tmp_path, [*SOURCES, "Ours/1.png"])
    found = find_results("{method}/{scene}.png", SCENES, tmp_path, skip=[tmp_path / name for name in SOURCES])
    assert list(found.files) == ["Ours"]


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("vis", "no such file or folder; did you mean 'vi'"),
        ("vi/*.png", r"write \{scene\} or \{method\} in place of the wildcard"),
        ("vi/{name}.png", "unknown placeholder 'name'"),
        ("vi/x{scene}.png", "no image matches"),
        ("{method}/{scene}.png", "only results have a"),
        ("all", r"holds no images, and its subfolders \(day\) do not pair"),
        ("raw", "save files such as 1.raw as PNG"),
        ("vi/1.png/{scene}", "cannot read .*not a directory"),
        ("", "not a valid path"),
    ],
)
def test_a_place_without_images_is_refused_with_a_remedy(tmp_path, place, message):
    with pytest.raises(InputError, match=message):
        find_scenes(["ir", place], None, make(tmp_path, [*SOURCES, "all/day/1.png", "raw/1.raw"]))


def test_vifbs_files_all_find_their_method(public_data):
    scenes = list(find_scenes(["vifb/VI", "vifb/IR"], None, public_data).scenes)
    found = find_results("vifb/fused/{scene}_{method}.jpg", scenes, public_data)
    assert (len(scenes), len(found.files), found.notes) == (11, 20, [])
    for method, files in results_of(found).items():
        assert files == {scene: f"{scene}_{method}.jpg" for scene in scenes}


_FORMS = st.tuples(
    st.sampled_from(["", "IR", "F_", "图 ", "v2-", "img ("]),
    st.sampled_from(["{}", "{:03}"]),
    st.sampled_from(["", "_A", "-2x", ")", "_1"]),
).map("".join)


@given(st.lists(st.tuples(_FORMS, st.sets(st.integers(0, 12), min_size=1)), min_size=3, max_size=3))
def test_files_of_different_numbers_are_never_paired(folders):
    numbers = {
        f"{folder}/{form.format(number)}.png": number
        for folder, (form, chosen) in zip(("ir", "vi", "Ours"), folders, strict=True)
        for number in chosen
    }
    with tempfile.TemporaryDirectory() as name:
        base = make(Path(name), numbers)
        if not (found := attempt(find_scenes, ["ir", "vi"], None, base)):
            return
        results = attempt(find_results, "Ours", [*found.scenes, *found.incomplete], base)
    fused = results.files["Ours"] if results else {}
    for scene, files in found.scenes.items():
        paths = [*(item.source for item in files.images), fused.get(scene, files.images[0].source)]
        assert len({numbers[path.relative_to(base).as_posix()] for path in paths}) == 1


_STEMS = st.lists(st.sampled_from([*"aAb10_ .²İ", "e\u0301", "{scene}"]), min_size=1, max_size=4).map("".join)
_FILES = st.tuples(st.sampled_from(["a/", "b/", "b/c/"]), _STEMS, st.sampled_from([".png", ".JPG", ".txt"]))
_TAILS = st.lists(
    st.sampled_from(["{scene}", "{method}", ".png", ".*", *"/\\_a1{}*\0", "x" * 300]), max_size=4
)
_PLACES = st.tuples(st.sampled_from(["a", "b", "a/", "b/"]), _TAILS.map("".join)).map("".join)


@given(st.lists(_FILES.map("".join), min_size=2, max_size=12), _PLACES, _PLACES, _PLACES)
def test_any_files_and_places_give_a_pairing_or_a_refusal(files, first, second, third):
    with tempfile.TemporaryDirectory() as name:
        base = make(Path(name), files)
        found = attempt(find_scenes, [first, second], None, base)
        scenes = list(found.scenes) if found else ["1", "a"]
        results = attempt(find_results, third, scenes, base)
        paths = [path for files in (results.files.values() if results else ()) for path in files.values()]
        assert len(set(paths)) == len(paths)
        assert all(path.is_file() for path in paths)
        assert all(scenes)
