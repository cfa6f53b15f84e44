"""This module computes the means and covariances of several bands, block by block."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fusebench.kernels.plane import Array


class BlockMoments(NamedTuple):
    means: Array  # The shape is blocks × bands.
    covariances: Array  # The shape is blocks × bands × bands.

    @property
    def variances(self) -> Array:
        return np.einsum("bkk->bk", self.covariances)


def block_moments(bands: Iterable[Array], count: int, size: int) -> BlockMoments:
    """Measure `count` bands, mirrored at the bottom and right to whole blocks. The divisor is size² − 1."""
    for index, band in enumerate(bands):
        if any(missing := [-side % size for side in band.shape]):
            band = np.pad(band, [(0, more) for more in missing], mode="symmetric")
        rows, columns = (side // size for side in band.shape)
        if index == 0:
            blocks = np.empty((rows, columns, count, size, size))
        blocks[:, :, index] = band.reshape(rows, size, columns, size).swapaxes(1, 2)
    samples = blocks.reshape(-1, count, size * size)
    means = samples.mean(axis=2)
    samples -= means[..., None]
    return BlockMoments(means, samples @ samples.swapaxes(1, 2) / (size * size - 1))
