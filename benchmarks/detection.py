"""The time of `fusebench task` on a set of M3FD's size, beside pycocotools, and how reliable intervals are.

python -m benchmarks.detection            the CPU times of whole processes, with start-up and reading
python -m benchmarks.detection coverage   how often an interval holds the true value, and false alarms
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from fusebench.analysis.resampling import Bootstrap, swap_tests
from fusebench.metrics.registry import METRICS
from fusebench.scores.pooling import Series
from fusebench.tasks.boxes import Boxes
from fusebench.tasks.matching import match_boxes

SCENES, LABELS, DETECTIONS = 4200, 8.2, 30
CLASSES = ("people", "car", "bus", "motorcycle", "lamp", "truck")
SHARES = (0.33, 0.53, 0.02, 0.02, 0.07, 0.03)
SIZE = (768, 1024)

PYCOCOTOOLS = """
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval
truth = COCO("labels.json")
own = COCOeval(truth, truth.loadRes("one.json"), "bbox")
own.evaluate(); own.accumulate(); own.summarize()
print(own.stats[0])
"""


def random_boxes(rng, count):
    sides = rng.uniform(12, 160, (count, 2))
    corners = rng.random((count, 2)) * (SIZE[::-1] - sides)
    return np.column_stack([rng.choice(len(CLASSES), count, p=SHARES), corners, sides]).round(2)


def detections(rng, labels):
    """Find most labels roughly, as well as the scene's own difficulty allows, and add false detections."""
    found = labels[rng.random(len(labels)) < rng.beta(4, 1)][:DETECTIONS]
    found[:, 1:] += rng.normal(0, 0.07, (len(found), 4)) * found[:, [3, 4, 3, 4]]
    false = random_boxes(rng, DETECTIONS - len(found))
    confidences = [*rng.beta(3, 1.5, len(found)), *rng.beta(1, 5, len(false))]
    return np.column_stack([np.vstack([found, false]).round(2), confidences])


def as_boxes(table):
    rows = np.full((len(table), 8), [np.nan] * 6 + [0, np.nan])
    rows[:, : table.shape[1]] = table
    return Boxes(rows, CLASSES, in_pixels=True, size=SIZE)


def as_coco(image, table):
    for row in table.tolist():
        score = {"score": row[5]} if len(row) > 5 else {"area": row[3] * row[4], "iscrowd": 0}
        yield {"image_id": image, "category_id": int(row[0]), "bbox": row[1:5], **score}


def write_set(folder):
    rng = np.random.default_rng(0)
    labels = [random_boxes(rng, rng.poisson(LABELS)) for _ in range(SCENES)]
    tables = {"labels": labels} | {name: [detections(rng, own) for own in labels] for name in ("one", "two")}
    for name, scenes in tables.items():
        (folder / name).mkdir()
        for image, table in enumerate(scenes):
            (folder / name / f"{image:05}.txt").write_bytes(as_boxes(table).encoded())
        content = [box for image, table in enumerate(scenes) for box in as_coco(image, table)]
        if name == "labels":
            content = {
                "info": {},
                "images": [
                    {"id": n, "file_name": f"{n:05}.png", "width": 1024, "height": 768} for n in range(SCENES)
                ],
                "categories": [{"id": n, "name": own} for n, own in enumerate(CLASSES)],
                "annotations": [box | {"id": n} for n, box in enumerate(content, 1)],
            }
        (folder / f"{name}.json").write_text(json.dumps(content))


def timed(folder, *arguments):
    before = os.times()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=True
    )
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, done.stdout.splitlines()[-1]


def speed() -> bool:
    with tempfile.TemporaryDirectory() as name:
        write_set(folder := Path(name))

        def ours(labels, *more):
            return timed(
                folder, "-m", "fusebench", "task", "--labels", labels, *more, "--jobs", "1", "--format", "csv"
            )

        theirs, value = timed(folder, "-c", PYCOCOTOOLS)
        print(f"pycocotools: {theirs:.1f} s")
        runs = {
            "COCO JSON": ours("labels.json", "one.json"),
            "YOLO text": ours("labels", "one", "--classes", "m3fd"),
            "with --out": ours("labels", "one", "--classes", "m3fd", "--out", "run"),
            "with --stats": ours("labels.json", "one.json", "--stats"),
            "two methods, --against": ours("labels.json", "two.json", "one.json", "--against", "one"),
        }
    for what, (seconds, _) in runs.items():
        print(f"{what}: {seconds:.1f} s, {theirs / seconds:.1f} times as fast")
    error = max(abs(float(row.split(",")[3]) - float(value)) for _, row in runs.values())
    print(f"The largest difference in map is {error:.1e}")
    return error < 1e-6 and theirs / runs["COCO JSON"][0] >= 10


def coverage(trials: int = 300) -> bool:
    """Draw small sets from 20,000 scenes, on which two equally good detectors have a known mAP50."""
    rng = np.random.default_rng(0)
    labels = [random_boxes(rng, rng.poisson(LABELS)) for _ in range(20_000)]
    population = [
        [match_boxes(as_boxes(own), as_boxes(detections(rng, own)), convention="coco") for own in labels]
        for _ in range(2)
    ]

    def series(method, scenes):
        statistics = {str(n): population[method][n] for n in scenes}
        return Series(statistics=statistics, pooling=METRICS["map50"].function)

    truth, worst = series(0, range(len(labels))).pooled(), 0.0
    for count in (10, 30, 100):
        held, widths, alarms = [], [], []
        for _ in range(trials):
            scenes, bootstrap = rng.choice(len(labels), count, replace=False), Bootstrap()
            low, high = bootstrap.interval(own := series(0, scenes))
            held.append(low <= truth <= high)
            widths.append(high - low)
            alarms.append(swap_tests({"other": series(1, scenes)}, own, bootstrap)["other"].p < 0.05)
        worst = max(worst, np.mean(alarms))
        print(
            f"{count} scenes: {np.mean(held):.0%}, width {np.mean(widths):.2f}, alarms {np.mean(alarms):.1%}"
        )
    return worst < 0.05 + 3 * np.sqrt(0.05 * 0.95 / trials)


if __name__ == "__main__":
    sys.exit(not (coverage() if sys.argv[1:] == ["coverage"] else speed()))
