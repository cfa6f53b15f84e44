"""The values of pycocotools, YOLOv5, ultralytics, mmdetection, mmsegmentation, SegMiF and MFNet."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from tests.study import rows
from tests.tasks.files import write_json

CASES = Path(__file__).parents[1] / "data/boxes"
BOX_METRICS = "map50,map75,map,precision,recall,map_small,map_medium,map_large,mar1,mar10,mar100"


def expected(path, **wanted):
    found = [row for row in rows(path.read_text()) if wanted.items() <= row.items()]
    assert found
    return found


def check(found, wanted, method=None):
    for row in wanted:
        name = {"iou": "miou"}.get(row["metric"]) or "m" * row["metric"].startswith("a") + row["metric"]
        own = "" if row["class"] == "all" else f":class={row['class']}"
        label = f"{name}{own}:convention={row['convention']}"
        value = float(row["value"] or "nan")
        assert found[method or row["method"], label] == pytest.approx(value, abs=1e-6, nan_ok=True), row


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir() if path.is_dir()))
def test_the_cases_that_tell_the_conventions_apart(scores, case):
    files = "--labels", CASES / case / "labels.json", CASES / case / "predictions.json"
    found = scores("task", *files, "-m", BOX_METRICS, "--convention", "all")
    check(found, expected(CASES / "expected.csv", case=case), "predictions")


@pytest.mark.parametrize(
    ("labels", "floor", "place", "form", "more"),
    [
        ("labels", "0", "labels", "", []),
        ("labels", "0", "labels.json", ".json", []),
        ("labels", "0", "labels.json", "", []),
        ("labels", "0", "labels", ".json", []),
        ("labels", "0.25", "labels", "", ["--min-confidence", "0.25"]),
        ("labels_visible", "0", "labels_visible", "", []),
        ("labels_infrared", "0", "labels_infrared", "", []),
        ("labels_voc", "0", "labels_voc", "", []),
        ("labels+truck_bus_as_car", "0", "labels", "", ["--merge", "truck=car,bus=car"]),
    ],
)
def test_a_real_detector_on_msrs(scores, public_data, labels, floor, place, form, more):
    folder = public_data / "tasks/boxes"
    each = ",".join(f"{name}:class=each" for name in BOX_METRICS.split(",")[:5])
    found = scores(
        *("task", "--labels", folder / place, f"{folder}/predictions/{{method}}{form}", *more, "--strict"),
        *("--classes", "msrs", "--predicted-classes", "coco80", "--image-size", "640x480"),
        *("-m", BOX_METRICS, "-m", each, "--convention", "all"),
    )
    check(found, expected(folder / "expected.csv", labels=labels, min_confidence=floor))


@pytest.mark.parametrize("night", [False, True])
@pytest.mark.parametrize("labels", ["labels", "labels_colour", "labels_void"])
def test_masks_of_mfnet(scores, public_data, labels, night):
    folder = public_data / "tasks/masks"
    found = scores(
        *("task", "--labels", folder / labels, f"{folder}/predictions/{{method}}", "--classes", "mfnet"),
        *("-m", "miou,macc,pixel_accuracy,miou:class=each", "--convention", "all", "--strict"),
        *["--scenes", "01226N,01290N,01340N,01344N"] * night,
    )
    file = folder / ("expected_night.csv" if night else "expected.csv")
    check(found, expected(file, labels=labels.removesuffix("_colour")))


def test_intervals_and_the_swap_test_on_msrs(cli, public_data):
    """The expected values come from another implementation's 4,000 random draws, which allow 0.02."""
    folder = public_data / "tasks/boxes"
    command = (
        "task",
        "--labels",
        folder / "labels.json",
        f"{folder}/predictions/{{method}}.json",
        "-m",
        "map50",
    )
    wanted = {row["method"]: row for row in rows((folder / "intervals.csv").read_text())}
    ends = {"95% interval / low": "low", "95% interval / high": "high"}
    tables = {
        "intervals": ends,
        "swap": {"p": "swap_p"} | {ours: f"gain_{end}" for ours, end in ends.items()},
    }
    for table, columns in tables.items():
        found = rows(cli(*command, "--against", "vi", "--table", table, "--format", "csv").stdout)
        assert len(found) >= 4
        for row in found:
            theirs = [float(wanted[row["method"]][column]) for column in columns.values()]
            assert [float(row[column]) for column in columns] == pytest.approx(theirs, abs=0.02)


def crowded_scenes(seed):
    """Boxes on a coarse grid, with few confidences, so that every kind of tie and border occurs."""
    rng = np.random.default_rng(seed)

    def box(image):
        bbox = [*(rng.integers(0, 4, 2) * 8).tolist(), *rng.choice([24, 32, 40, 80, 96, 104], 2).tolist()]
        return {"image_id": image, "category_id": int(rng.choice([1, 4, 7])), "bbox": bbox}

    ids = rng.permutation(12).tolist()
    labels = [box(image) for image in ids[1:] for _ in range(rng.integers(12))]
    for number, label in enumerate(labels, 1):
        area = math.prod(label["bbox"][2:]) * rng.choice([1, 0.6])
        label |= {"id": number, "iscrowd": int(rng.random() < 0.15), "area": float(area)}
    counts = [400, *rng.integers(0, 30, 11)]
    results = [
        box(i) | {"score": rng.integers(20) / 20} for i, n in zip(ids, counts, strict=True) for _ in range(n)
    ]
    images = [{"id": i, "file_name": f"s{n}.jpg", "width": 640, "height": 480} for n, i in enumerate(ids)]
    categories = [{"id": number, "name": f"c{number}"} for number in (1, 4, 7, 9)]
    return {"info": {}, "images": images, "categories": categories, "annotations": labels}, results


@pytest.mark.parametrize("seed", range(5))
def test_ties_crowds_and_sizes_as_in_pycocotools(scores, here, seed):
    from pycocotools.coco import COCO
    from pycocotools.cocoeval import COCOeval

    labels, results = crowded_scenes(seed)
    write_json("labels.json", labels)
    write_json("m.json", results)
    truth = COCO()
    truth.dataset = json.loads(json.dumps(labels))
    truth.createIndex()
    theirs = COCOeval(truth, truth.loadRes(results), "bbox")
    theirs.evaluate()
    theirs.accumulate()
    theirs.summarize()
    names = "map,map50,map75,map_small,map_medium,map_large,mar1,mar10,mar100"
    ours = scores("task", "--labels", "labels.json", "m.json", "-m", names)
    assert list(ours.values()) == pytest.approx(theirs.stats[:9], abs=1e-12)
