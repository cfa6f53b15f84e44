"""How a report grows: 20 methods on 300 scenes, against the same on 3. Needs Chromium.

python -m benchmarks.report_page [FOLDER]    (a FOLDER keeps the runs for next time)
"""

import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import PIL.Image
from playwright.sync_api import Browser, Page, sync_playwright

import fusebench
from fusebench.report.page.writing import PAGE, write_report
from fusebench.store.folder import RunFolder

METHODS, FEW, MANY = 20, 3, 300
METRICS = ["en", "sd", "sf", "ag", "mi", "cc", "scd", "psnr"]
WIDTH, HEIGHT = 256, 192
REPEATS = 7

_PICTURES_SHOWN = "Promise.all([...document.querySelectorAll('#tiles img')].map((each) => each.decode()))"


def make_run(folder: Path, scenes: int) -> Path:
    """Each scene is another crop of a sample, and each method another weighted mean."""
    folder.mkdir(parents=True, exist_ok=True)
    with PIL.Image.open(Path(fusebench.__file__).parent / "images/samples/camera.png") as photo:
        for n in range(scenes):
            photo.crop((n // 2, n, n // 2 + WIDTH, n + HEIGHT)).save(folder / f"{n}.png")
    experiment = {
        "sources": {f"scene{n}": {"defocus": f"{n}.png", "sigma": 2} for n in range(scenes)},
        "methods": [
            {"label": f"method{n}", "name": "weighted", "weights": [n / METHODS, 1 - n / METHODS]}
            for n in range(METHODS)
        ],
        "metrics": METRICS,
    }
    (folder / "experiment.yaml").write_text(json.dumps(experiment))
    fusebench.run(folder / "experiment.yaml", out=folder / "run")
    return folder / "run"


def seconds_to_write(run: Path) -> float:
    start = time.process_time()
    with RunFolder.open(run) as folder:
        write_report(folder)
    return time.process_time() - start


def seconds_to_open(browser: Browser, page: Page, run: Path) -> float:
    """The CPU time of all Chromium's processes, until the first scene's pictures are decoded."""

    def spent() -> float:
        processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        return sum(process["cpuTime"] for process in processes)

    page.goto("about:blank")
    start = spent()
    page.goto((run / PAGE).as_uri())
    page.evaluate(_PICTURES_SHOWN)
    return spent() - start


def main(folder: Path) -> None:
    runs = {scenes: make_run(folder / str(scenes), scenes) for scenes in (FEW, MANY)}
    seconds_to_write(runs[FEW])  # pays for the imports
    writing = {scenes: seconds_to_write(run) for scenes, run in runs.items()}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        trials = [
            {scenes: seconds_to_open(browser, page, run) for scenes, run in runs.items()}
            for _ in range(REPEATS)
        ]
    opening = {scenes: statistics.median(trial[scenes] for trial in trials) for scenes in runs}
    print(f"{METHODS} methods, {len(METRICS)} metrics, {WIDTH}×{HEIGHT} pixels")
    print("scenes  page (MB)  writing (CPU s)  opening (CPU s)")
    for scenes, run in runs.items():
        size = (run / PAGE).stat().st_size / 1e6
        print(f"{scenes:6}  {size:9.1f}  {writing[scenes]:15.1f}  {opening[scenes]:15.2f}")
    print(f"{MANY // FEW} times the scenes take {opening[MANY] / opening[FEW]:.1f} times as long to open")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
