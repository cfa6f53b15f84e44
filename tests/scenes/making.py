"""Small clips and stacks, cut from a bundled photo so that each frame is a scene of its own."""

from functools import cache
from pathlib import Path

import numpy as np
import PIL.Image
import tifffile

from fusebench.images.samples import sample_path
from tests import study


@cache
def triple(number):
    """Two sources and their mean, 40×48."""
    photo = np.asarray(PIL.Image.open(sample_path("camera")))
    top, left = 90 + 44 * (number // 5), 150 + 50 * (number % 5)
    a = photo[top : top + 40, left : left + 48]
    b = (a // 3 + np.linspace(0, 150, 48)).astype(np.uint8)
    return a, b, ((a.astype(int) + b) // 2).astype(np.uint8)


def save(path, pixels):
    """One picture, or a list of them as the pages of a TIFF."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if isinstance(pixels, list):
        tifffile.imwrite(path, np.stack(pixels), photometric="minisblack")
    else:
        PIL.Image.fromarray(pixels).save(path)


def save_clip(pattern, role, numbers):
    """With {} in the pattern, a file to each frame; without, one file."""
    if "{" not in pattern:
        return save(pattern, [triple(number)[role] for number in numbers])
    for frame, number in enumerate(numbers, 1):
        save(pattern.format(frame), triple(number)[role])
    return None


def rows_of(result):
    return study.rows(result.stdout)


def values_of(result):
    assert result.exit_code == 0, result.stderr
    return [float(row["value"]) for row in rows_of(result)]
