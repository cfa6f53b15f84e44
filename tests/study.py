"""A small study on disk, and ways to run fusebench on it in a process of its own."""

import csv
import io
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

FUSEBENCH = [sys.executable, "-m", "fusebench"]
STARTED = []  # These runs are killed when their test ends.
SCENES = ("1", "2", "10")


def picture(seed, shape=(40, 48)):
    return np.random.default_rng(seed).integers(0, 256, shape, dtype=np.uint8)


def save(path, pixels):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path)


def load(path):
    with Image.open(path) as image:
        return np.asarray(image)


def lay_out(folder):
    """Sources in ir/ and vi/. Their mean is in Mean/, and their maximum in Max/."""
    for seed, scene in enumerate(SCENES):
        a, b = picture(seed), picture(seed + 100)
        for name, pixels in {"ir": a, "vi": b, "Mean": a // 2 + b // 2, "Max": np.maximum(a, b)}.items():
            save(folder / name / f"{scene}.png", pixels)


def experiment(methods="[mean, laplacian]", metrics="[sd, qabf]", more="", name="e.yaml"):
    """Write an experiment on the study's scenes into the current folder."""
    text = f"sources:\n  study: {{folders: [ir, vi]}}\nmethods: {methods}\nmetrics: {metrics}\n{more}"
    Path(name).write_text(text, encoding="utf-8")
    return name


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def values(text):
    return {(r["scene"], r["method"], r["metric"]): r["value"] and float(r["value"]) for r in rows(text)}


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def process(*arguments, **options):
    return subprocess.run(
        [*FUSEBENCH, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, **options
    )


def started(*arguments):
    """Start a run as a shell's foreground job: in a process group of its own, and open to Ctrl-C.

    The tests themselves may be a background job, which ignores that signal and passes this on.
    """
    listening = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{listening}; from fusebench.__main__ import program; program()"
    run = subprocess.Popen(
        [sys.executable, "-c", program, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        start_new_session=True,
    )
    STARTED.append(run)
    return run


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
