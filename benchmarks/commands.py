"""These functions run whole commands on made-up scenes, and measure what they use."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.yardstick import BY_CPU, METHODS, SIZE, save_scenes, use_cores

Row = tuple[str, str, str, str]  # The columns are what, measured, must and aim.

# This is `-m all` as it was when its target was set, so that a new metric does not count as a loss of speed.
FIFTY_THREE = """
en sd sf ag ei mi nmi te ncie ce fmi_pixel fmi_dct fmi_wavelet cc scd mse rmse psnr ssim ms_ssim uiqi qs qw
qe qy qc mef_ssim qabf nabf labf qgrad qgrad_vector qsf qm qp fsim qquat idm vif viff qcb qcv ref_ce ref_mae
ref_rmse ref_psnr ref_corr ref_ddr ref_dc ref_mi ref_ssim mspsnr mspsnr_nr
"""

ROOT = tempfile.TemporaryDirectory()
FUSEBENCH = (sys.executable, "-m", "fusebench")

# A child's peak memory starts at its parent's size, hence a small parent.
_PARENT = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - started, used.ru_utime + used.ru_stime, peak)
"""


class Usage(NamedTuple):
    wall: float
    cpu: float  # with its workers'
    peak_bytes: float  # of its largest process

    @property
    def seconds(self) -> float:
        return self.cpu if BY_CPU else self.wall


def usage(*command: object) -> Usage:
    done = subprocess.run(
        [sys.executable, "-c", _PARENT, *map(str, command)], capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Usage(*map(float, done.stdout.split()))


def least(*runs: Usage) -> Usage:
    """Whatever else runs on the machine only ever adds to a figure."""
    return Usage(*map(min, zip(*runs, strict=True)))


def in_turn(*commands: list[object], rounds: int) -> list[Usage]:
    """The least of each command. They take turns, so that a slow spell of the machine falls on all."""
    runs = [[usage(*command) for command in commands] for _ in range(rounds)]
    return [least(*each) for each in zip(*runs, strict=True)]


@cache
def scenes(count: int, size: tuple[int, int] = SIZE, mode: str = "L", methods: int = METHODS) -> Path:
    use_cores(2)
    return save_scenes(new_folder(), count, size, mode, methods)


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=ROOT.name))


def score(folder: Path, *flags: object) -> list[object]:
    return [*FUSEBENCH, "score", *(folder / name / "0.png" for name in ("a", "b", "m0")), *flags]


def compare(folder: Path, *flags: object) -> list[object]:
    """The command that scores what `save_scenes` wrote."""
    sources = ["--source", folder / "a", "--source", folder / "b"]
    return [*FUSEBENCH, "compare", *sources, folder / "m{method}/{scene}.png", *flags]
