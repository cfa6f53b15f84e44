"""One timed run of a network on a scene, and the doubts that its output raises."""

from collections.abc import Hashable, Iterator, Sequence
from time import perf_counter

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.networks.network import Network
from fusebench.networks.settings import NetworkSettings
from fusebench.networks.steps import Pixels, luma, to_image, to_tensors, unscaled_output

_MOSTLY = 0.5  # Output is doubted if a greater share of it is clipped.
_NEAR_END = 8  # Sources this many grey levels from black or white may well give an output just beyond it.
_FLAT = 2  # Output is doubted if its standard deviation is under this many grey levels.

_CLIPPED = (
    "{share:.0%} of the network's output is clipped, as it spans {low:.4g} to {high:.4g} in grey levels; "
    "check scale={scale}, or set output=stretch if its authors stretch the result"
)
_NEARLY_FLAT = (
    "the network's output is nearly flat, as it spans {low:.4g} to {high:.4g} in grey levels; "
    "check scale={scale} and output={output}"
)

_warmed_up: set[Hashable] = set()


def fuse_with(
    network: Network, settings: NetworkSettings, sources: Sequence[Pixels], *, warm_up: bool
) -> tuple[Pixels, float, tuple[Diagnostic, ...]]:
    """Return the fused image, the seconds of the network's call alone, and any doubts."""
    network.load()
    if warm_up and network.identity not in _warmed_up:
        network.run(to_tensors(sources, settings))
        _warmed_up.add(network.identity)
    tensors = to_tensors(sources, settings)
    start = perf_counter()
    outputs = network.run(tensors)
    seconds = perf_counter() - start
    output = unscaled_output(outputs, sources[0].shape[:2], settings)
    return to_image(output, sources, settings), seconds, tuple(_doubts(output, sources, settings))


def _doubts(output: Pixels, sources: Sequence[Pixels], settings: NetworkSettings) -> Iterator[Diagnostic]:
    step = max(1, min(output.shape[:2]) // 100)
    fused, *given = (luma(image[::step, ::step]) for image in (output, *sources))
    facts = {"low": float(fused.min()), "high": float(fused.max()), "scale": settings.scale}
    # A black background, as in medical images, is no sign of a wrong scale.
    too_dark = (fused < 0) & (np.max(given, axis=0) > _NEAR_END)
    too_bright = (fused > 255) & (np.min(given, axis=0) < 255 - _NEAR_END)
    is_stretched = settings.output == "stretch"
    if not is_stretched and (share := np.mean(too_dark | too_bright)) > _MOSTLY:
        yield doubt("clipped output", _CLIPPED, share=float(share), **facts)
    elif max(source.std() for source in given) > 5 * _FLAT:
        span = np.ptp(output) if is_stretched else 255
        shown = (fused - fused.min()) * (255 / (span or 1)) if is_stretched else fused.clip(0, 255)
        if shown.std() < _FLAT:
            yield doubt("flat output", _NEARLY_FLAT, output=settings.output, **facts)
