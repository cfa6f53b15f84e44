"""The pictures that speed is measured on, and Y, the time that all others are divided by."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.metrics import structural_similarity

from fusebench.images.samples import sample_path

SIZE = (640, 480)
METHODS = 10

# On a busy machine, FUSEBENCH_CLOCK=cpu gives fairer times for all that runs on one core.
BY_CPU = os.environ.get("FUSEBENCH_CLOCK") == "cpu"
clock = time.process_time if BY_CPU else time.perf_counter


def scene(
    number: int, size: tuple[int, int] = SIZE, mode: str = "L", methods: int = METHODS
) -> dict[str, Image.Image]:
    """Two sources, a reference and some blends. Grain makes each unique, and as hard to pack as a photo."""
    rng = np.random.default_rng(number)
    a, b = (np.roll(_photo(name, size, mode), 7 * number, axis=1) for name in ("coffee", "astronaut"))
    shares = {"a": 1, "b": 0, "reference": 0.5}
    shares |= {f"m{index}": 0.3 + 0.4 * index / methods for index in range(methods)}
    pictures = {}
    for name, share in shares.items():
        blend = share * a + (1 - share) * b + 2 * rng.standard_normal(a.shape, np.float32)
        pictures[name] = Image.fromarray(blend.clip(0, 255).astype(np.uint8))
    return pictures | {"b": pictures["b"].convert("L")}  # as an infrared source is


def save_scenes(
    folder: Path, count: int, size: tuple[int, int] = SIZE, mode: str = "L", methods: int = METHODS
) -> Path:
    def save(number: int) -> None:
        for name, picture in scene(number, size, mode, methods).items():
            (folder / name).mkdir(parents=True, exist_ok=True)
            picture.save(folder / name / f"{number}.png", compress_level=3)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(save, range(count)))
    return folder


def yardstick() -> float:
    """Y: scikit-image's Gaussian SSIM of a 640×480 grey result against both sources, in seconds.

    Taken in a new process, since it is shorter in one that has freed larger arrays.
    """
    command = [sys.executable, "-m", "benchmarks.yardstick"]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def _yardstick_here() -> float:
    a, b, fused = (np.asarray(picture) for picture in map(scene(0).get, ("a", "b", "m0")))
    return best(lambda: [skimage_ssim(source, fused) for source in (a, b)], 15)


def skimage_ssim(first: np.ndarray, second: np.ndarray) -> float:
    return structural_similarity(first, second, gaussian_weights=True, data_range=255)


def best(work: Callable[[], object], repeats: int) -> float:
    """The shortest of several times, since whatever else runs only ever adds to one."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def use_cores(count: int) -> None:
    """Pin this process, and those that it starts, where the system allows it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(_CORES)[:count])


_CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


@cache
def _photo(name: str, size: tuple[int, int], mode: str) -> np.ndarray:
    with Image.open(sample_path(name)) as photo:
        return np.asarray(photo.convert(mode).resize(size), np.float32)


if __name__ == "__main__":
    print(_yardstick_here())
