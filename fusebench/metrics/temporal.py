"""Metrics of video, which compare a frame with its neighbours. Each image is a list of frames."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import Skipped, Undefined
from fusebench.core.parameters import Param
from fusebench.metrics.frames import Flow, Frame
from fusebench.metrics.registry import metric
from fusebench.ops.flow import Floats

Clip = Sequence[Frame]

_VF_BENCH = (
    "Zhao et al. (2025), A Unified Solution to Video Fusion: From Multi-Frame Learning to Benchmarking"
)
_STEPS = 511  # The difference of two 8-bit frames has so many values.


@metric("biswe", direction="lower", range=(0, 510), frames=(-1, 0, 1), citation=_VF_BENCH)
def biswe(sources: Sequence[Clip], fused: Clip, flow: Flow) -> float:
    """Bi-directional self-warping error: the flicker that is left after following the motion.

    Σ_k mean |F_t − warp(F_k, flow(F_t, F_k))|, for k = t − 1 and t + 1

    The mean is over the pixels at which the flows there and back agree in every source, and is 0 if there
    are none. It rewards freezing, blur and low contrast: a frozen clip scores a perfect 0. The setting `flow`
    is dis, none or a plug-in's. The paper uses a flow network, so its values do not compare with these.
    """
    total = 0.0
    for k in (0, 2):
        valid = reduce(np.logical_and, (flow.valid(source[1], source[k]) for source in sources))
        error = np.abs(fused[1].data - flow.warp(fused[k].data, flow(fused[1], fused[k])))
        total += _mean(error[valid]) if valid.any() else 0.0
    return total


@metric("ms2r", direction="lower", range=(0, math.inf), frames=(-1, 0, 1), citation=_VF_BENCH)
def ms2r(sources: Sequence[Clip], fused: Clip, flow: Flow) -> float:
    """Motion smoothness: how far the fused clip's acceleration is from that of its sources, in pixels.

    mean |a(F) − a(S)|, with a(X) = flow(X_t, X_t+1) − flow(X_t−1, X_t)

    The mean is over the pixels, both components and the sources. It sees jitter, but hardly any flicker. The
    setting `flow` is dis or a plug-in's; with none, every clip scores 0. The paper uses a flow network, so
    its values do not compare with these.
    """

    def acceleration(clip: Clip) -> Floats:
        return flow(clip[1], clip[2]) - flow(clip[0], clip[1])

    own = acceleration(fused)
    errors = [_mean(np.abs(own - acceleration(source))) for source in sources]
    return math.fsum(errors) / len(errors)


@metric(
    "flowd",
    direction="lower",
    range=(0, 255),
    frames=(-1, 0),
    symmetric=False,
    citation="Gong et al. (2025), TemCoCo: Temporally Consistent Multi-modal Video Fusion with "
    "Visual-Semantic Collaboration, ICCV",
)
def flowd(
    sources: Sequence[Clip],
    fused: Clip,
    flow: Flow,
    *,
    source: Annotated[int | Literal["last"], Param("the source whose motion counts", min=1)] = "last",
) -> float:
    """Flow difference: the change in the fused clip that one source's motion does not explain.

    mean |F_t − warp(F_t−1, flow(V_t, V_t−1))|

    V should be the visible source. On still scenes it rewards freezing, blur and low contrast. The setting
    `flow` is dis, none or a plug-in's. The paper uses a flow network and colour, so its values do not compare
    with these.
    """
    if source != "last" and source > len(sources):
        raise Undefined(f"follows source {source}, but there are {len(sources)} sources")
    before, now = sources[-1 if source == "last" else source - 1]
    return _mean(np.abs(fused[1].data - flow.warp(fused[0].data, flow(now, before))))


@metric(
    "ifd_mi",
    range=(0, 1),
    frames=(-1, 0),
    citation="Rockinger (1997), Image sequence fusion using a shift-invariant wavelet transform, ICIP",
)
def ifd_mi(sources: Sequence[Clip], fused: Clip) -> float:
    """Mutual information between the inter-frame differences of the sources and of the fused clip.

    2 · (H(s) + H(f) − H(s, f)) / (H(s) + H(f))

    f is F_t − F_t−1, with a bin for each whole number, and s is the tuple of the sources' differences. The
    bins and the scale are ours, and the value depends on the frame's size. It cannot see a flicker that adds
    one amount to every pixel, and it favours a copy of one source.
    """
    s, f = reduce(_joint, map(_difference, sources)), _difference(fused)
    marginals = _entropy(s) + _entropy(f)
    if marginals == 0:
        raise Skipped("nothing changes from the frame before")
    return max(0.0, 2 * (marginals - _entropy(_joint(s, f))) / marginals)


def _mean(values: NDArray[Any]) -> float:
    return float(values.mean(dtype=np.float64))


def _difference(clip: Clip) -> NDArray[np.int32]:
    """Return the second frame less the first, counted from 0."""
    return (clip[1].data.astype(np.int32) - clip[0].data + 255).ravel()


def _joint(bins: NDArray[Any], difference: NDArray[np.int32]) -> NDArray[Any]:
    """Give each pair of values a bin. With many sources the bins are renumbered, lest they overflow."""
    if bins.max() >= _STEPS**2:
        bins = np.unique(bins, return_inverse=True)[1]
    return bins * _STEPS + difference


def _entropy(bins: NDArray[Any]) -> float:
    shares = np.unique(bins, return_counts=True)[1] / bins.size
    return float(-np.sum(shares * np.log2(shares)))
