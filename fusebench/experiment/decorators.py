"""These public decorators register the user's own metrics, methods and optical flows."""

import inspect
import logging
import math
import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from fusebench.core.directions import Direction
from fusebench.core.errors import InputError, quoted
from fusebench.core.registry import Registry
from fusebench.experiment.plugins import is_plugin
from fusebench.kernels.plane import Array, Plane
from fusebench.methods import registry as methods
from fusebench.metrics import registry as metrics
from fusebench.metrics.frames import FLOWS, Flow, Frame, Grey
from fusebench.metrics.suites import SUITES

Function = TypeVar("Function", bound=Callable[..., Any])

# This is a guess: the list that a method is given, that list as one array, and a step of its work.
_COPIES = 3

# These words mean something else in an experiment file, a table or a gate.
# A suite that is added later must leave its name to the plug-ins that have it.
_TAKEN_NAMES = {*SUITES.keys() - {"video"}, "time", "viewers", "files", "command"}

_TAKEN_PARAMETERS = {"name", "label", "files", "command", "degrade", "scene", "method", "metric", "seed"}


def metric(
    name: str,
    *,
    direction: Direction = "higher",
    range: tuple[float, float] = (-math.inf, math.inf),
    citation: str = "",
    revision: int = 1,
    frames: Sequence[int] = (),
) -> Callable[[Function], Function]:
    """Register a function as a metric.

    The function takes `fused` and, if it wants them, `sources` and `reference`. Each image is one channel,
    as a read-only float64 array on 0..255. Arguments with defaults are the metric's parameters. The function
    returns a number or raises `Undefined`.

    Parameters
    ----------
    name : str
        The name by which commands and experiments ask for the metric. It replaces a built-in one.
    direction : str
        Which values are better, such as "higher" or "lower".
    range : tuple of float
        The lowest and the highest value that the metric can have.
    citation : str
        The paper that defines the metric.
    revision : int
        A number for the signature, which you raise whenever a value changes.
    frames : sequence of int, optional
        For a metric of video, the frames that it needs, as steps from the scored one: (-1, 0) adds the frame
        before. Each image is then an array of T×H×W grey frames, and there is no `reference`.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Examples
    --------
    >>> @fusebench.metric("brightness", range=(0, 255))
    ... def brightness(fused):
    ...     return fused.mean()
    """

    def register(function: Function) -> Function:
        def on_planes(*inputs: Any, **parameters: object) -> float:
            return float(function(*map(_as_arrays, inputs), **parameters))

        decorator = metrics.metric(
            name, direction=direction, range=range, citation=citation, revision=revision, frames=tuple(frames)
        )
        decorator(_adapted(on_planes, function, name, metrics.METRICS))
        return function

    return register


def method(
    name: str, *, two_sources: bool = False, citation: str = "", revision: int = 1
) -> Callable[[Function], Function]:
    """Register a function as a fusion method.

    The function takes `sources`, a list of H×W or H×W×3 float64 arrays on 0..255, and returns one such
    array. A random method also takes `rng`, a seeded NumPy generator. Arguments with defaults are the
    method's parameters.

    Parameters
    ----------
    name : str
        The name by which commands and experiments ask for the method. It replaces a built-in one.
    two_sources : bool
        Whether the method takes exactly two sources.
    citation : str
        The paper that describes the method.
    revision : int
        A number for the signature, which you raise whenever the fused image changes.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Examples
    --------
    >>> @fusebench.method("blend", two_sources=True)
    ... def blend(sources, weight=0.5):
    ...     return weight * sources[0] + (1 - weight) * sources[1]
    """

    def register(function: Function) -> Function:
        def checked(sources: list[Array], *rng: object, **parameters: object) -> Array:
            shape = sources[0].shape
            fused = np.asarray(function(sources, *rng, **parameters), dtype=np.float64)
            if fused.shape not in (shape, shape[:2]):
                raise ValueError(f"{name} returned the shape {fused.shape} for sources of {shape}")
            if not np.isfinite(fused).all():
                raise ValueError(f"{name} returned pixels that are NaN or infinite")
            return fused

        decorator = methods.method(
            name,
            two_sources=two_sources,
            citation=citation,
            revision=revision,
            whole_colour=True,
            copies=_COPIES,
        )
        decorator(_adapted(checked, function, name, methods.METHODS))
        return function

    return register


def flow(name: str) -> Callable[[Function], Function]:
    """Register a function as an optical flow for the metrics of video, as in `biswe:flow=NAME`.

    The function takes two grey H×W uint8 frames. It returns an H×W×2 array that holds, for each pixel of the
    first frame, the step (dx, dy) to its place in the second.

    Parameters
    ----------
    name : str
        The value of the setting `flow` that asks for this function.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Examples
    --------
    >>> @fusebench.flow("farneback")
    ... def farneback(first, second):
    ...     return cv2.calcOpticalFlowFarneback(first, second, None, 0.5, 3, 15, 3, 5, 1.2, 0)
    """

    def register(function: Function) -> Function:
        def on_copies(first: Grey, second: Grey) -> Any:
            return function(first.copy(), second.copy())

        FLOWS.add(Flow(name, _adapted(on_copies, function, name, FLOWS)))
        return function

    return register


def _as_arrays(given: Any) -> Any:
    """Turn a metric's argument into what a plug-in sees: an array for each image."""
    if isinstance(given, Plane):
        return given.pixels
    if isinstance(given, Flow):
        return lambda first, second: given.function(first.astype(np.uint8), second.astype(np.uint8))
    if isinstance(given[0], Frame):
        return np.array([frame.data for frame in given], np.float64)
    return [*map(_as_arrays, given)]


def _adapted(adapter: Function, function: Callable[..., Any], name: str, registry: Registry[Any]) -> Function:
    """Give the adapter the function's name and signature, and make room for it in the registry."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name) or name.casefold() in _TAKEN_NAMES:
        raise InputError(
            f"{quoted(name)} cannot name a {registry.kind}; use another word of letters, digits and _"
        )
    signature = inspect.signature(function, eval_str=False)
    arguments = [_as_parameter(argument, function) for argument in signature.parameters.values()]
    for argument in arguments:
        if argument.kind is argument.KEYWORD_ONLY and (
            argument.name in _TAKEN_PARAMETERS or not argument.name.islower()
        ):
            raise InputError(f"{name}: the parameter name '{argument.name}' is reserved or not in lower case")
    wraps(function)(adapter)
    adapter.__dict__.update(__signature__=inspect.Signature(arguments), plugged_in=function)
    if name in registry:
        old = registry[name].function
        # A name that is built in today may have been free when the plug-in was written.
        if not is_plugin(old):
            registry.replaced[name] = registry[name]
            registry.remove(name)
            logging.getLogger("fusebench").warning(
                "your %s %s replaces the built-in one", registry.kind, name
            )
        elif old.__module__ == function.__module__:  # A notebook's cell is being run again.
            registry.remove(name)
    return adapter


def _as_parameter(argument: inspect.Parameter, function: Callable[..., Any]) -> inspect.Parameter:
    """An argument with a default is a parameter, whether or not it is keyword-only."""
    if argument.default is argument.empty or argument.name in metrics.INPUTS:
        return argument.replace(annotation=argument.empty)
    hint = argument.annotation
    if isinstance(hint, str):  # Annotations are text under `from __future__ import annotations`.
        hint = eval(hint, inspect.unwrap(function).__globals__)
    return argument.replace(kind=argument.KEYWORD_ONLY, annotation=hint)
