"""The pansharpening indices share these parameters, Wang and Bovik's Q, and its hypercomplex form."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Annotated, Literal

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array
from fusebench.metrics.registry import Convention
from fusebench.ops.bands.blocks import BlockMoments, block_moments
from fusebench.ops.bands.cube import Cube, strips

BlockSize = Annotated[int, Param("the side of a block or a window", min=2, max=1024)]
ClipBits = Annotated[
    int | None, Convention("L: the result is first clipped to 0..2^L, for L-bit data", min=1, max=32)
]
Flat = Annotated[
    Literal["sound", "toolbox"], Convention("whether a flat block gets a value of its own, or divides by 0")
]
Rounding = Annotated[
    Literal["counts", "always", "never"],
    Convention("when values are rounded and clipped to 0..65535; counts: if the scene's own are such"),
]

# An SD under this share of the scene's peak is rounding noise, of float32 or of the interpolator.
NOISE = 2.0**-22


def clipped(fused: Cube, bits: int | None) -> Cube:
    if bits is None:
        return fused
    values = fused.values
    return Cube(np.minimum(values.clip(0), 2.0**bits, dtype=np.result_type(values, np.float32)))


def quality(
    mean_x: Array, var_x: Array, mean_y: Array, var_y: Array, covariance: Array, peak: float
) -> Array:
    """Return Q = [2·μ_x·μ_y / (μ_x² + μ_y²)]·[2·cov / (var_x + var_y)]. A factor that is 0/0 counts as 1."""
    noise, power, spread = (NOISE * peak) ** 2, mean_x**2 + mean_y**2, var_x + var_y
    brightness = np.where(power > noise, 2 * mean_x * mean_y / power, 1)
    return brightness * np.where(spread > noise, 2 * covariance / spread, 1)


def q2n_of(
    bands: Callable[[slice], Iterable[Array]],
    size: tuple[int, int],
    measured: Cube,
    block_size: int,
    rounding: Rounding,
    flat: Flat,
) -> float:
    """Return Q2ⁿ in `measured`'s units. The `bands` are the reference's and then the result's."""
    rounds = rounding == "always" or (rounding == "counts" and measured.holds_counts)
    scores = []
    for rows in strips(size, 2 * len(measured), block_size):
        strip = map(_as_counts, bands(rows)) if rounds else bands(rows)
        scores.append(_hypercomplex(block_moments(strip, 2 * len(measured), block_size), measured.peak, flat))
    return float(np.concatenate(scores).mean())


def _as_counts(band: Array) -> Array:
    counts = band + 0.5
    return np.floor(counts, out=counts).clip(0, 65535, out=counts)


def _hypercomplex(moments: BlockMoments, peak: float, flat: Flat) -> Array:
    """Return each block's Q2ⁿ. The product is bilinear, so the bands' moments are all that it takes."""
    count = moments.means.shape[1] // 2
    means, spreads = moments.means, np.sqrt(moments.variances)
    varies = spreads > (NOISE * peak if flat == "sound" else 0)
    # Both images are normalised by the reference: z = (R − m)/s + 1 and y = (F − m)/s + 1.
    m = means[:, :count]
    s = np.where(varies[:, :count], spreads[:, :count], peak if flat == "sound" else 2.0**-52)
    if flat == "toolbox":
        s = np.where(m == 0, 1, s)
    scales = varies / np.hstack([s, s])
    covariances = moments.covariances * scales[:, :, None] * scales[:, None, :]

    # The bands that are added to make a power of 2 are 1 in z and in y.
    parts = 1 << (count - 1).bit_length()
    power_y = np.square((means[:, count:] - m) / s + 1).sum(axis=1) + parts - count
    brightness = 2 * np.sqrt(parts * power_y) / (parts + power_y)
    product = np.zeros((len(means), parts))  # This is C = cov(z, y*).
    for i, signs in enumerate((_signs(parts) * _conjugate(parts))[:count, :count]):
        product[:, i ^ np.arange(count)] += signs * covariances[:, i, count:]
    spread = np.einsum("bkk->b", covariances)
    return brightness * np.where(spread > 0, 2 * np.linalg.norm(product, axis=1) / spread, 1)


@cache
def _signs(parts: int) -> Array:
    """Unit i times unit j is ± unit (i xor j), by the toolbox's (a, b)(c, d) = (ac − d*b, a*d* + cb*)."""
    if parts == 1:
        return np.ones((1, 1))
    half, star = _signs(parts // 2), _conjugate(parts // 2)
    return np.block([[half, half * np.outer(star, star)], [half.T * star[:, None], -half.T * star]])


def _conjugate(parts: int) -> Array:
    return np.array([1.0] + [-1.0] * (parts - 1))
