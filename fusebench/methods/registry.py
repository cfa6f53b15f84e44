"""One record per fusion method and per degradation. Listings, docs and generic tests all read them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from fusebench.core.parameters import Parameter, Value, parameters_of
from fusebench.core.registry import Registry
from fusebench.kernels.plane import Array
from fusebench.ops.bands.cube import Pair

Function = TypeVar("Function", bound=Callable[..., Any])
Sharpening = Callable[[Pair], Iterator[Array]]

# A check takes the number of sources and all parameters, and raises InputError if they do not go together.
Check = Callable[[int, Mapping[str, Value]], None]


@dataclass(frozen=True, kw_only=True)
class Operation:
    """A function that makes or alters a picture. `revision` goes up whenever its result changes."""

    name: str
    aliases: tuple[str, ...]
    summary: str
    description: str
    parameters: dict[str, Parameter]
    citation: str
    revision: int
    function: Callable[..., Any]


@dataclass(frozen=True, kw_only=True)
class Method(Operation):
    """A fusion method. `symmetric` and `idempotent` describe it at its default parameters."""

    two_sources: bool  # It takes exactly two sources.
    symmetric: bool  # The order of the sources does not matter.
    idempotent: bool  # An image that is fused with itself comes back.
    whole_colour: bool  # It takes H×W or H×W×3 arrays, not one channel's planes at a time.
    pansharpens: bool  # It takes a sensor's `Pair`, and yields the result's bands.
    is_random: bool
    copies: int  # It holds this many float64 copies of every source at once, or 0 if it takes them in turn.
    check: Check | None


Step = Operation

METHODS: Registry[Method] = Registry("method")
DEGRADATIONS: Registry[Operation] = Registry("degradation")


def method(
    name: str,
    *,
    aliases: tuple[str, ...] = (),
    citation: str = "",
    revision: int = 1,
    two_sources: bool = False,
    symmetric: bool = True,
    idempotent: bool = True,
    whole_colour: bool = False,
    pansharpens: bool = False,
    copies: int = 0,
    check: Check | None = None,
    shared: Mapping[str, Parameter] | None = None,
) -> Callable[[Function], Function]:
    """Register `function(sources, *, parameters)`, which returns the fused image on the 0..255 scale.

    A random method takes `rng` after `sources`. The docstring's first line is the summary and the rest
    the specification. `shared` adds parameters that the function collects with `**`.
    """

    def register(function: Function) -> Function:
        record = Method(
            name=name,
            aliases=aliases,
            citation=citation,
            revision=revision,
            parameters={**parameters_of(function), **(shared or {})},
            two_sources=two_sources,
            symmetric=symmetric,
            idempotent=idempotent,
            whole_colour=whole_colour,
            pansharpens=pansharpens,
            is_random="rng" in inspect.signature(function).parameters,
            copies=copies,
            check=check,
            **_documented(function),
        )
        METHODS.add(record)
        return function

    return register


def pansharpening(name: str, *, citation: str = "", revision: int = 1) -> Callable[[Sharpening], Sharpening]:
    """Register `function(pair)`, which yields the result's bands in the sensor's units."""
    return method(
        name, citation=citation, revision=revision, two_sources=True, idempotent=False, pansharpens=True
    )


def degradation(
    name: str, *, aliases: tuple[str, ...] = (), citation: str = "", revision: int = 1
) -> Callable[[Function], Function]:
    """Register `function(image, rng, *, parameters)`, which degrades an image on the 0..1 scale."""

    def register(function: Function) -> Function:
        record = Operation(
            name=name,
            aliases=aliases,
            citation=citation,
            revision=revision,
            parameters=parameters_of(function),
            **_documented(function),
        )
        DEGRADATIONS.add(record)
        return function

    return register


def _documented(function: Callable[..., Array]) -> dict[str, Any]:
    summary, _, description = (inspect.getdoc(function) or "").partition("\n")
    return {"function": function, "summary": summary, "description": description.strip()}
