"""This is `make bench`, which benchmarks/README.md explains. It needs a quiet machine with two cores.

`python -m benchmarks.speed ivif large` measures those groups of rows alone.
"""

import argparse
import compileall
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from pathlib import Path

import fusebench
from benchmarks import previous
from benchmarks.commands import (
    FIFTY_THREE,
    FUSEBENCH,
    ROOT,
    Row,
    Usage,
    compare,
    in_turn,
    least,
    new_folder,
    scenes,
    score,
    usage,
)
from benchmarks.yardstick import METHODS, use_cores, yardstick

READ_AND_TAKE_Y = """
import sys, numpy, PIL.Image
from skimage.metrics import structural_similarity
*sources, fused = (numpy.asarray(PIL.Image.open(path)) for path in sys.argv[1:])
print([structural_similarity(source, fused, gaussian_weights=True, data_range=255) for source in sources])
"""
TRAINING_LOOP = """
import statistics, numpy, fusebench
from benchmarks.yardstick import best, scene
times = []
for number in range(23):
    a, b, _, fused = map(numpy.asarray, scene(number, methods=1).values())
    times.append(best(lambda: fusebench.score([a, b], fused, "ivif"), 1))
print(statistics.mean(times[3:]))
"""


def in_y(seconds: Callable[[], float]) -> str:
    """On one core, against the shorter of a Y before and a Y after."""
    use_cores(1)
    before = yardstick()
    return f"{seconds() / min(before, yardstick()):.2f} Y"


def batch() -> Iterator[Row]:
    folder, ones, twos = scenes(150), [], []

    def on_one_core() -> float:
        for _ in range(2):
            for cores, runs in ((2, twos), (1, ones)):
                use_cores(cores)
                runs.append(usage(*compare(folder, "-m", "ivif", "-j", cores)))
        return least(*ones).seconds / (150 * METHODS)

    yield "`ivif` per result, 150 scenes", in_y(on_one_core), "0.22 Y", "0.12 Y"
    yield (
        "Two workers on those 1,500 results",
        f"{least(*ones).wall / least(*twos).wall:.2f}×",
        "1.85×",
        "1.95×",
    )
    growth = least(*ones).peak_bytes / usage(*compare(scenes(20), "-m", "ivif", "-j1")).peak_bytes
    yield "Peak memory at 150 scenes, against 20", f"{growth:.2f}×", "", "1.05×"


def every_metric() -> Iterator[Row]:
    folder, metrics = scenes(3), ("-m", ",".join(FIFTY_THREE.split()))
    command = compare(folder, *metrics, "--reference", folder / "reference", "-j1")
    each = in_y(lambda: in_turn(command, rounds=2)[0].seconds / (3 * METHODS))
    yield "53 metrics per result, 3 scenes", each, "5 Y", "3 Y"
    peak = usage(*score(folder, *metrics, "--reference", folder / "reference/0.png")).peak_bytes
    yield "53 metrics on one triple: peak memory", f"{peak / 1e9:.2f} GB", "", "1 GB"


def training_loop() -> Iterator[Row]:
    command = [sys.executable, "-c", TRAINING_LOOP]
    each = in_y(lambda: min(float(subprocess.check_output(command)) for _ in range(2)))
    yield '`fusebench.score(…, "ivif")` on new arrays, calls 4 to 23 of a process', each, "0.35 Y", "0.25 Y"


def large_scene() -> Iterator[Row]:
    command, runs = score(scenes(1, (6000, 4000), methods=1), "-m", "ivif"), {1: [], 2: []}
    for cores in (1, 2) * 3:
        use_cores(cores)
        runs[cores].append(usage(*command))
    one, two = least(*runs[1]), least(*runs[2])
    yield "One 24 MP scene on two cores, against one", f"{one.wall / two.wall:.2f}×", "1.6×", "1.9×"
    yield "… and its time on two", f"{two.wall:.1f} s", "", ""
    yield "… and its peak memory", f"{two.peak_bytes / 1e9:.2f} GB", "", "1.5 GB"


def out_folder() -> Iterator[Row]:
    command = compare(scenes(20), "-m", "ivif", "-j1")
    use_cores(1)
    runs = [(usage(*command), usage(*command, "--out", new_folder() / "out")) for _ in range(3)]
    plain, kept = (least(*each).seconds for each in zip(*runs, strict=True))
    yield "`compare --out` on 200 PNG results, against no `--out`", f"{kept / plain:.2f}×", "1.1×", ""


def small_results() -> Iterator[Row]:
    command = compare(scenes(2000, (64, 48)), "-m", "en,sd,sf,mi", "-j1", "--out", new_folder() / "out")
    use_cores(1)
    each = 1000 * usage(*command).cpu / (2000 * METHODS)
    what = "2,000 scenes × 10 methods of 64×48, `en sd sf mi`, `--out`: CPU per result"
    yield what, f"{each:.2f} ms", "1.5 ms", ""
    yield (
        "… the same again, with nothing to compute",
        f"{in_turn(command, rounds=2)[0].seconds:.1f} s",
        "5 s",
        "",
    )


def colour() -> Iterator[Row]:
    command = compare(scenes(8, mode="RGB"), "--profile", "vifb", "-j1")
    each = in_y(lambda: in_turn(command, rounds=2)[0].seconds / (8 * METHODS))
    yield "`--profile vifb` per colour result, 8 scenes", each, "", "2 Y"


def start_up() -> Iterator[Row]:
    def ratio(ours: Usage, theirs: Usage) -> str:
        return f"{ours.seconds / theirs.seconds:.2f}×"

    files = score(scenes(3))[-3:]
    use_cores(1)
    times = in_turn(score(scenes(3), "-m", "ivif"), [sys.executable, "-c", READ_AND_TAKE_Y, *files], rounds=7)
    yield "One `score -m ivif`, against a process that reads the files and takes Y", ratio(*times), "", "1×"
    times = in_turn([*FUSEBENCH, "--help"], [sys.executable, "-c", "import numpy"], rounds=10)
    yield "`--help`, against importing NumPy", ratio(*times), "", "1×"


def stacks() -> Iterable[Row]:
    use_cores(2)
    return import_module("benchmarks.stacks").rows()


PREVIOUS = ("cold", "batch", "metrics", "memory")
GROUPS: dict[str, Callable[[], Iterable[Row]]] = {
    "cold": previous.empty_cache,
    "batch": previous.long_batch,
    "metrics": previous.every_metric,
    "memory": previous.peak_memory,
    "stacks": stacks,
    "ivif": batch,
    "all": every_metric,
    "loop": training_loop,
    "large": large_scene,
    "out": out_folder,
    "small": small_results,
    "vifb": colour,
    "start": start_up,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of previous, {', '.join(GROUPS)}; by default, every one")
    named = parser.parse_args().groups or GROUPS
    chosen = [group for name in named for group in (PREVIOUS if name == "previous" else [name])]
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"no group {', '.join(unknown)}; there are {', '.join(GROUPS)}")
    compileall.compile_dir(Path(fusebench.__file__).parent, quiet=1)  # as pip does for the peers
    with ROOT:
        usage(*FUSEBENCH, "compile")
        use_cores(1)
        print(f"| What | Measured | Must | Aim |\n|---|--:|--:|--:|\n| Y | {yardstick():.3f} s | | |")
        for name in chosen:
            for row in GROUPS[name]():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
