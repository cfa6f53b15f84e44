"""This module implements He, Sun and Tang's guided filter. Its windows are cut off at the image's borders."""

from collections.abc import Callable

import numpy as np

from fusebench.kernels.plane import Array


def guided_filter(image: Array, guide: Array, radius: int, epsilon: float) -> Array:
    """Fit the image as a·guide + b in each window, and average the fits that cover each pixel.

    Where the guide's variance is well below `epsilon` the image is blurred; elsewhere it takes on the
    guide's edges.
    """
    return guided_by(guide, radius, epsilon)(image)


def guided_by(guide: Array, radius: int, epsilon: float) -> Callable[[Array], Array]:
    """Make the filter for any number of images that have one guide."""
    guide_mean = window_mean(guide, radius)
    variance = np.maximum(window_mean(guide * guide, radius) - guide_mean**2, 0)

    def filtered(image: Array) -> Array:
        image_mean = window_mean(image, radius)
        slope = (window_mean(guide * image, radius) - guide_mean * image_mean) / (variance + epsilon)
        return window_mean(slope, radius) * guide + window_mean(image_mean - slope * guide_mean, radius)

    return filtered


def window_mean(image: Array, radius: int) -> Array:
    """Return the mean of the pixels that lie at most `radius` rows and columns away."""
    from scipy.ndimage import uniform_filter

    size = 2 * radius + 1
    mean = uniform_filter(image, size, mode="constant")
    rows_inside, columns_inside = (
        uniform_filter(np.ones(side), size, mode="constant") for side in image.shape
    )
    mean /= rows_inside[:, None]
    mean /= columns_inside
    return mean
