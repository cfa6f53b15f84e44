"""This module turns a colour image into the planes that a metric sees."""

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.core.parameters import Param, Parameter
from fusebench.images.image import BT601_LUMA, MATLAB_LUMA, Image
from fusebench.kernels.plane import Plane, bytes_in
from fusebench.metrics.frames import FLOW
from fusebench.metrics.registry import Colour, Metric
from fusebench.ops.bands.cube import Cube

CHANNELS = Parameter(
    "channels",
    default="luma",
    kinds=(),
    words=("luma", "mean", "sum", "bt601", "pillow", "side_by_side"),
    about=Param(
        "score MATLAB's grey, R, G and B apart, OpenCV's or Pillow's grey, or the three side by side"
    ),
)

# These are the `channels` of a metric that always sees the colour, and of one that sees every band.
WHOLE_COLOUR = "rgb"
ALL_BANDS = "all"

GREYS = {
    "luma": MATLAB_LUMA,
    "bt601": BT601_LUMA,
    "pillow": (19595 / 65536, 38470 / 65536, 7471 / 65536),
}


def settable(metric: Metric) -> dict[str, Parameter]:
    """Return the metric's own parameters, `flow` if it takes one, and `channels`."""
    if metric.statistic:  # It sees no image.
        return metric.parameters
    return {**metric.parameters, **({"flow": FLOW} if "flow" in metric.inputs else {}), "channels": CHANNELS}


def fixed_channels(metric: Metric) -> str | None:
    """Return what the metric sees whatever `channels` says, if anything."""
    return ALL_BANDS if metric.bands else WHOLE_COLOUR if metric.colour else "luma" if metric.frames else None


class Planes:
    """These are the planes of one image. Each is made once, so that all metrics share its features."""

    def __init__(self, image: Image) -> None:
        self.image = image
        self._made: dict[str | int, Plane] = {}

    @cached_property
    def cube(self) -> Cube:
        return Cube(self.image.values_in_file_units())

    def passes(self, channels: str, *, among_colour: bool) -> list[Plane] | list[Colour]:
        """Return what a metric is given on each of its passes. Mean and sum have three, the others one."""
        if channels == WHOLE_COLOUR:
            return [(self._plane(0), self._plane(1), self._plane(2))]
        if channels in ("mean", "sum"):
            return [self._plane(index) for index in range(3)]
        return [self._plane(channels if among_colour else "luma")]

    def bytes_held(self) -> int:
        return bytes_in(list(self._made.values()))

    def clear_cache(self) -> None:
        """Let go of the features that are as large as the image."""
        for plane in self._made.values():
            plane.features.clear()

    def forget(self) -> None:
        """Let go of the planes and of all that was computed from them."""
        self.clear_cache()  # A pair's features can refer back to the plane.
        for plane in self._made.values():
            plane.summaries.clear()
        self._made.clear()

    def _plane(self, view: str | int) -> Plane:
        image = self.image
        if not image.is_colour and view != "side_by_side":
            view = "luma"
        if view not in self._made:
            if isinstance(view, int):
                levels = image.channel(view)
            elif view == "side_by_side":
                levels = np.hstack([image.channel(index) for index in range(3)])
            else:
                levels = image.luma(GREYS[view])
            self._made[view] = Plane(levels)
        return self._made[view]
