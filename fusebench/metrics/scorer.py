"""A scorer applies metrics to the results of one scene."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.core.errors import Skipped, Undefined, cause_of
from fusebench.images.image import Image
from fusebench.kernels.jit import start_result
from fusebench.kernels.plane import Array
from fusebench.kernels.tiles import is_large
from fusebench.metrics.channels import Planes
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.frames import Frame, Instant
from fusebench.metrics.registry import combined
from fusebench.ops.bands.cube import Pair
from fusebench.ops.bands.sensors import Sensor

# So many bytes of features are kept between metrics. The sources' for all metrics at 640×480 fit.
KEPT_BYTES = 400 * 2**20


class Outcome(NamedTuple):
    """An outcome is a value, or None and the reason. A relative metric gives a vector for `relate`."""

    value: float | None
    note: str = ""
    vector: Array | None = None
    failed: bool = False
    exempt: bool = False  # The frame has no value by design, as at a clip's end.


@dataclass(frozen=True)
class QualityMap:
    """A map is local quality, H×W and registered with the image. NaN marks places with no whole window."""

    values: Array
    low: float
    high: float


class Scorer:
    """It scores one scene's results, and keeps what it computes from the sources for the next result.

    With a `sensor`, the sources are its panchromatic image and then its multispectral one.
    """

    def __init__(
        self, sources: Sequence[Image], reference: Image | None = None, sensor: Sensor | None = None
    ) -> None:
        self._sources = [Planes(source) for source in sources]
        self._reference = [] if reference is None else [Planes(reference)]
        self._pair = sensor and Pair(self._sources[0].cube, self._sources[1].cube, sensor)

    def score(
        self, fused: Image, choices: Sequence[MetricChoice], clip: Callable[[int], Instant] | None = None
    ) -> Iterator[Outcome]:
        """Give one outcome for each choice, in order. `clip` gives the frames so many steps from this one."""
        for choice, result in self._each(fused, choices):
            try:
                outcome = (
                    self._in_time(choice, fused, clip)
                    if choice.metric.frames
                    else self._measure(choice, result)
                )
            except Exception as error:
                outcome = _stopped(error)
            yield outcome

    def instant(self, fused: Image) -> Instant:
        """Return the frames that temporal metrics see. All results share the sources', and so their flows."""
        return Instant(self._source_frames, Frame(fused))

    def maps(self, fused: Image, choices: Sequence[MetricChoice]) -> dict[str, QualityMap]:
        """Return the quality map of each choice that has one, averaged over the channels."""
        maps = {}
        for choice, result in self._each(fused, choices):
            if choice.metric.quality_map is None or choice.channels == "side_by_side":
                continue
            try:
                passes = self._passes(choice.metric.quality_map, choice, result)
            except Undefined:
                continue
            maps[choice.label] = QualityMap(_registered(passes, fused.size), *choice.metric.map_range)
        return maps

    def _each(self, fused: Image, choices: Sequence[MetricChoice]) -> Iterator[tuple[MetricChoice, Planes]]:
        """Give each choice with the result's planes, and free memory between them."""
        pixels, result = math.prod(fused.size), Planes(fused)
        start_result(pixels)
        # Counting bytes takes a millisecond a result, so it is done only where they could be too many.
        most = (len(self._sources) + 1) * pixels * sum(choice.metric.bytes_per_pixel for choice in choices)
        for choice in choices:
            yield choice, result
            if most > KEPT_BYTES or is_large(fused.size):
                self._make_room(result)
        result.forget()

    def _make_room(self, result: Planes) -> None:
        """Features go when they hold too much: first the result's, since the sources' serve every result."""
        held = 0
        for planes in (*self._sources, *self._reference, result):
            more = planes.bytes_held()
            if is_large(result.image.size) or held + more > KEPT_BYTES:
                planes.clear_cache()
            else:
                held += more

    def _measure(self, choice: MetricChoice, result: Planes) -> Outcome:
        passes = self._passes(choice.metric.function, choice, result)
        if choice.metric.is_relative:
            return Outcome(None, vector=np.array(passes, dtype=np.float64))
        return _joined(passes, choice)

    def _in_time(self, choice: MetricChoice, fused: Image, clip: Callable[[int], Instant] | None) -> Outcome:
        self._check_needs(choice, fused)
        if clip is None:
            raise Undefined("needs a video or a folder of frames")
        instants = [clip(offset) for offset in choice.metric.frames]
        if len({instant.fused.data.shape for instant in instants}) > 1:
            raise Undefined("a neighbouring frame has another size")
        inputs = {
            "sources": [*zip(*(instant.sources for instant in instants), strict=True)],
            "fused": [instant.fused for instant in instants],
            "flow": choice.flow,
        }
        return _joined(
            [_call(choice.metric.function, choice, *map(inputs.get, choice.metric.inputs))], choice
        )

    @cached_property
    def _source_frames(self) -> list[Frame]:
        return [Frame(source.image) for source in self._sources]

    def _passes(self, function: Callable[..., Any], choice: MetricChoice, result: Planes) -> list[Any]:
        """Call `function` on each channel that the choice scores."""
        self._check_needs(choice, result.image)
        if choice.metric.bands:
            return [_call(function, choice, *(self._cubes(name, result) for name in choice.metric.inputs))]
        images = {"sources": self._sources, "fused": [result], "reference": self._reference}
        needed = {name: images[name] for name in choice.metric.inputs}
        colour = any(planes.image.is_colour for group in needed.values() for planes in group)
        views = {
            name: [planes.passes(choice.channels, among_colour=colour) for planes in group]
            for name, group in needed.items()
        }

        def run(index: int) -> Any:
            given = [
                [view[index] for view in group] if name == "sources" else group[0][index]
                for name, group in views.items()
            ]
            return _call(function, choice, *given)

        count = len(views["fused"][0])
        return [run(index) for index in range(count)] if colour else [run(0)] * count

    def _cubes(self, name: str, result: Planes) -> object:
        """Return what a metric of many bands is given for its argument of that name."""
        if name == "pair":
            return self._pair
        if name == "sources":
            return [source.cube for source in self._sources]
        if name == "reference" and len(self._reference[0].cube) != len(result.cube):
            raise Undefined("needs as many bands in the result as in the reference")
        return (result if name == "fused" else self._reference[0]).cube

    def _check_needs(self, choice: MetricChoice, fused: Image) -> None:
        metric, side = choice.metric, choice.metric.shortest_side(choice.parameters)
        if not metric.bands and any(each.in_own_units for each in (fused, *(s.image for s in self._sources))):
            raise Undefined("needs grey or colour pictures, not bands in their own units")
        if metric.needs_sensor and not self._pair:
            raise Undefined("needs a panchromatic and a multispectral source, and --sensor")
        if metric.needs_reference and not self._reference:
            raise Undefined("needs a reference image")
        if metric.two_sources and len(self._sources) != 2:
            raise Undefined(f"needs exactly two sources, not {len(self._sources)}")
        if min(fused.size) < side:
            raise Undefined(f"needs at least {side}×{side} pixels, not {fused.size[1]}×{fused.size[0]}")


def relate(choice: MetricChoice, vectors: Sequence[Array]) -> list[Outcome]:
    """Score one scene's results under a relative metric, from their vectors."""
    assert choice.metric.relate is not None
    if len(vectors) < 2:
        return [Outcome(None, "is relative to the scene's other results, and there are none")] * len(vectors)
    try:
        passes = [_call(choice.metric.relate, choice, channel) for channel in np.stack(vectors, axis=1)]
    except Exception as error:
        return [_stopped(error)] * len(vectors)
    return [_joined(scores, choice) for scores in zip(*passes, strict=True)]


def _call(function: Callable[..., Any], choice: MetricChoice, *inputs: object) -> Any:
    """Call with those of the choice's parameters that `function` takes."""
    own = choice.metric.parameters
    takes = own if function is choice.metric.function else inspect.signature(function).parameters
    with np.errstate(all="ignore"):  # A NaN is reported once, as the outcome.
        return function(*inputs, **{name: choice.parameters[name] for name in own if name in takes})


def _joined(passes: Sequence[float], choice: MetricChoice) -> Outcome:
    values = [float(value) for value in passes]
    if choice.channels == "mean" and len(set(values)) == 1:
        values = values[:1]  # A grey image thus keeps its last digit.
    value = combined(values, choice.channels)
    if math.isnan(value):
        return Outcome(None, "the metric returned NaN", failed=True)
    return Outcome(value)


def _stopped(error: Exception) -> Outcome:
    cause = "out of memory" if isinstance(error, MemoryError) else cause_of(error)
    return Outcome(None, cause, failed=not isinstance(error, Undefined), exempt=isinstance(error, Skipped))


def _registered(passes: Sequence[Array], size: tuple[int, int]) -> Array:
    """Average the channels' maps, and centre a map of whole windows on the image."""
    values = np.mean(passes, axis=0)
    margins = [whole - part for whole, part in zip(size, values.shape, strict=True)]
    return np.pad(values, [(margin // 2, margin - margin // 2) for margin in margins], constant_values=np.nan)
