"""This module holds an image's gradient field, and the image that best fits a given field."""

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array

Field = NDArray[np.complex128]  # A value is across + i·down.


def gradient(image: Array) -> Field:
    """Return forward differences, 0 past the last column and row."""
    field = np.zeros(image.shape, np.complex128)
    field.real[:, :-1] = np.diff(image, axis=1)
    field.imag[:-1] = np.diff(image, axis=0)
    return field


def integrate(field: Field) -> Array:
    """Return the image of mean 0 whose `gradient` is nearest to `field`, in least squares.

    It solves Poisson's equation with Neumann borders, which the cosine transform makes diagonal.
    """
    from scipy.fft import dctn, idctn

    divergence = np.zeros(field.shape)
    divergence[:, :-1] = field.real[:, :-1]
    divergence[:, 1:] -= field.real[:, :-1]
    divergence[:-1] += field.imag[:-1]
    divergence[1:] -= field.imag[:-1]
    down, across = (2 * np.cos(np.pi * np.arange(side) / side) - 2 for side in field.shape)
    eigenvalues = np.add.outer(down, across)
    eigenvalues[0, 0] = np.inf  # This is the mean, which a gradient does not hold.
    return idctn(dctn(divergence, overwrite_x=True) / eigenvalues, overwrite_x=True)
