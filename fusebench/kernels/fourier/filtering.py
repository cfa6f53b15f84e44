"""An image under many filters of its spectrum.

A picture of the usual sizes, whose sides are multiples of 4 with no prime factor above 5, is held as panels
of four columns and transformed four lines at a time. Any other is left to SciPy.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels import scratch
from fusebench.kernels.fourier.butterflies import Plan, butterfly, plan
from fusebench.kernels.jit import run_loop
from fusebench.kernels.plane import Array

FEWEST_PIXELS = 50_000
_COST = 400  # of the twin for each pixel, in operations


def as_gain(values: Array) -> Array:
    """A real filter on the FFT's grid, in the form that `filtered` takes."""
    return _panels(values) if _plans(*values.shape) else values


def spectrum_of(pixels: Array) -> NDArray[Any]:
    from scipy import fft

    spectrum = fft.fft2(pixels)
    if not _plans(*pixels.shape):
        return spectrum
    parts = np.ascontiguousarray(spectrum).view(np.float64)
    parts /= pixels.size
    height, width = pixels.shape
    panels = scratch.empty((width // 4, 2, height, 4))
    panels[...] = parts.reshape(height, -1, 4, 2).transpose(1, 3, 0, 2)
    return panels.reshape(width // 4, 2, -1)


def filtered(spectrum: NDArray[Any], first: Array, second: Array) -> tuple[Array, Array]:
    """The real and the imaginary part of ifft2(spectrum · first · second)."""
    if spectrum.ndim == 2:
        from scipy import fft

        product = spectrum * first
        values = fft.ifft2(np.multiply(product, second, out=product), overwrite_x=True)
        return values.real, values.imag
    if not spectrum[:, 0].shape == first.shape == second.shape:  # the compiled loop would read past an end
        raise ValueError("a spectrum and its filters must be of one size")
    height, width = spectrum.shape[2] // 4, 4 * len(spectrum)
    down, along = _plans(height, width)
    out, between = scratch.empty((2, height, width)), scratch.empty((height // 4, 2, 4 * width))
    arguments = spectrum, first, second, *down, *along
    run_loop("inverse_fft", _with_arrays, (out, between), *arguments, operations=_COST * height * width)
    return out[0], out[1]


def _plans(height: int, width: int) -> list[Plan]:
    if height * width < FEWEST_PIXELS or height % 4 or width % 4:
        return []
    down, along = plan(height), plan(width)
    return [down, along] if down and along else []


def _panels(values: Array) -> Array:
    return np.ascontiguousarray(values.reshape(len(values), -1, 4).swapaxes(0, 1)).reshape(
        -1, 4 * len(values)
    )


def _with_arrays(
    outputs: tuple[Array, Array], spectrum: Array, first: Array, second: Array, *plans: Any
) -> None:
    panels = (spectrum * (first * second)[:, None]).reshape(len(spectrum), 2, -1, 4)
    values = panels.transpose(1, 2, 0, 3).reshape(2, panels.shape[2], -1)
    for each in plans[:3], plans[3:]:
        strips = [
            _down(values[..., left : left + 128].copy(), *each) for left in range(0, values.shape[2], 128)
        ]
        values = np.concatenate(strips, axis=2).swapaxes(1, 2)
    outputs[0][...] = values


def _down(values: Array, radices: NDArray[np.intp], twiddles: Array, order: NDArray[np.intp]) -> Array:
    """Transform each column of 2×H×W real and imaginary parts."""
    block = values.shape[1]
    for radix in radices.tolist():
        block //= radix
        own, twiddles = np.split(twiddles, [2 * (radix - 1) * block])
        shaped = values.reshape(2, -1, radix, block, values.shape[2])
        parts = [shaped[part, :, k] for k in range(radix) for part in (0, 1)]
        for target, result in zip(
            parts, butterfly(*parts, *own.reshape(block, -1, 1).swapaxes(0, 1)), strict=True
        ):
            target[...] = result
    return values[:, order]
