"""Kovesi's phase congruency (1999): where the Fourier components of all scales are in phase."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fusebench.kernels.fourier.filtering import as_gain, filtered, spectrum_of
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
        return Orientation(angle, as_gain(spread), math.sqrt(gain))

    return FilterBank(
        [*map(as_gain, bands)], [orientation(index * np.pi / orientations) for index in range(orientations)]
    )


def responses(pixels: Array, bank: FilterBank) -> Iterator[Response]:
    """One orientation at a time, to save memory."""
    spectrum = spectrum_of(pixels)
    for angle, spread, noise_gain in bank.orientations:
        parts = [part for band in bank.bands for part in filtered(spectrum, spread, band)]
        # The finest scale is mostly noise, and an exponential distribution's median is ln 2 of its mean.
        noise = noise_gain * math.sqrt(_median(_power(*parts[:2])) / math.log(2))
        yield Response(angle, *_response(*parts, _NOISE_MARGIN * noise))


@pointwise
def _power(x: Array, y: Array) -> Array:
    amplitude = magnitude(x, y)
    return amplitude * amplitude


@pointwise
def _response(*arguments: Any) -> tuple[Array, Array, Array]:
    """From x and y of each scale's x + iy, and the noise.

    The energy is Σ amplitude·(cos δ − |sin δ|) above the noise, δ being the angle of a scale to their sum.
    """
    *parts, noise = arguments
    scales = list(zip(parts[::2], parts[1::2], strict=True))
    x, y = reduce(np.add, parts[::2]), reduce(np.add, parts[1::2])
    sines = reduce(np.add, [abs(even * y - odd * x) for even, odd in scales])
    energy = np.maximum((x * x + y * y - sines) / (magnitude(x, y) + EPSILON) - noise, 0.0)
    amplitudes = [magnitude(*scale) for scale in scales]
    return energy, reduce(np.add, amplitudes), reduce(np.maximum, amplitudes)


def _bell(x: Array, sigma: float) -> Array:
    return np.exp(x**2 / (-2 * sigma**2))


def _even_power(transfer: Array) -> float:
    """H·W·Σ (Re ifft2(transfer))², by Parseval's theorem."""
    mirrored = np.roll(transfer[::-1, ::-1], 1, axis=(0, 1))
    return float(np.sum((transfer + mirrored) ** 2)) / 4


def _median(values: Array) -> float:
    """`np.median`, several times faster: only a partition about one index is vectorised. It reorders them."""
    middle, parted = values.size // 2, values.ravel()
    parted.partition(middle)
    return float(parted[: values.size - middle].max() + parted[middle]) / 2
