"""Running a whole command, and what it used."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.yardstick import BY_CPU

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


def compare(folder: Path, *flags: object) -> list[object]:
    """The command that scores what `save_scenes` wrote."""
    sources = ["--source", folder / "a", "--source", folder / "b"]
    return [*FUSEBENCH, "compare", *sources, folder / "m{method}/{scene}.png", *flags]
