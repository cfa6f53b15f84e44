"""Quality databases ship subjective scores as a MATLAB array, with an array of image names beside it."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from fusebench.core.cells import csv_text
from fusebench.core.errors import InputError, cause_of
from fusebench.core.files import opened
from fusebench.core.names import bare
from fusebench.images.reading import split_suffix

_MOST_BYTES = 5_000_000
_MOST_CELLS = 1_000_000


def matrix_as_table(path: Path, scenes: Sequence[str], methods: Sequence[str]) -> tuple[str, list[str]]:
    """Return the scores as a long table, and a note on the names. A name is a scene and then a method."""
    own = _arrays(path)
    numbers = [array for array in own if array.dtype.kind in "iuf" and array.size > 1]
    if len(numbers) != 1:
        raise InputError(f"{path} holds {len(numbers)} arrays of numbers; save the scores alone, or as CSV")
    source, names = _names(path, own, numbers[0].shape)
    known = {bare(scene + method): (scene, method) for scene, method in product(scenes, methods)}
    if len(known) < len(scenes) * len(methods):
        raise InputError(
            f"{path}: some scenes or methods differ in punctuation alone; give the scores as CSV"
        )
    stems = (split_suffix(name.strip())[0] for name in names)
    results = (known.get(bare(stem)) or stem.partition("_")[::2] for stem in stems)
    rows = [(*result, float(score)) for result, score in zip(results, numbers[0].flat, strict=True)]
    notes = [] if source == path else [f"took the images' names from {source.name}"]
    return csv_text([("scene", "method", "score"), *rows]), notes


def _names(path: Path, own: list[np.ndarray], shape: tuple[int, ...]) -> tuple[Path, list[str]]:
    """Find the one cell array of texts with this shape, in the file itself or else in one beside it."""

    def texts_in(file: Path) -> list[tuple[Path, list[str]]]:
        try:
            arrays = own if file == path else _arrays(file)
        except InputError:
            return []
        fitting = [array.flatten() for array in arrays if array.shape == shape and array.dtype == object]
        texts = [cells for cells in fitting if all(np.asarray(cell).dtype.kind == "U" for cell in cells)]
        return [(file, ["".join(cell) for cell in cells]) for cells in texts]

    found = texts_in(path) or [each for file in sorted(path.parent.glob("*.mat")) for each in texts_in(file)]
    if len(found) != 1:
        raise InputError(
            f"{path} needs one {'×'.join(map(str, shape))} cell array of the images' names, such as "
            f"scene_method.png, in it or in a .mat file beside it; there are {len(found)}"
        )
    return found[0]


def _arrays(path: Path) -> list[np.ndarray]:
    from scipy import io

    with opened(path, max_bytes=_MOST_BYTES) as file:
        try:
            small = [name for name, shape, _ in io.whosmat(file) if np.prod(shape) <= _MOST_CELLS]
            content = io.loadmat(file, variable_names=small)
        except Exception as error:  # SciPy has no one error for a damaged file.
            raise InputError(f"cannot read {path} ({cause_of(error)}); save it with -v7, or as CSV") from None
    return [value for value in content.values() if isinstance(value, np.ndarray)]
