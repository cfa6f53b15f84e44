"""Pansharpening beside its toolbox and its peers: `python -m benchmarks.pansharpening DATA`.

DATA holds the folder `pan` of datasets.md. The times need `pip install torchmetrics sewar`; each package
scores one result in memory, on one core, with nothing kept from an earlier call.
"""

import csv
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import tifffile

import fusebench
from benchmarks.conformance import Compared, Expected, grouped
from fusebench.images.image import Image
from fusebench.methods.registry import METHODS
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import load_profile
from fusebench.metrics.scorer import Scorer
from fusebench.ops.bands.cube import Cube, Pair
from fusebench.ops.bands.sensors import parse_sensor

ABOUT = (
    "Twelve methods, before their results are stored, and saved results, on IKONOS, WorldView-2 and\n"
    "Landsat 8 scenes under both protocols, with and without the border cut. These errors are absolute."
)
SENSORS = {"ikonos": "ikonos", "wv2": "wv2", "landsat8": "generic"}
TOLERANCE = 1e-6
LARGE_SIDE = 4096


class Absolute(Expected):
    """Some of these values are 0."""

    def error(self, ours: float | None) -> float:
        return np.inf if ours is None else abs(ours - self.value)


def comparisons(data: Path) -> list[Compared]:
    """Each of the toolbox's values with ours."""
    with (data / "pan" / "expected.csv").open(encoding="utf-8", newline="") as file:
        scenes = grouped(csv.DictReader(file), lambda row: (row["scene"], row["protocol"]))
    return [
        each for (name, protocol), rows in scenes.items() for each in _compared(data, name, protocol, rows)
    ]


def _compared(data: Path, scene: str, protocol: str, rows: list[dict[str, str]]) -> Iterator[Compared]:
    folder, sensor, profile = data / "pan" / scene, parse_sensor(SENSORS[scene]), load_profile("vivone")
    pan, ms = (tifffile.imread(folder / f"{name}.tif") for name in ("pan", "ms"))
    reference = Image(ms, in_own_units=True)
    if protocol != "full":
        pan, ms = Pair(Cube(pan), Cube(ms), sensor).degraded()
    scorer = Scorer([Image(source, in_own_units=True) for source in (pan, ms)], reference, sensor)
    settings = {"cut": 0} if protocol == "reduced_uncut" else {}
    for method, own in grouped(rows, lambda row: row["method"]).items():
        if method.startswith("file:"):
            fused = tifffile.imread(folder / method.removeprefix("file:"))
        else:
            fused = np.dstack(list(METHODS[method].function(Pair(Cube(pan), Cube(ms), sensor))))
        choices = [choose(row["metric"], settings, profile=profile)[0] for row in own]
        for row, outcome in zip(own, scorer.score(Image(fused, in_own_units=True), choices), strict=True):
            where = Path(f"{scene} {protocol} {method.replace('/', ' ')}")
            facts = "vivone", row["metric"], float(row["value"]), TOLERANCE, row["origin"]
            yield Absolute(*facts, sources=(), fused=where, method=method), outcome.value


def beside_peers(folder: Path) -> None:
    import sewar.no_ref
    import torch
    from threadpoolctl import threadpool_limits
    from torchmetrics.functional.image import quality_with_no_reference

    pan, ms, fused = (tifffile.imread(folder / f"{name}.tif") for name in ("pan", "ms", "full/gsa"))
    pans = np.dstack([pan] * ms.shape[2])  # torchmetrics wants one for each band
    tensors = [torch.tensor(np.float32(x)).permute(2, 0, 1)[None].contiguous() for x in (fused, ms, pans)]
    tensors.append(torch.nn.functional.avg_pool2d(tensors[-1], 4))
    works = {
        "fusebench: all five indices": lambda: fusebench.score([pan, ms], fused, "pan_full", sensor="wv2"),
        "sewar: QNR": lambda: sewar.no_ref.qnr(pan, ms, fused),
        "torchmetrics: QNR": lambda: quality_with_no_reference(*tensors),
    }
    torch.set_num_threads(1)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        times = {name: min(_cpu_seconds(work) for _ in range(4)) for name, work in works.items()}
    print("| Package | Seconds | Against ours |\n|---|--:|--:|")
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.2f} | {seconds / next(iter(times.values())):.1f}× |")


def large_scene(folder: Path) -> None:
    """The scene mirrored out to 4096×4096, through whole commands."""
    from benchmarks.commands import FUSEBENCH, usage

    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        sources, fused = [root / "pan.tif", root / "ms.tif"], root / "sharp.tif"
        for path, side in zip(sources, (LARGE_SIDE, LARGE_SIDE // 4), strict=True):
            small = np.atleast_3d(tifffile.imread(folder / path.name))
            large = np.pad(small, [(0, side - len(small))] * 2 + [(0, 0)], "symmetric").squeeze()
            tifffile.imwrite(path, large, photometric="minisblack", planarconfig="contig")
        commands = {
            "fuse": [*sources, "--method", "gsa", "-o", fused],
            "score": [*sources, fused],
            "compare": [
                "--source",
                sources[0],
                "--source",
                sources[1],
                "--method",
                "gsa",
                "--out",
                root / "out",
            ],
        }
        print(f"\n| {LARGE_SIDE}×{LARGE_SIDE}, 8 bands | Seconds | Peak memory |\n|---|--:|--:|")
        for command, rest in commands.items():
            before = sum(os.times()[2:4])
            memory = usage(*FUSEBENCH, command, *rest, "--sensor", "wv2").peak_bytes
            print(
                f"| `{command}` | {sum(os.times()[2:4]) - before:.0f} | {memory / 1e9:.2f} GB |", flush=True
            )


def _cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main(data: Path) -> None:
    errors = [expected.error(ours) for expected, ours in comparisons(data)]
    print(f"{len(errors)} values of the toolbox; the largest error is {max(errors):.0e}\n")
    beside_peers(data / "pan" / "wv2")
    large_scene(data / "pan" / "wv2")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
