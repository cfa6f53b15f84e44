"""Kovesi's phase congruency (1999) is high where the Fourier components of all scales are in phase."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.formulas import jitable, pointwise
from fusebench.kernels.plane import Array

Complex = NDArray[np.complex128]

EPSILON = 1e-4  # This is Kovesi's guard against division by zero.

# The mean of a Rayleigh distribution plus two SDs, in units of its parameter. Kovesi's empirical 1.7
# adapts it to an energy from which the sines of the phase deviations have been subtracted.
_NOISE_MARGIN = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7


class Orientation(NamedTuple):
    angle: float
    spread: Array  # This is the angular factor of its filters.
    noise_gain: float  # It turns the RMS of noise at the finest scale into its Rayleigh parameter over all.


@dataclass(frozen=True, eq=False)
class FilterBank:
    """Each of these log-Gabor filters on the FFT grid is a scale's band times an orientation's spread."""

    bands: list[Array]
    orientations: list[Orientation]


class Response(NamedTuple):
    """This holds what the scales of one orientation find at each pixel."""

    angle: float
    energy: Array  # The noise is subtracted.
    amplitude: Array  # It is summed over the scales.
    peak: Array  # This is the largest amplitude of any scale.


def frequencies(size: int) -> Array:
    """Return the FFT's frequencies, stretched for an odd size so that they too reach ±0.5."""
    return np.fft.ifftshift(np.arange(size) - size // 2) / (size - size % 2)


def low_pass(fy: Array, fx: Array) -> Array:
    """Return a Butterworth filter of order 15 that takes the corners off the spectrum."""
    return 1 / (1 + ((fy[:, None] ** 2 + fx**2) / 0.45**2) ** 15)


def log_gabor_bank(passband: Array, wavelengths: Sequence[float], orientations: int) -> FilterBank:
    """Return the filters for images of the shape of `passband`, which multiplies them all."""
    fy, fx = frequencies(passband.shape[0])[:, None], frequencies(passband.shape[1])
    radius, direction = np.sqrt(fy**2 + fx**2), np.arctan2(-fy, fx)
    radius[0, 0] = 1  # Any value that has a logarithm will do.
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
    """Yield one orientation at a time, to save memory."""
    from scipy import fft

    spectrum, products = fft.fft2(pixels), np.empty((len(bank.bands), *pixels.shape), complex)
    for angle, spread, noise_gain in bank.orientations:
        scales = [
            fft.ifft2(np.multiply(spectrum, spread * band, out=product), overwrite_x=True)
            for band, product in zip(bank.bands, products, strict=True)
        ]
        # The finest scale is mostly noise, and an exponential distribution's median is ln 2 of its mean.
        noise = noise_gain * math.sqrt(_median(_power(scales[0])) / math.log(2))
        yield Response(angle, *_response(*scales, _NOISE_MARGIN * noise))


@pointwise
def _power(z: Complex) -> Array:
    return z.real * z.real + z.imag * z.imag


@pointwise
def _response(a: Complex, b: Complex, c: Complex, d: Complex, noise: float) -> tuple[Array, Array, Array]:
    """Combine the four scales into the energy, the summed amplitude and the largest amplitude.

    The energy is Σ amplitude·(cos δ − |sin δ|) above the noise, where δ is the angle of a scale to their sum.
    """
    total = a + b + c + d
    sines = _cross(a, total) + _cross(b, total) + _cross(c, total) + _cross(d, total)
    energy = np.maximum((_power(total) - sines) / (np.sqrt(_power(total)) + EPSILON) - noise, 0.0)
    p, q, r, s = np.sqrt(_power(a)), np.sqrt(_power(b)), np.sqrt(_power(c)), np.sqrt(_power(d))
    return energy, p + q + r + s, np.maximum(np.maximum(p, q), np.maximum(r, s))


@jitable
def _cross(z: Complex, w: Complex) -> Array:
    return np.abs(z.real * w.imag - z.imag * w.real)


def _bell(x: Array, sigma: float) -> Array:
    return np.exp(x**2 / (-2 * sigma**2))


def _even_power(transfer: Array) -> float:
    """Return H·W·Σ (Re ifft2(transfer))², by Parseval's theorem."""
    mirrored = np.roll(transfer[::-1, ::-1], 1, axis=(0, 1))
    return float(np.sum((transfer + mirrored) ** 2)) / 4


def _median(values: Array) -> float:
    """Return the median, and reorder the values. One partition is several times faster than `np.median`."""
    middle, parted = values.size // 2, values.ravel()
    parted.partition(middle)
    return float(parted[: values.size - middle].max() + parted[middle]) / 2
