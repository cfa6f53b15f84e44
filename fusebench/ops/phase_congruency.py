"""Kovesi's phase congruency (1999): where the Fourier components of all scales are in phase."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fusebench.kernels.jit import pointwise
from fusebench.kernels.plane import Array
from fusebench.ops.elementary import magnitude

EPSILON = 1e-4  # Kovesi's guard against division by zero

# The mean of a Rayleigh distribution plus two SDs, in units of its parameter. Kovesi's empirical 1.7
# adapts it to an energy from which the sines of the phase deviations have been subtracted.
_NOISE_MARGIN = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7


class Orientation(NamedTuple):
    angle: float
    spread: Array  # the angular factor of its filters
    noise_gain: float  # from the RMS of noise at the finest scale to its Rayleigh parameter over all scales


@dataclass(frozen=True, eq=False)
class FilterBank:
    """Log-Gabor filters on the FFT grid: each is one of four scales' bands times an orientation's spread."""

    bands: list[Array]
    orientations: list[Orientation]


class Response(NamedTuple):
    """What the scales of one orientation find at each pixel."""

    angle: float
    energy: Array  # above the noise
    amplitude: Array  # summed over the scales
    peak: Array  # the largest amplitude of any scale


def frequencies(size: int) -> Array:
    """The FFT's frequencies, stretched for an odd size so that they too reach ±0.5."""
    return np.fft.ifftshift(np.arange(size) - size // 2) / (size - size % 2)


def low_pass(fy: Array, fx: Array) -> Array:
    """A Butterworth filter of order 15 that takes the corners off the spectrum."""
    return 1 / (1 + ((fy[:, None] ** 2 + fx**2) / 0.45**2) ** 15)


def log_gabor_bank(passband: Array, wavelengths: Sequence[float], orientations: int) -> FilterBank:
    """The filters for images of the shape of `passband`, which multiplies them all."""
    fy, fx = frequencies(passband.shape[0])[:, None], frequencies(passband.shape[1])
    radius, direction = np.sqrt(fy**2 + fx**2), np.arctan2(-fy, fx)
    radius[0, 0] = 1  # any value that has a logarithm
    bands = [passband * _bell(np.log(radius * wavelength), math.log(0.55)) for wavelength in wavelengths]
    for band in bands:
        band[0, 0] = 0
    all_bands = sum(bands[1:], bands[0])

    def orientation(angle: float) -> Orientation:
        turn = np.abs(direction - angle)
        spread = _bell(np.minimum(turn, 2 * np.pi - turn), np.pi / orientations / 1.2)
        gain = _even_power(all_bands * spread) / np.sum((bands[0] * spread) ** 2)
        return Orientation(angle, spread, math.sqrt(gain))

    return FilterBank(bands, [orientation(index * np.pi / orientations) for index in range(orientations)])


def responses(pixels: Array, bank: FilterBank) -> Iterator[Response]:
    """One orientation at a time, to save memory."""
    from scipy import fft

    spectrum = fft.fft2(pixels)
    work, (even, odd) = np.empty_like(spectrum), np.empty((2, len(bank.bands), *pixels.shape))
    for angle, spread, noise_gain in bank.orientations:
        oriented = spectrum * spread
        for index, band in enumerate(bank.bands):
            scale = fft.ifft2(np.multiply(oriented, band, out=work), overwrite_x=True)
            even[index], odd[index] = scale.real, scale.imag
        amplitudes = magnitude(even, odd)
        # The finest scale is mostly noise, and an exponential distribution's median is ln 2 of its mean.
        noise = noise_gain * math.sqrt(_median(amplitudes[0] ** 2) / math.log(2))
        energy = _energy(*even, *odd, _NOISE_MARGIN * noise)
        yield Response(angle, energy, amplitudes.sum(axis=0), amplitudes.max(axis=0))


@pointwise
def _energy(
    x0: Array, x1: Array, x2: Array, x3: Array, y0: Array, y1: Array, y2: Array, y3: Array, noise: float
) -> Array:
    """Σ amplitude·(cos δ − |sin δ|) above the noise, δ being the angle of a scale's x + iy to their sum."""
    x, y = x0 + x1 + x2 + x3, y0 + y1 + y2 + y3
    sines = abs(x0 * y - y0 * x) + abs(x1 * y - y1 * x) + abs(x2 * y - y2 * x) + abs(x3 * y - y3 * x)
    return np.maximum((x * x + y * y - sines) / (magnitude(x, y) + EPSILON) - noise, 0.0)


def _bell(x: Array, sigma: float) -> Array:
    return np.exp(x**2 / (-2 * sigma**2))


def _even_power(transfer: Array) -> float:
    """H·W·Σ (Re ifft2(transfer))², by Parseval's theorem."""
    mirrored = np.roll(transfer[::-1, ::-1], 1, axis=(0, 1))
    return float(np.sum((transfer + mirrored) ** 2)) / 4


def _median(values: Array) -> float:
    """`np.median`, several times faster: only a partition about one index is vectorised."""
    middle = values.size // 2
    parted = np.partition(values, middle, axis=None)
    return float(parted[: values.size - middle].max() + parted[middle]) / 2
