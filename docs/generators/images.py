"""Draw the manual's two pictures from the bundled demo. The report's needs Chromium.

python -m docs.generators.images
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import PIL.Image
from playwright.sync_api import sync_playwright

IMAGES = Path(__file__).parents[1] / "images"
COMMANDS = [
    "run demo --out results",
    "figure results -o figure.png --scenes camera,cat --methods mean,dwt,laplacian --zoom auto --show qabf",
    "report results",
]


def photograph(page_file: Path, picture: Path) -> None:
    """The tables, and one scene zoomed in."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 1800})
        page.goto(page_file.as_uri())
        page.locator("#scene").select_option("cat")
        for _ in range(2):
            page.locator("#zoom-in").click()
        bottom = page.evaluate("document.getElementById('scenes').getBoundingClientRect().bottom")
        page.screenshot(path=picture, clip={"x": 0, "y": 0, "width": 1280, "height": bottom + 16})


def main(folder: Path) -> None:
    for command in COMMANDS:
        subprocess.run([sys.executable, "-m", "fusebench", *command.split()], cwd=folder, check=True)
    photograph(folder / "results/report.html", folder / "report.png")
    with PIL.Image.open(folder / "figure.png") as figure, PIL.Image.open(folder / "report.png") as report:
        figure.reduce(4).save(IMAGES / "figure.png", optimize=True)
        few_colours = report.convert("RGB").quantize(256, PIL.Image.Quantize.MAXCOVERAGE, kmeans=4)
        few_colours.save(IMAGES / "report.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
