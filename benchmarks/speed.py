"""The first table of docs/performance.md: `make bench`. It needs a quiet machine for 15 minutes.

Every figure but one is of whole processes, so start-up, reading and printing are in it.
"""

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import fusebench
from benchmarks.yardstick import METHODS, SIZE, best, save_scenes, use_cores, yardstick

LARGE = (6000, 4000)
FUSEBENCH = (sys.executable, "-m", "fusebench")

READ_AND_TAKE_Y = """
import sys, numpy, PIL.Image
from skimage.metrics import structural_similarity
*sources, fused = (numpy.asarray(PIL.Image.open(path)) for path in sys.argv[1:])
print([structural_similarity(source, fused, gaussian_weights=True, data_range=255) for source in sources])
"""
# A child's peak starts at its parent's size, hence a small parent.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""

Row = tuple[str, str, str]  # what, measured, aim


def run(*command: object) -> bytes:
    return subprocess.run([*map(str, command)], capture_output=True, check=True).stdout


def seconds(*command: object, repeats: int = 2) -> float:
    return best(partial(run, *command), repeats)


def peak(*command: object) -> int:
    return int(run(sys.executable, "-c", PEAK, *command))


def compare(folder: Path, *flags: object) -> list[object]:
    sources = ["--source", folder / "a", "--source", folder / "b"]
    return [*FUSEBENCH, "compare", *sources, folder / "m{method}/{scene}.png", *flags]


def triple(folder: Path) -> list[Path]:
    return [folder / name / "0.png" for name in ("a", "b", "m0")]


def per_result(folder: Path, *flags: object) -> str:
    results, before = METHODS * len(list((folder / "a").iterdir())), yardstick()
    each = seconds(*compare(folder, "-j1", *flags)) / results
    return f"{each / min(before, yardstick()):.2f} Y"


def rows(root: Path) -> Iterator[Row]:
    few, some, many = (save_scenes(root / str(count), count) for count in (3, 15, 150))
    colour, large = save_scenes(root / "colour", 8, mode="RGB"), save_scenes(root / "large", 1, LARGE)
    run(*compare(few, "-m", "all", "--reference", few / "reference"))  # fills the cache of compiled kernels

    use_cores(1)
    yield "Y", f"{yardstick():.3f} s", ""
    yield "`ivif` per result, 150 scenes", per_result(many, "-m", "ivif"), "0.25 Y"
    yield (
        "`-m all` per result, 3 scenes",
        per_result(few, "-m", "all", "--reference", few / "reference"),
        "15 Y",
    )
    yield "`--profile vifb` per colour result, 8 scenes", per_result(colour, "--profile", "vifb"), "2 Y"

    ours = seconds(*FUSEBENCH, "score", *triple(few), "-m", "ivif", repeats=9)
    plain = seconds(sys.executable, "-c", READ_AND_TAKE_Y, *triple(few), repeats=9)
    yield (
        "One `score -m ivif`, against a process that reads the files and takes Y",
        f"{ours / plain:.2f}×",
        "1×",
    )
    ours, plain = (
        seconds(*FUSEBENCH, "--help", repeats=15),
        seconds(sys.executable, "-c", "import numpy", repeats=15),
    )
    yield "`--help`, against importing NumPy", f"{ours / plain:.2f}×", "1×"

    def per_pixel(folder: Path, size: tuple[int, int], repeats: int) -> float:
        *sources, fused = triple(folder)
        return best(lambda: fusebench.score(sources, fused, "ivif"), repeats) / (size[0] * size[1])

    ratio = per_pixel(large, LARGE, 2) / per_pixel(few, SIZE, 15)
    memory = peak(*FUSEBENCH, "score", *triple(large), "-m", "ivif")
    yield "`ivif` on a 24-megapixel triple: peak memory", f"{memory / 1e9:.2f} GB", "1.5 GB"
    yield "… and its time per pixel, against 640×480 (in one warm process)", f"{ratio:.2f}×", "1×"
    memory = peak(*FUSEBENCH, "score", *triple(few), "-m", "all", "--reference", few / "reference/0.png")
    yield "`-m all` on a 640×480 triple: peak memory", f"{memory / 1e9:.2f} GB", "1 GB"
    ratio = peak(*compare(many, "-m", "ivif", "-j1")) / peak(*compare(some, "-m", "ivif", "-j1"))
    yield "Peak memory at 150 scenes, against 15", f"{ratio:.2f}×", "1.05×"

    use_cores(2)
    # In turn, so that a slow spell of the machine does not fall on one side.
    rounds = [
        [seconds(*compare(many, "-m", "ivif", "-j", jobs), repeats=1) for jobs in (1, 2)] for _ in range(3)
    ]
    one, two = map(min, zip(*rounds, strict=True))
    yield "Speed-up of two workers, 1,500 results", f"{one / two:.2f}×", "1.9×"
    kept = compare(many, "-m", "ivif", "-j1", "--out", root / "out")
    first, again = seconds(*kept, repeats=1), seconds(*kept)
    yield (
        "That batch again with `--out`, against the first time (one worker)",
        f"{again / first:.3f}×",
        "0.03×",
    )


def main() -> None:
    compileall.compile_dir(Path(fusebench.__file__).parent, quiet=1)  # as pip does for the peers
    print("| What | Measured | Aim |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as root:
        for row in rows(Path(root)):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
