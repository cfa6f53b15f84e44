"""One record per fusion method and per degradation. Listings, docs and generic tests all read them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from fusebench.core.parameters import Parameter, Value, parameters_of
from fusebench.core.registry import Documented, Registry

Function = TypeVar("Function", bound=Callable[..., Any])

# A check takes the number of sources and all parameters, and raises InputError if they do not go together.
Check = Callable[[int, Mapping[str, Value]], None]


@dataclass(frozen=True, kw_only=True)
class Operation(Documented):
    """A function that makes or alters a picture. `revision` goes up whenever its result changes."""

    name: str
    function: Callable[..., Any]
    parameters: dict[str, Parameter]
    aliases: tuple[str, ...] = ()
    citation: str = ""
    revision: int = 1


@dataclass(frozen=True, kw_only=True)
class Method(Operation):
    """A fusion method. `symmetric` and `idempotent` describe it at its default parameters."""

    two_sources: bool = False  # It takes exactly two sources.
    symmetric: bool = True  # The order of the sources does not matter.
    idempotent: bool = True  # An image that is fused with itself comes back.
    whole_colour: bool = False  # It takes H×W or H×W×3 arrays, not one channel's planes at a time.
    pansharpens: bool = False  # It takes a sensor's `Pair`, and yields the result's bands.
    is_network: bool = False  # It takes the folder of relative paths, and returns a `Network` to run.
    is_random: bool = False
    copies: int = 0  # It holds this many float64 copies of every source at once, or takes them in turn.
    check: Check | None = None


METHODS: Registry[Method] = Registry("method")
DEGRADATIONS: Registry[Operation] = Registry("degradation")


def method(
    name: str, *, shared: Mapping[str, Parameter] | None = None, **fields: Any
) -> Callable[[Function], Function]:
    """Register `function(sources, *, parameters)`, which returns the fused image on the 0..255 scale.

    `fields` are those of `Method`. A random method takes `rng` after `sources`. The docstring's first line
    is the summary and the rest the specification. `shared` adds parameters that are collected with `**`.
    """

    def register(function: Function) -> Function:
        known = {**parameters_of(function), **(shared or {})}
        is_random = "rng" in inspect.signature(function).parameters
        METHODS.add(Method(name=name, function=function, parameters=known, is_random=is_random, **fields))
        return function

    return register


pansharpening = partial(method, two_sources=True, idempotent=False, pansharpens=True)


def degradation(name: str, **fields: Any) -> Callable[[Function], Function]:
    """Register `function(image, rng, *, parameters)`, which degrades an image on the 0..1 scale."""

    def register(function: Function) -> Function:
        known = parameters_of(function)
        DEGRADATIONS.add(Operation(name=name, function=function, parameters=known, **fields))
        return function

    return register
