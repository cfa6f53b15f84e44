"""These tests find results that are copies of a source or of each other."""

import zlib
from collections.abc import Sequence
from itertools import chain

import numpy as np

from fusebench.core.strips import strips
from fusebench.images.image import Image
from fusebench.scenes.doubts.sampling import Floats, luma_of

_BLOCK = 8  # JPEG keeps the mean of each such square.
_STRIP = 2 * _BLOCK  # A thin strip is quick, and the first one settles it for most true results.


def fingerprint(image: Image) -> str:
    """Return a checksum of the pixels, or "" for a flat image, on which any two methods may agree."""
    data = np.ascontiguousarray(image.data).reshape(-1)
    if data[0] == data[-1] and data.min() == data.max():
        return ""
    half = len(data) // 2  # A checksum of each half gives 64 bits at the price of 32.
    return f"{image.data.shape}{zlib.crc32(data[:half].data):08x}{zlib.crc32(data[half:].data):08x}"


def is_copy(result: Image, source: Image) -> bool:
    """Say whether the result is the source, or the source made grey, but for rounding."""
    if result.is_colour and not source.is_colour:
        return False
    ours, theirs = result.data, source.data
    if ours.ndim == theirs.ndim and abs(ours.item(ours.size // 3) - theirs.item(ours.size // 3)) >= 1:
        return False  # One value settles it for most true results, and one row for nearly all.
    middle = slice(len(ours) // 2, len(ours) // 2 + 1)
    return all(_rows_match(result, source, rows) for rows in chain([middle], strips(*result.size)))


def _rows_match(result: Image, source: Image, rows: slice) -> bool:
    is_greyed = source.is_colour and not result.is_colour
    expected = Image(source.data[rows]).luma() if is_greyed else source.data[rows]
    difference = abs(np.subtract(result.data[rows], expected, dtype=np.float32)).max()
    return bool(difference <= 1 if is_greyed else difference < 1)


def nearest_source(result: Floats, sources: Floats) -> tuple[int, float] | None:
    """From samples, return the index and the distance of a source that is far nearer than any other."""
    errors = sources - result
    sizes = abs(errors).mean(axis=1)
    index = int(sizes.argmin())
    is_near = 0 < sizes[index] < 8 and abs(errors[index].mean()) < 1
    is_alone = np.count_nonzero(sizes < 2.5 * sizes[index]) == 1
    return (index, float(sizes[index])) if is_near and is_alone else None


def is_compressed_copy(result: Image, source: Image, sources: Sequence[Image], distance: float) -> bool:
    """Say whether no block of the result has anything of another source. A small target is enough."""
    if result.is_colour and not source.is_colour and not result.is_nearly_grey:
        return False
    others = [other for other in sources if other is not source]
    slack = min(16, 0.5 + 8 * distance**2)  # Compression smooths a block, as a blurred source would.
    fine, coarse = np.zeros((2, len(others), 2, 2))  # These sum the products of the errors and the offers.
    for top in range(0, result.size[0] - _BLOCK + 1, _STRIP):
        kept = _blocks(source, top)
        error = _blocks(result, top) - kept
        if (abs(error.mean(axis=1)) > 2.5 + error.std(axis=1) / 2).any():
            return False
        for index, other in enumerate(others):
            offer = _blocks(other, top) - kept  # The other source had this to add.
            if (4 * ((error - offer) ** 2).mean(axis=1) < (error**2).mean(axis=1) - slack).any():
                return False
            pair = np.array([error, offer])
            fine[index] += np.tensordot(pair, pair, ([1, 2], [1, 2]))
            coarse[index] += pair.mean(axis=2) @ pair.mean(axis=2).T + len(error) * np.eye(2)
    is_mixed = fine[:, 0, 1] > 0.7 * np.sqrt(fine[:, 0, 0] * fine[:, 1, 1])
    return not (is_mixed | (coarse[:, 0, 1] > 0.01 * coarse[:, 1, 1])).any()


def _blocks(image: Image, top: int) -> Floats:
    """Cut a strip of the image's luma into blocks, with a row for each."""
    strip = image.data[top : top + _STRIP]
    down, across = (length // _BLOCK for length in strip.shape[:2])
    grey = luma_of(strip[: down * _BLOCK, : across * _BLOCK].astype(np.float32), strip)
    return grey.reshape(down, _BLOCK, across, _BLOCK).swapaxes(1, 2).reshape(-1, _BLOCK**2)
