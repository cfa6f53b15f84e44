"""These rows of `make bench` are ratios to release 0.2, which is taken from git and run in turn with ours."""

import compileall
import io
import subprocess
import tarfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks.commands import (
    FIFTY_THREE,
    FUSEBENCH,
    Row,
    compare,
    in_turn,
    least,
    new_folder,
    scenes,
    score,
    usage,
)
from benchmarks.stacks import save_stack
from benchmarks.yardstick import METHODS, use_cores

RELEASE = "65198be"
CHECKOUT = Path(__file__).parents[1]


def ours(command: list[object], *settings: str) -> list[object]:
    return ["env", f"PYTHONPATH={CHECKOUT}", "PYTHONSAFEPATH=1", *settings, *command]


def theirs(command: list[object], *settings: str) -> list[object]:
    """Run the release. Its cache is kept between benchmarks, unless the settings name another."""
    kept = f"NUMBA_CACHE_DIR={_release() / 'cache'}"
    return ["env", f"PYTHONPATH={_release()}", "PYTHONSAFEPATH=1", kept, *settings, *command]


def empty_cache() -> Iterator[Row]:
    for count in (1, 4, 40):
        command = compare(scenes(count), "-m", "ivif", "-j1")
        use_cores(1)
        rounds = range(2 if count < 40 else 1)
        new = least(*(usage(*ours(command, _new_cache())) for _ in rounds)).seconds
        plain = least(*(usage(*theirs(command, "NUMBA_DISABLE_JIT=1")) for _ in rounds)).seconds
        cold = usage(*theirs(command, _new_cache())).seconds
        what = f"Empty cache, {count * METHODS} results: {new:.1f} s; 0.2 takes {cold:.1f} s"
        yield f"{what}, or {plain:.1f} s without compiling", _ratio(new, min(cold, plain)), "1.2×", "0.8×"


def long_batch() -> Iterator[Row]:
    for kind, count, mode in (("grey", 40, "L"), ("colour", 20, "RGB")):
        command = compare(scenes(count, mode=mode), "-m", "ivif", "-j1")
        yield _per_result(f"`ivif` on {count * METHODS} {kind} results", command, count, "1.15×", "0.7×")


def every_metric() -> Iterator[Row]:
    folder, metrics = scenes(2), ",".join(FIFTY_THREE.split())
    command = compare(folder, "-m", metrics, "--reference", folder / "reference", "-j1")
    yield _per_result("The 53 metrics on 20 results", command, 2, "1.3×", "1×")


def peak_memory() -> Iterator[Row]:
    frames, output = save_stack(new_folder())[::4], new_folder() / "fused.png"
    commands = {
        f"`fuse` by `{method}` on 10 frames of 6 MP": [
            *FUSEBENCH,
            "fuse",
            *frames,
            "--method",
            method,
            "-o",
            output,
        ]
        for method in ("laplacian", "focus_map")
    }
    commands["`ivif` on one 24 MP scene"] = score(scenes(1, (6000, 4000), methods=1), "-m", "ivif")
    use_cores(2)
    for what, command in commands.items():
        peaks = []
        for version in (ours, theirs):
            output.unlink(missing_ok=True)
            peaks.append(usage(*version(command)).peak_bytes)
        yield f"Peak memory of {what}: {peaks[0] / 1e9:.2f} GB", _ratio(*peaks), "1.1×", ""


def _per_result(what: str, command: list[object], count: int, must: str, aim: str) -> Row:
    """Take the better of two rounds. The first also fills the release's cache, if that is empty."""
    use_cores(1)
    new, old = (
        1000 * run.seconds / (count * METHODS) for run in in_turn(ours(command), theirs(command), rounds=2)
    )
    return f"{what}: {new:.1f} ms each; 0.2 takes {old:.1f} ms", _ratio(new, old), must, aim


def _ratio(new: float, old: float) -> str:
    return f"{new / old:.2f}×"


def _new_cache() -> str:
    return f"NUMBA_CACHE_DIR={new_folder()}"


@cache
def _release() -> Path:
    folder = CHECKOUT / "build" / RELEASE
    if not folder.exists():
        packed = subprocess.check_output(["git", "-C", CHECKOUT, "archive", RELEASE, "fusebench", "configs"])
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
    return folder
