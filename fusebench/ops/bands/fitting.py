"""This module fits a regression over all pixels."""

from collections.abc import Iterable

import numpy as np

from fusebench.kernels.plane import Array


def covariance(x: Array, y: Array) -> np.float64:
    return np.einsum("ij,ij", x - x.mean(), y - y.mean()) / x.size


def fit(parts: Iterable[list[Array]], *, positive: bool = False) -> Array:
    """Fit the last image from the others by least squares, a part at a time, and return the weights."""
    factors = [np.linalg.qr(np.array(images).reshape(len(images), -1).T, mode="r") for images in parts]
    system = np.vstack(factors)
    if not positive:
        return np.linalg.lstsq(system[:, :-1], system[:, -1], rcond=1e-11)[0]
    from scipy.optimize import nnls

    return nnls(system[:, :-1], system[:, -1], maxiter=100 * system.shape[1])[0]
