"""Files of boxes as tools and people save them. One of two objects found is 51/101 under coco."""

from pathlib import Path

import pytest

from fusebench.core.errors import InputError
from fusebench.tasks.classes import COCO80, COCO91, ClassMap, read_classes
from tests.study import rows
from tests.tasks.files import BOX, OTHER_BOX, voc, write, write_json

HALF = pytest.approx(51 / 101)
TASK = "task", "--labels", "labels", "m"
RESULT = {"image_id": "a", "category_id": 0, "bbox": [15, 15, 20, 20], "score": 0.9}


@pytest.fixture(autouse=True)
def half_found(here):
    write("labels", a=f"0 {BOX}\n0 {OTHER_BOX}\n")
    write("m", a=f"0 {BOX} 0.9\n")


def many(label="0", predicted="0", lowest=0.01, box=BOX):
    write("labels", **{f"s{n}": f"{label} {BOX}" for n in range(12)})
    write("m", **{f"s{n}": f"{predicted} {box} {lowest + n / 20}" for n in range(12)})
    Path("labels/a.txt").unlink()
    Path("m/a.txt").unlink()


@pytest.mark.parametrize(
    "content",
    [
        f"0  {BOX}  9e-01  ".encode(),
        f"\r\n0 {BOX} 0.9\r\n\r\n".encode("utf-8-sig"),
        f"0 {BOX} 0.9\r\n".encode("utf-16"),
        b"0.0\t0,25\t0,5\t0,2\t0,4\t0,9\r",
        b"0,0.25,0.5,0.2,0.4,0.9\n",
        b"# boxes\n0, 0.25, 0.5, 0.2, 0.4, 0.9\n\x1a",
    ],
)
def test_yolo_text_as_editors_save_it(scores, content):
    write("m", a=content)
    assert scores(*TASK)["m", "map50"] == HALF


@pytest.mark.parametrize(
    ("folder", "content", "cause"),
    [
        ("m", f"0 {BOX}", "--save-conf"),
        ("m", f"0 {BOX} 0.9\n0 {BOX}", "line 2 has 5 numbers"),
        ("m", "0 160 240 128 192 0.9", "in pixels"),
        ("m", f"0 {BOX} 90", "confidence outside 0 to 1"),
        ("m", f"0 {BOX} nan", "no score"),
        ("m", f"0.9 {BOX} 0", "no whole number"),
        ("m", f"car {BOX} 0.9", "more than numbers"),
        ("m", "0 0.5 0.5 -0.1 0.1 0.9", "negative"),
        ("m", f"0 {BOX} 0.9\n" * 30_001, "more than 30,000"),
        ("labels", f"0 {BOX} 0.9", "as predictions do"),
        ("labels", "", "holds no box"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_yolo_text_is_refused(cli, folder, content, cause):
    write(folder, a=content)
    done = cli(*TASK)
    assert done.exit_code == 2
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("results", "cause"),
    [
        ([RESULT | {"score": None}], "no score"),
        ([RESULT | {"bbox": [0.15, 0.3, 0.2, 0.4]}], "shares of the picture"),
        ([RESULT | {"bbox": [70, 30, 95, 48]}] * 10, "two corners"),
        ([RESULT | {"bbox": [1, 2, 3]}], "four numbers"),
        ([RESULT | {"image_id": 7}], "do not pair"),
        ({"images": []}, "no COCO results"),
    ],
)
def test_bad_coco_results_are_refused(cli, results, cause):
    write_json("m.json", results)
    done = cli("task", "--labels", "labels", "m.json", "--image-size", "100x50")
    assert done.exit_code == 2
    assert cause in done.stderr


def test_pixels_meet_shares_only_through_the_size(cli, scores):
    write_json("m.json", [RESULT])
    assert "--image-size" in cli("task", "--labels", "labels", "m.json").stderr
    assert "--image-size" in cli(*TASK, "--convention", "voc").stderr
    assert scores("task", "--labels", "labels", "m.json", "--image-size", "100x50")["m", "map"] == HALF


def test_yolo_turns_a_stem_into_a_number_and_counts_categories_from_one(scores):
    write("padded", **{"00471": f"0 {BOX}\n0 {OTHER_BOX}"})
    write_json("m.json", [RESULT | {"image_id": 471, "category_id": 1}])
    assert scores("task", "--labels", "padded", "m.json", "--image-size", "100x50")["m", "map"] == HALF


def test_an_annotation_may_have_the_id_zero(scores):
    label = {"id": 0, "image_id": 0, "category_id": 0, "bbox": RESULT["bbox"]}
    images, categories = [{"id": 0, "file_name": "val\\a.jpg"}], [{"id": 0, "name": "x"}]
    write_json("labels.json", {"images": images, "categories": categories, "annotations": [label]})
    for image in (0, "a"):
        write_json("m.json", [RESULT | {"image_id": image}])
        assert scores("task", "--labels", "labels.json", "m.json")["m", "map"] == 1


def test_voc_labels_in_a_code_page_with_a_difficult_object(scores):
    text = voc(("行人", (15, 15, 35, 35), ""), ("行人", (65, 15, 85, 35), "<difficult>1</difficult>"))
    write("xml", ".xml", a=f'<?xml version="1.0" encoding="GBK"?>\r\n{text}'.encode("gbk"))
    found = scores("task", "--labels", "xml", "m", "-m", "map50,map50:convention=voc")
    assert list(found.values()) == [HALF, 1]


def test_xml_entities_are_never_expanded(cli):
    write("xml", ".xml", a='<!DOCTYPE a [<!ENTITY e "car">]>' + voc(("&e;", (1, 1, 9, 9), "")))
    assert "DOCTYPE" in cli("task", "--labels", "xml", "m").stderr


def test_the_order_of_voc_classes_is_never_guessed(cli, scores):
    write("xml", ".xml", a=voc(("person", (15, 15, 35, 35), ""), ("Car", (65, 15, 85, 35), "")))
    assert "in which order" in cli("task", "--labels", "xml", "m").stderr
    found = scores("task", "--labels", "xml", "m", "--classes", "person,car")
    assert [found["m", f"map50:class={name}"] for name in ("person", "car")] == [1, 0]


def test_yolo_drops_a_repeated_label_and_coco_does_not(scores):
    write("labels", a=f"0 {BOX}\n0 {BOX}")
    assert list(scores(*TASK, "-m", "map50,map50:convention=yolov5").values()) == [HALF, pytest.approx(0.995)]


def test_classes_are_matched_by_name_and_merged(cli, scores):
    write("labels", a=f"0 {BOX}\n1 {OTHER_BOX}")
    write("m", a=f"0 {BOX} 0.9\n7 {OTHER_BOX} 0.8")
    command = *TASK, "--classes", "People,Car", "--predicted-classes", "coco80"
    assert "no class called People" in cli(*command).stderr
    assert scores(*command, "--merge", "person=people")["m", "map50"] == 0.5
    assert scores(*command, "--merge", "person=people", "--merge", "truck=car")["m", "map50"] == 1
    assert "did you mean 'truck'" in cli(*command, "--merge", "truk=car").stderr


def test_a_merge_joins_the_labels_too():
    merged = ClassMap.of(["truck", "People", "car"], ["truck=car,people=person"], [])
    assert merged.classes == ("person", "car")
    assert merged.positions({0: "Truck", 1: "dog", 2: "person"}) == {0: 1, 1: -1, 2: 0}
    with pytest.raises(InputError, match="merged itself"):
        ClassMap.of(["a", "b", "c"], ["a=b,b=c"], [])


def test_the_ids_of_coco():
    assert (len(COCO80.names), COCO91.names[13], COCO91.names[90]) == (80, "stop sign", "toothbrush")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.txt", "person\r\ntraffic light\r\n"),
        ("c.txt", "1 traffic light\n0: person"),
        ("c.txt", "person, traffic light\n"),
        ("c.csv", "index;name\n0;person\n1;traffic light\n;\n"),
        ("c.csv", "name,id\nperson,0\ntraffic light,1"),
        ("data.yaml", "nc: 2\nnames: [person, traffic light]"),
        ("data.yaml", "names:\n  0: person\n  1: traffic light"),
    ],
)
def test_files_of_classes(name, text):
    Path(name).write_text(text)
    assert read_classes(Path(name)).names == {0: "person", 1: "traffic light"}


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({}, None),
        ({"lowest": 0.25}, "no confidence is below 0.25"),
        ({"predicted": "1"}, "seem shifted"),
        ({"predicted": "5"}, "in no list of classes"),
        ({"box": OTHER_BOX}, "hardly any detection lies on a label"),
    ],
)
def test_doubts(cli, changes, doubt):
    many(**changes)
    done = cli(*TASK, "--classes", "person,car", "--strict")
    assert done.exit_code == (1 if doubt else 0)
    assert (doubt or "") in done.stderr


def test_a_stated_floor_is_no_doubt_and_is_in_the_signature(cli):
    many(lowest=0.25)
    done = cli(*TASK, "--min-confidence", "0.25", "--strict", "--format", "csv")
    assert done.exit_code == 0
    assert "|min_confidence=0.25|" in done.stdout


def test_a_missing_file_means_no_boxes_only_if_the_others_pair(cli, scores):
    write("labels", a=f"0 {BOX}", b=f"0 {BOX}")
    assert scores(*TASK, "--strict")["m", "map50"] == HALF
    write("m", b_old=f"0 {BOX} 0.9")
    done = cli(*TASK, "--format", "csv")
    assert done.exit_code == 3
    assert "b_old" in done.stderr
    assert {row["value"] for row in rows(done.stdout)} == {""}


def test_a_scene_without_a_file_of_labels_has_only_false_detections(cli, scores):
    write("labels", a=f"0 {BOX}")
    write("m", b=f"0 {BOX} 0.95")
    assert scores(*TASK)["m", "map50"] == 0.5
    assert "counts as false" in cli(*TASK).stderr
    assert scores(*TASK, "--scenes", "a")["m", "map50"] == 1


@pytest.mark.parametrize(
    ("place", "label"),
    [
        ("runs/{method}", "exp"),
        ("runs/exp/labels", "exp"),
        ("Ours=runs/exp", "Ours"),
        ("flat/{scene}_{method}.txt", "x_y"),
    ],
)
def test_places(scores, place, label):
    write("runs/exp/labels", a=f"0 {BOX} 0.9", classes="person")
    write("runs/exp", ".jpg", a="a picture with boxes drawn on it")
    write("flat", a_x_y=f"0 {BOX} 0.9")
    assert scores("task", "--labels", "labels", place, "-m", "map50") == {(label, "map50"): HALF}


def test_scenes_without_label_files_count_unless_they_are_the_most(cli, scores):
    write("labels", **dict.fromkeys("abcd", f"0 {BOX}"))
    write("m", **dict.fromkeys("abcd", f"0 {BOX} 0.05"), **dict.fromkeys("efgh", f"0 {BOX} 0.9"))
    assert scores(*TASK)["m", "map50"] == 0.5
    assert cli(*TASK, "--strict").exit_code == 1
    assert scores(*TASK, "--strict", "--scenes", "a,b")["m", "map50"] == 1
    write("m", i=f"0 {BOX} 0.9")
    assert scores(*TASK)["m", "map50"] == 1
    assert "left out 5 scenes" in cli(*TASK, "--strict").stderr


def test_an_empty_folder_of_a_method_is_doubted(cli):
    write("runs/good", a=f"0 {BOX} 0.9")
    write("runs/failed")
    done = cli("task", "--labels", "labels", "runs/{method}", "--strict")
    assert done.exit_code == 1
    assert "failed holds no predictions" in done.stderr


@pytest.mark.parametrize("folder", ["labels", "m"])
def test_a_list_of_classes_that_contradicts_the_file_is_doubted(cli, folder):
    write(folder, classes="person\ncar")
    assert cli(*TASK, "--classes", "person,car", "--strict").exit_code == 0
    done = cli(*TASK, "--classes", "car", "--strict")
    assert done.exit_code == 1
    assert "gives car the number 1, but it was read as 0" in done.stderr


@pytest.mark.parametrize(("category", "code"), [(1, 1), (2, 0)])
def test_categories_that_could_count_from_zero_or_one_are_doubted(cli, category, code):
    write_json("r.json", [RESULT | {"category_id": category}])
    done = cli(*TASK[:-1], "r.json", "--classes", "a,b", "--image-size", "100x50", "--strict")
    assert done.exit_code == code
    assert "counting from 1" in done.stderr


def test_a_few_chance_overlaps_do_not_hide_a_mismatch(cli):
    many(box=OTHER_BOX)
    write("m", s0=f"0 {BOX} 0.01")
    assert "hardly any detection" in cli(*TASK).stderr


def test_nothing_is_tested_against_a_method_that_a_data_set_lacks(cli):
    for place in ("one/A", "one/B", "two/B"):
        write(f"truth/{place[:3]}", a=f"0 {BOX}", b=f"0 {BOX}")
        write(f"runs/{place}", a=f"0 {BOX} 0.9")
    done = cli("task", "--labels", "truth/{dataset}", "runs/{dataset}/{method}", "--against", "A")
    assert "Nothing is tested on two, where A has no value" in done.stdout
    assert "too few scenes" not in done.stdout
