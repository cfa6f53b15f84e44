"""Each metric has one record. The listing, the help, the docs' tables and the generic tests come from it."""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypeVar, get_args

from fusebench.core.caching import cached_property
from fusebench.core.directions import Direction
from fusebench.core.errors import InputError
from fusebench.core.parameters import Param, Parameter, Value, parameters_of
from fusebench.core.registry import Documented, Registry
from fusebench.kernels.plane import Array, Plane

Function = TypeVar("Function", bound=Callable[..., Any])

# A metric with `colour=True` gets R, G and B for each image. A grey image is one plane three times.
Colour = tuple[Plane, Plane, Plane]

Combine = Annotated[Literal["sum", "mean"], Param("how the sources' values are joined")]

# These modules define metrics, in the order of every listing.
FAMILIES = (
    "single_image",
    "information",
    "feature_information",
    "differences",
    "structure",
    "piella",
    "structure_choice",
    "exposure",
    "exposure_quality",
    "edges",
    "edge_losses",
    "gradient_field",
    "detail",
    "phase",
    "colour",
    "fidelity",
    "perception",
    "reference",
    "multiscale_psnr",
    "temporal",
    "reduced_resolution",
    "full_resolution",
    "detection",
    "segmentation",
)

INPUTS = ("sources", "fused", "reference")

# A signature holds these keys besides the metric's own parameters.
RESERVED = ("channels", "profile", "bug", "align", "data_range", "among")


class Convention(Param):
    """It marks a parameter that exists to follow a toolbox. A signature shows it only off its default."""


@dataclass(frozen=True)
class Statistic:
    """A statistic is what a pooled metric keeps of each scene. Metrics with the same one share it."""

    kind: Literal["boxes", "masks"]
    measure: Callable[..., bytes]  # It takes labels, predictions, `settings` and the metric's parameters.
    labelled: Callable[[Sequence[bytes]], Mapping[int, Any]]  # It counts each class's labels by scene.
    settings: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Metric(Documented):
    """In this record, `range`, `symmetric` and `rewards_noise` hold for two sources and the defaults."""

    name: str
    function: Callable[..., Any]
    aliases: tuple[str, ...] = ()
    direction: Direction = "higher"
    range: tuple[float, float] = (-math.inf, math.inf)
    citation: str = ""
    revision: int = 1  # It goes up whenever a value changes.
    colour: bool = False  # The metric sees each image as a `Colour`, whatever `channels` says.
    bands: bool = False  # It sees each image as a `Cube`, and may take a sensor's sources as a `pair`.
    two_sources: bool = False
    min_size: int | str = 1  # This is the shortest side with a value, or the parameter that holds it.
    symmetric: bool = True  # The order of the sources does not matter.
    rewards_noise: bool = False  # Noise added to a good result can improve its score.
    outside_check: bool = True  # It is False where we had no other implementation to compare with.
    quality_map: Callable[..., Array] | None = None  # It takes the same images and parameters.
    map_range: tuple[float, float] = (0.0, 1.0)
    relate: Callable[..., Iterable[float]] | None = None  # It turns all results' vectors into scores.
    frames: tuple[int, ...] = ()  # A temporal metric sees each image at these steps from the scored frame.
    statistic: Statistic | None = None  # A pooled metric takes these of many scenes, in place of images.
    bytes_per_pixel: int = 100  # This is the rough peak working memory, with two grey sources.

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        found = parameters_of(self.function)
        if self.statistic and "class_" in found:  # Python keeps the word "class" for itself.
            found["class"] = replace(found.pop("class_"), name="class")
        return found

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """Say which of sources (or pair), fused, reference and flow the function takes, in its order."""
        arguments = inspect.signature(self.function).parameters.values()
        return tuple(argument.name for argument in arguments if argument.kind is not argument.KEYWORD_ONLY)

    @property
    def needs_reference(self) -> bool:
        return "reference" in self.inputs

    @property
    def needs_sensor(self) -> bool:
        return "pair" in self.inputs

    @property
    def is_ordinary(self) -> bool:
        """Say whether the metric scores one grey or colour picture."""
        return not (self.bands or self.frames or self.statistic)

    @property
    def is_relative(self) -> bool:
        """Say whether a score depends on the scene's other results."""
        return self.relate is not None

    def shortest_side(self, parameters: Mapping[str, Value] | None = None) -> int:
        """Return the least height and width that have a value, under these parameters or the defaults."""
        if isinstance(self.min_size, int):
            return self.min_size
        return int(str((parameters or {}).get(self.min_size, self.parameters[self.min_size].default)))


class _ByFamily(Registry[Metric]):
    """Families import one another, so the order of definition is no order to list in. Plug-ins come last."""

    def __iter__(self) -> Iterator[Metric]:
        places = {f"{__package__}.{family}": place for place, family in enumerate(FAMILIES)}
        return iter(sorted(super().__iter__(), key=lambda m: places.get(m.function.__module__, len(places))))


METRICS: Registry[Metric] = _ByFamily("metric")


def metric(name: str, *, aliases: Sequence[str] = (), **facts: Any) -> Callable[[Function], Function]:
    """Register a function as a metric. `facts` are the other fields of `Metric`.

    Its positional arguments, named sources, fused and reference, say which images it needs, and its
    keyword-only ones are its parameters. It raises `Undefined` where there is no value.
    """

    def register(function: Function) -> Function:
        record = Metric(name=name, function=function, aliases=tuple(aliases), **facts)
        _check(record)
        METRICS.add(record)
        return function

    return register


def combined(values: Iterable[float], how: str) -> float:
    """Join the values of the sources, or of the channels, by "sum" or "mean"."""
    values = list(values)
    return math.fsum(values) / (len(values) if how == "mean" else 1)


def _check(record: Metric) -> None:
    if record.statistic:
        return
    if record.frames:
        if 0 not in record.frames or list(record.frames) != sorted({*map(int, record.frames)}):
            raise InputError(f"{record.name}: frames must be rising whole numbers with 0, such as (-1, 0, 1)")
        if "fused" not in record.inputs or set(record.inputs) - {"sources", "fused", "flow"}:
            raise InputError(
                f"{record.name}: a temporal metric takes 'fused', and may take 'sources' and 'flow'"
            )
    elif "fused" not in record.inputs or set(record.inputs) - {*INPUTS, *(["pair"] if record.bands else [])}:
        raise InputError(f"{record.name}: a metric takes 'fused', and may take 'sources' and 'reference'")
    if taken := [name for name in record.parameters if name in RESERVED]:
        raise InputError(f"{record.name}: the parameter name '{taken[0]}' is reserved; choose another")
    if record.direction not in get_args(Direction):
        raise InputError(f"{record.name}: direction must be one of {', '.join(get_args(Direction))}")
