"""The user's own metrics and methods: the public decorators, and finding them in packages and files."""

import hashlib
import inspect
import logging
import math
import re
import sys
from collections.abc import Callable, Sequence
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fusebench.core.directions import Direction
from fusebench.core.errors import InputError, cause_of, quoted
from fusebench.core.registry import Registry
from fusebench.kernels.plane import Array, Plane
from fusebench.methods import registry as methods
from fusebench.metrics import registry as metrics
from fusebench.metrics.suites import SUITES

GROUP = "fusebench.plugins"

Function = TypeVar("Function", bound=Callable[..., Any])

_COPIES = 3  # a guess: the list that a method is given, that list as one array, and a step of its work

# Words that mean something else in an experiment file, a table or a gate.
_TAKEN_NAMES = {*SUITES, "time", "viewers", "files", "command"}
_TAKEN_PARAMETERS = {"name", "label", "files", "command", "degrade", "scene", "method", "metric", "seed"}

# Built in since the first release. Users had these names first, so their plug-ins keep them.
_LATER_NAMES = {
    *("sam", "ergas", "scc", "q_avg", "q2n", "q4", "q8", "d_lambda", "d_lambda_k", "d_s", "qnr", "hqnr"),
    *("exp", "brovey", "bt_h", "gs", "gsa", "bdsd", "bdsd_pc", "awlp"),
    *("mtf_glp", "mtf_glp_fs", "mtf_glp_hpm", "mtf_glp_hpm_r", "mef_quality"),
}


def metric(
    name: str,
    *,
    direction: Direction = "higher",
    range: tuple[float, float] = (-math.inf, math.inf),
    citation: str = "",
    revision: int = 1,
) -> Callable[[Function], Function]:
    """Register a function as a metric.

    It takes `fused` and, if it wants them, `sources` and `reference`: one channel each, as read-only float64
    arrays on 0..255. Arguments with defaults are its parameters. It returns a number or raises `Undefined`.
    """

    def register(function: Function) -> Function:
        def on_planes(*inputs: Plane | Sequence[Plane], **parameters: object) -> float:
            arrays = [each.pixels if isinstance(each, Plane) else [p.pixels for p in each] for each in inputs]
            return float(function(*arrays, **parameters))

        decorator = metrics.metric(
            name, direction=direction, range=range, citation=citation, revision=revision
        )
        decorator(_adapted(on_planes, function, name, metrics.METRICS))
        return function

    return register


def method(
    name: str, *, two_sources: bool = False, citation: str = "", revision: int = 1
) -> Callable[[Function], Function]:
    """Register a function as a fusion method.

    It takes `sources`, a list of H×W or H×W×3 float64 arrays on 0..255, and returns one more. A random method
    also takes `rng`, a seeded NumPy generator. Arguments with defaults are its parameters.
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


def _adapted(adapter: Function, function: Callable[..., Any], name: str, registry: Registry[Any]) -> Function:
    """Give the adapter the function's face, and make room for it in the registry."""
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
    # Running a notebook's cell again replaces its function.
    if (
        name in registry
        and is_plugin(old := registry[name].function)
        and old.__module__ == function.__module__
    ):
        registry.remove(name)
    if name in registry and name.casefold() in _LATER_NAMES and not is_plugin(registry[name].function):
        registry.remove(name)
        logging.getLogger("fusebench").warning("your %s %s replaces the built-in one", registry.kind, name)
    return adapter


def _as_parameter(argument: inspect.Parameter, function: Callable[..., Any]) -> inspect.Parameter:
    """An argument with a default is a parameter, whether or not it is keyword-only."""
    if argument.default is argument.empty or argument.name in metrics.INPUTS:
        return argument.replace(annotation=argument.empty)
    hint = argument.annotation
    if isinstance(hint, str):  # as under `from __future__ import annotations`
        hint = eval(hint, inspect.unwrap(function).__globals__)
    return argument.replace(kind=argument.KEYWORD_ONLY, annotation=hint)


def is_plugin(function: Callable[..., Any]) -> bool:
    return hasattr(function, "plugged_in")


@cache
def code_digest(function: Callable[..., Any]) -> str | None:
    """A hash of a plug-in's source, so that editing it outdates its stored values. Ours have revisions."""
    if not is_plugin(function):
        return None
    own = inspect.unwrap(function)
    try:
        code = Path(inspect.getfile(own)).read_bytes()
    except (OSError, TypeError):  # typed at a prompt
        import cloudpickle

        code = cloudpickle.dumps(own)
    return hashlib.sha256(code).hexdigest()


def look_for(name: str, registry: Registry[Any]) -> None:
    """Load the installed plug-ins if one of them may have this name."""
    if name not in registry or name.casefold() in _LATER_NAMES:
        load_installed()


@cache
def load_installed() -> None:
    """Import installed packages' entry points. Searching takes time, so it waits until a name needs it."""
    from importlib.metadata import entry_points

    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        try:
            entry.load()
        except (Exception, SystemExit) as error:
            logging.getLogger("fusebench").warning(
                "the plug-in %s (%s) is broken and was skipped: %s", entry.name, entry.value, cause_of(error)
            )


def load_file(path: Path) -> None:
    """Run a Python file for the metrics and methods that it registers."""
    import runpy

    if not path.is_file():
        raise InputError(f"{path}: no such file; --plugin takes a Python file")
    sys.path.append(str(path.resolve().parent))  # for the modules beside it
    try:
        runpy.run_path(str(path.resolve()), run_name=f"fusebench_plugin_{path.stem}")
    except (Exception, SystemExit) as error:
        raise InputError(f"the plug-in {path} is broken: {cause_of(error)}") from None
