"""The frames that a temporal metric sees, and the ways to find the flow between two of them."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached
from fusebench.core.errors import InputError, Undefined
from fusebench.core.parameters import Param, Parameter
from fusebench.core.registry import Registry
from fusebench.images.image import Image
from fusebench.ops.flow import Floats, warp, warp_by_opencv

Grey = NDArray[np.uint8]

FLOW = Parameter(
    "flow",
    default="dis",
    kinds=(str,),
    about=Param("the optical flow: dis (OpenCV's), none, or that of a plug-in"),
)

_DIS_MIN_SIDE = 32


class Frame:
    """One frame of one clip, as 8-bit grey. It keeps its flows to another frame as long as that one lives."""

    def __init__(self, image: Image) -> None:
        grey = image.luma()
        self.data: Grey = grey if grey.dtype == np.uint8 else np.clip(grey + 0.5, 0, 255).astype(np.uint8)
        self._to: WeakKeyDictionary[Frame, dict[object, Any]] = WeakKeyDictionary()

    def cached(self, other: "Frame", key: object, compute: Callable[[], Any]) -> Any:
        """Return what was computed from this frame and the other one, and compute it first if need be."""
        return cached(self._to.setdefault(other, {}), key, compute)


class Instant(NamedTuple):
    """The frames that the sources and one fused clip show at one time."""

    sources: list[Frame]
    fused: Frame


@dataclass(frozen=True)
class Flow:
    """A way to estimate optical flow. Its function gives H×W×2 steps (dx, dy) for two grey pictures."""

    name: str
    function: Callable[[Grey, Grey], NDArray[Any]]
    warp: Callable[[NDArray[Any], Floats], Floats] = warp
    aliases: tuple[str, ...] = ()

    def __call__(self, first: Frame, second: Frame) -> Floats:
        """Return, for each pixel of the first frame, the step to its place in the second."""

        def estimate() -> Floats:
            steps = np.array(self.function(first.data, second.data), np.float32, order="C")
            if steps.shape != (*first.data.shape, 2) or not np.isfinite(steps).all():
                raise ValueError(f"the flow {self.name} must return finite numbers of the shape H×W×2")
            return steps

        return first.cached(second, self.name, estimate)

    def valid(self, first: Frame, second: Frame) -> NDArray[np.bool_]:
        """Find the pixels of the first frame that the way there and back misses by less than one pixel."""

        def check() -> NDArray[np.bool_]:
            there = self(first, second)
            squares = np.square(there + self.warp(self(second, first), there))
            return squares[..., 0] + squares[..., 1] < 1

        return first.cached(second, (self.name, "valid"), check)


def _dis(first: Grey, second: Grey) -> NDArray[Any]:
    import cv2

    if min(first.shape) < _DIS_MIN_SIDE:
        raise Undefined(f"the flow dis needs at least {_DIS_MIN_SIDE}×{_DIS_MIN_SIDE} pixels")
    estimator: Any = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    return estimator.calc(np.ascontiguousarray(first), np.ascontiguousarray(second), None)


FLOWS: Registry[Flow] = Registry("flow")
FLOWS.add(Flow("dis", _dis, warp_by_opencv))
FLOWS.add(Flow("none", lambda first, second: np.zeros((*first.shape, 2), np.float32)))


def require_installed(flow: Flow) -> None:
    if flow.function is _dis and find_spec("cv2") is None:
        raise InputError(
            "the flow dis needs OpenCV: install fusebench with its extra, as in pip install '.[motion]'. "
            "The metric ifd_mi and the setting flow=none work without it"
        )
