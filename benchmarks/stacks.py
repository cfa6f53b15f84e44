"""The peak memory of `fusebench fuse` on a deep focus stack, and how it grows with depth.

python -m benchmarks.speed stacks
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter

from benchmarks.commands import FUSEBENCH, usage
from fusebench.images.samples import sample_path

SIZE = (3000, 2000)
DEEP, SHALLOW = 40, 10
METHODS = ("laplacian", "dwt", "focus_map", "mertens", "mean")


def save_stack(folder: Path) -> list[Path]:
    """Colour JPEGs with grain of their own, in which the plane of focus moves down the picture."""
    with Image.open(sample_path("coffee")) as photo:
        picture = photo.convert("RGB").resize(SIZE)
    sharp, blurred = (
        np.asarray(each, np.float32) for each in (picture, picture.filter(ImageFilter.BoxBlur(9)))
    )
    distance = np.linspace(0, DEEP - 1, SIZE[1], dtype=np.float32)[:, None, None]
    rng, paths = np.random.default_rng(0), [folder / f"{index:02}.jpg" for index in range(DEEP)]
    for index, path in enumerate(paths):
        frame = blurred + np.exp(-np.abs(distance - index)) * (sharp - blurred)
        frame += rng.integers(-2, 3, (*SIZE[::-1], 1), np.int8)
        Image.fromarray(frame.clip(0, 255).astype(np.uint8)).save(path, quality=92)
    return paths


def rows() -> list[tuple[str, str, str, str]]:
    """What, measured, must, aim. Two commands run at a time, which changes neither's memory."""
    with tempfile.TemporaryDirectory() as root, ThreadPoolExecutor(2) as pool:
        frames = save_stack(Path(root))

        def peak(count: int, method: str) -> float:
            sources, output = frames[:: DEEP // count], Path(root, f"{method}{count}.png")
            return usage(*FUSEBENCH, "fuse", *sources, "--method", method, "-o", output).peak_bytes

        runs = {run: pool.submit(peak, *run) for run in product((DEEP, SHALLOW), METHODS)}
        peaks = {run: future.result() for run, future in runs.items()}
    growth = max(peaks[DEEP, method] / peaks[SHALLOW, method] for method in METHODS)
    what = f"`fuse`, {DEEP} colour frames of 6 megapixels, by `{{}}`: peak memory"
    return [
        *((what.format(name), f"{peaks[DEEP, name] / 1e9:.2f} GB", "2 GB", "1 GB") for name in METHODS),
        (f"Those peaks against {SHALLOW} frames, at worst", f"{growth:.2f}×", "flat", "1.05×"),
    ]
