"""How closely the baselines agree with outside results, and how long they take.

    FUSEBENCH_TEST_DATA=DIR python -m benchmarks.baselines

DIR holds the public sets: see datasets.md. The check of mertens needs OpenCV, and is left out without it.
"""

import csv
import io
import math
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from time import process_time

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow
from threadpoolctl import threadpool_limits

import fusebench
from fusebench.core.parameters import split_call
from fusebench.images.image import Image
from fusebench.kernels.plane import Plane
from fusebench.methods.choice import choose
from fusebench.methods.fuser import Fuser
from fusebench.methods.stack import DECIMALS

Picture = NDArray[np.uint8]

GREY_SCENES = ("g_01", "g_02", "g_05", "g_06", "g_09")
FOCUS_SCENES = (*GREY_SCENES, "c_01", "c_05")
# focus_map's design and defaults were chosen on these scenes, and on WHU's first five.
TUNING_SCENES = ("g_01", "g_05", "c_01")
INFRARED_METHODS = ("tif", "adf", "mgff", "cbf", "msvd", "gtf")
REPRODUCED = 20 * math.log10(255)  # Above so many decibels, the RMS error is under one grey level.
WHU_FRAME = 8  # pixels: its blurred parts darken towards the border, which passes for a sharp edge


def read(path: Path | io.BytesIO) -> Picture:
    """Grey that was saved as RGB is grey."""
    with Pillow.open(path) as image:
        rgb = np.asarray(image.convert("RGB"))
    return rgb[..., 0] if (rgb == rgb[..., :1]).all() else rgb


def psnr(ours: Picture, theirs: Picture) -> float:
    error = np.mean((ours.astype(float) - theirs) ** 2)
    return 10 * math.log10(255**2 / error) if error else math.inf


def as_jpeg(picture: Picture) -> Picture:
    """What is left after saving at quality 75, as VIFB's results were."""
    file = io.BytesIO()
    Pillow.fromarray(picture).save(file, "JPEG", quality=75)
    return read(file)


def focus_pair(data: Path, scene: str) -> list[Picture]:
    return [read(data / f"mfif/sources/{scene}_{index}.tif") for index in (1, 2)]


def survey_psnr(data: Path, scene: str, method: str) -> float:
    theirs = read(data / f"mfif/fused/{scene}_{split_call(method)[0]}.tif")
    return psnr(fusebench.fuse(focus_pair(data, scene), method), theirs)


def survey_qabf(data: Path, scene: str, method: str) -> float:
    pair = focus_pair(data, scene)
    [value] = fusebench.score(pair, fusebench.fuse(pair, method), "qabf", profile="mfif").values()
    return value


def published_qabf(data: Path) -> dict[str, dict[str, float]]:
    """By method and scene."""
    values = defaultdict(dict)
    for row in csv.DictReader((data / "mfif/published.csv").read_text().splitlines()):
        if row["metric"] == "qabf":
            values[row["method"]][row["scene"]] = float(row["value"])
    return values


def best_published(data: Path, scenes: Sequence[str]) -> tuple[float, str]:
    """The highest mean qabf among the methods that have a result for all these scenes, and whose it is."""
    return max(
        (fmean(values[scene] for scene in scenes), method)
        for method, values in published_qabf(data).items()
        if values.keys() >= set(scenes)
    )


def whu_psnr(data: Path, scene: int, method: str) -> float:
    inside = slice(WHU_FRAME, -WHU_FRAME)
    *pair, truth = (
        read(data / f"whu/{folder}/{scene}.jpg")[inside, inside]
        for folder in ("source_1", "source_2", "full_clear")
    )
    return psnr(fusebench.fuse(pair, method), truth)


def infrared_pair(data: Path, scene: str) -> list[Picture]:
    return [read(data / f"vifb/{folder}/{scene}.jpg") for folder in ("IR", "VI")]


def vifb_result(data: Path, scene: str, method: str) -> Picture:
    return read(data / f"vifb/fused/{scene}_{method.upper()}.jpg")


def fuse_by_channel(sources: Sequence[Picture], method: str) -> Picture:
    """As VIFB does, a grey source meets each channel of a colour one. `fusebench.fuse` gives it the luma."""
    images = [(source if source.ndim == 3 else np.dstack([source] * 3)).astype(float) for source in sources]
    record = choose(method).method
    if record.whole_colour:
        fused = record.function(images)
    else:
        fused = np.dstack(
            [record.function([Plane(image[..., band]) for image in images]) for band in range(3)]
        )
    return np.floor(fused.round(DECIMALS).clip(0, 255) + 0.5).astype(np.uint8)


def survey_rows(data: Path) -> Iterable[Sequence[object]]:
    yield "Method", "Reproduced", "Lowest dB", "Mean qabf", "The survey's", "Largest gap in qabf"
    for method in ("gff", "dtcwt:rule=consistency", "dtcwt"):
        decibels = [survey_psnr(data, scene, method) for scene in FOCUS_SCENES]
        ours = np.array([survey_qabf(data, scene, method) for scene in FOCUS_SCENES])
        theirs = np.array([published_qabf(data)[split_call(method)[0]][scene] for scene in FOCUS_SCENES])
        scores = ours.mean(), theirs.mean(), np.abs(ours - theirs).max()
        count = f"{sum(each > REPRODUCED for each in decibels)} of {len(decibels)}"
        yield method, count, f"{min(decibels):.1f}", *(f"{score:.4f}" for score in scores)


def vifb_decibels(data: Path, method: str) -> dict[str, tuple[float, float]]:
    """Compare each scene with VIFB's JPEG file: first as it is, and then saved in the same way."""
    found = {}
    for scene in sorted(path.stem for path in (data / "vifb/VI").glob("*.jpg")):
        ours, theirs = fuse_by_channel(infrared_pair(data, scene), method), vifb_result(data, scene, method)
        found[scene] = psnr(ours, theirs), psnr(as_jpeg(ours), theirs)
    return found


def vifb_rows(data: Path) -> Iterable[Sequence[object]]:
    yield "Method", "Reproduced", "Lowest dB as JPEG", "Mean dB", "Mean dB by luma"
    for method in INFRARED_METHODS:
        found = vifb_decibels(data, method)
        plain, saved = zip(*found.values(), strict=True)
        by_luma = [
            psnr(fusebench.fuse(infrared_pair(data, scene), method), vifb_result(data, scene, method))
            for scene in found
        ]
        count = f"{sum(decibels > REPRODUCED for decibels in saved)} of {len(found)}"
        yield method, count, f"{min(saved):.1f}", f"{fmean(plain):.1f}", f"{fmean(by_luma):.1f}"


def opencv_rows(data: Path) -> Iterable[Sequence[object]]:
    import cv2

    bracket = [read(path) for path in sorted((data / "stacks/house").glob("*.jpg"))]
    theirs = (255 * cv2.createMergeMertens(1, 1, 1).process(bracket)).clip(0, 255).round()
    yield "Method", "OpenCV", "dB"
    yield "mertens", cv2.__version__, f"{psnr(fusebench.fuse(bracket, 'mertens'), theirs):.1f}"


def focus_rows(data: Path) -> Iterable[Sequence[object]]:
    ours = {scene: survey_qabf(data, scene, "focus_map") for scene in FOCUS_SCENES}
    held_out = [scene for scene in FOCUS_SCENES if scene not in TUNING_SCENES]
    yield "Scenes", "focus_map", "Best published", "Whose"
    for name, scenes in {
        "All": FOCUS_SCENES,
        "Grey": GREY_SCENES,
        "Tuning": TUNING_SCENES,
        "Held out": held_out,
        "Held out, grey": [scene for scene in held_out if scene in GREY_SCENES],
    }.items():
        best, whose = best_published(data, scenes)
        yield f"{name} ({len(scenes)})", f"{fmean(ours[scene] for scene in scenes):.4f}", f"{best:.4f}", whose


def whu_rows(data: Path) -> Iterable[Sequence[object]]:
    yield "Method", "Tuning (1 to 5), dB", "Held out (6 to 10), dB"
    for method in ("focus_map", "gff", "dtcwt"):
        decibels = [whu_psnr(data, scene, method) for scene in range(1, 11)]
        yield method, f"{fmean(decibels[:5]):.1f}", f"{fmean(decibels[5:]):.1f}"


def time_rows(data: Path) -> Iterable[Sequence[object]]:
    infrared, visible = infrared_pair(data, "labMan")  # 640×480
    pairs = (
        [Image(infrared), Image(Image(visible).luma())],
        [Image(np.dstack([infrared] * 3)), Image(visible)],
    )

    def seconds(method: str, pair: Sequence[Image]) -> float:
        start = process_time()
        Fuser(pair).run(choose(method), np.random.default_rng(0))
        return process_time() - start

    with threadpool_limits(1):
        times = {
            method: [min(seconds(method, pair) for _ in range(3)) for pair in pairs]
            for method in ("dwt", "dtcwt", "gff", *INFRARED_METHODS, "mertens", "focus_map")
        }
    yield "Method", "Grey, s", "Colour, s", "Grey, against dwt"
    for method, (grey, colour) in times.items():
        yield method, f"{grey:.3f}", f"{colour:.3f}", f"{grey / times['dwt'][0]:.1f}×"


def main() -> None:
    data = Path(os.environ.get("FUSEBENCH_TEST_DATA", ""))
    if missing := [name for name in ("mfif", "vifb", "whu", "stacks") if not (data / name).is_dir()]:
        sys.exit(f"Set FUSEBENCH_TEST_DATA to a folder that holds {', '.join(missing)}.")
    opencv = [opencv_rows] if find_spec("cv2") else []
    for rows in (survey_rows, vifb_rows, *opencv, focus_rows, whu_rows, time_rows):
        header, *body = rows(data)
        for row in (header, ["---"] * len(header), *body):
            print("|", " | ".join(map(str, row)), "|")
        print(flush=True)
    if not opencv:
        print("mertens was not checked: install opencv-python-headless.")


if __name__ == "__main__":
    main()
