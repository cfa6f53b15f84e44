"""A run the size of the field's largest benchmark: `python -m benchmarks.scale`.

It is killed on the way, resumed and reported, and its page is opened in Chromium.
"""

import argparse
import csv
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.commands import FUSEBENCH, Usage, compare, usage
from benchmarks.yardstick import save_scenes
from fusebench.report.page.writing import PAGE

SIZE = (64, 48)
METRICS = ["en", "sd", "sf", "mi"]


def rows(root: Path, scenes: int, methods: int) -> Iterator[tuple[str, str, str]]:
    command = compare(save_scenes(root / "images", scenes, SIZE, methods=methods), "-m", ",".join(METRICS))
    whole, resumed = root / "whole", root / "resumed"
    first = usage(*command, "--out", whole)
    yield row("The whole run", first)

    kill_half_way([*command, "--out", resumed], resumed, scenes * methods)
    yield row("Resumed after a kill half-way", usage(*command, "--out", resumed))
    scores = values(resumed)
    assert len(scores) == scenes * methods * len(METRICS), "scores are missing"
    assert scores == values(whole), "the resumed run has other scores"

    yield row("Again, with nothing to compute", usage(*command, "--out", resumed))
    yield row("`report`", usage(*FUSEBENCH, "report", resumed))
    page = resumed / PAGE
    yield f"Opening its page of {page.stat().st_size / 1e6:.0f} MB", f"{seconds_to_open(page):.1f} s", ""


def row(what: str, used: Usage) -> tuple[str, str, str]:
    return what, f"{used.wall:.0f} s", f"{used.peak_bytes / 1e9:.2f} GB"


def kill_half_way(command: list[object], out: Path, results: int) -> None:
    with subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and sum(1 for _ in out.rglob("*.png")) < results / 2:
            time.sleep(results / 50_000)
        assert run.poll() is None, "the run ended before it could be killed"
        run.kill()


def values(out: Path) -> dict[tuple[str, str, str], str]:
    with (out / "scores.csv").open(encoding="utf-8", newline="") as file:
        return {
            (line["scene"], line["method"], line["metric"]): line["value"] for line in csv.DictReader(file)
        }


def seconds_to_open(file: Path) -> float:
    """Until a scene's pictures are shown."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        started = time.perf_counter()
        page.goto(file.as_uri(), timeout=300_000)
        page.wait_for_selector("#tiles img", state="attached")
        assert not errors, errors
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=4200)
    parser.add_argument("--methods", type=int, default=43)
    size = parser.parse_args()
    print(f"| {size.scenes:,} scenes × {size.methods} methods | Time | Peak memory |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as root:
        for cells in rows(Path(root), size.scenes, size.methods):
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
