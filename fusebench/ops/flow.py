"""Warping by an optical flow, which is H×W×2: each pixel's step (dx, dy) to its place in another picture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


def warp(values: NDArray[Any], flow: Floats) -> Floats:
    """Read a picture or a flow at p + flow(p), bilinearly, with the coordinates clamped to the picture."""
    from scipy.ndimage import map_coordinates

    if not flow.any():
        return values.astype(np.float32)
    if values.ndim == 3:
        return np.dstack([warp(component, flow) for component in np.moveaxis(values, 2, 0)])
    return map_coordinates(values, _places(flow)[::-1], np.float32, order=1, mode="nearest")


def warp_by_opencv(values: NDArray[Any], flow: Floats) -> Floats:
    """Do as `warp` does, ten times as fast. OpenCV 4 rounds the coordinates to 1/32 of a pixel."""
    import cv2

    floats = values.astype(np.float32, copy=False)
    warped: Any = cv2.remap(floats, *_places(flow), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return warped


def _places(flow: Floats) -> tuple[Floats, Floats]:
    rows, columns = (np.arange(side, dtype=np.float32) for side in flow.shape[:2])
    return columns + flow[..., 0], rows[:, None] + flow[..., 1]
