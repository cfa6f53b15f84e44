"""This module reads and checks a profile's YAML file. Every fault is given with its line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from fusebench.core.errors import InputError, unknown
from fusebench.core.parameters import Param, Parameter, Value, parse_settings
from fusebench.core.yaml_tree import Place, read_yaml
from fusebench.metrics.channels import settable
from fusebench.metrics.profiles.profile import Departure, Profile
from fusebench.metrics.profiles.settings import FORMULA, accepted, record_for
from fusebench.metrics.registry import METRICS
from fusebench.metrics.suggestions import metric_named

Item = TypeVar("Item")

_BUG = Parameter("bug", default=False, kinds=(bool,))
_TOLERANCE = Parameter("a tolerance", default=0.0, kinds=(float,), about=Param(min=0, max=1))
_OPTIONAL = ("summary", "departures", "names", "tolerances", "unchecked", "not_reproduced")


class _Fault(Exception):
    def __init__(self, place: Place, problem: str) -> None:
        super().__init__(problem)
        self.place = place


def read_profile(path: Path, name: str) -> Profile:
    document = read_yaml(path)
    if document.tree is None:
        raise InputError(f"{path} is empty; a profile lists its 'metrics' and their 'departures'")
    try:
        return _profile(document.tree, name)
    except _Fault as fault:
        raise InputError(f"{path}, line {document.line_of(fault.place)}: {fault}") from None


def _profile(tree: Any, name: str) -> Profile:
    fields = _fields(tree, (), "a profile", required="metrics", optional=_OPTIONAL)
    metrics = _metric_names(fields["metrics"], ("metrics",))
    entries = _items(fields.get("departures") or [], ("departures",))
    departures = tuple(_departure(entry, place, metrics) for place, entry in entries)
    unchecked = _listed(fields["unchecked"], ("unchecked",), metrics) if fields.get("unchecked") else ()
    profile = Profile(
        name,
        _text(fields.get("summary"), ("summary",)),
        metrics,
        departures,
        names=_by_metric(fields, "names", metrics, str),
        tolerances=_by_metric(fields, "tolerances", metrics, lambda text: float(str(_TOLERANCE.parse(text)))),
        unchecked=unchecked,
        not_reproduced=_by_metric(fields, "not_reproduced", metrics, str),
    )
    for metric in metrics:
        _check_formula(profile, metric)
    return profile


def _check_formula(profile: Profile, metric: str) -> None:
    """A parameter that the formula lacks must not be dropped in silence."""
    settings = profile.settings_of(metric)
    known = {*settable(record_for(METRICS.built_in(metric), settings)), FORMULA}
    if strays := [key for key in settings if key not in known]:
        raise _Fault(
            ("departures",), f"{metric}: the formula {settings[FORMULA]} has no parameter {strays[0]}"
        )


def _by_metric(
    fields: dict[str, Any], key: str, listed: tuple[str, ...], parse: Callable[[str], Item]
) -> dict[str, Item]:
    found = {}
    for name, value in _mapping(fields.get(key) or {}, (key,), key).items():
        with _at((key, name)):
            found[_own(metric_named(name).name, listed)] = parse(_text(value, (key, name)))
    return found


def _listed(tree: Any, place: Place, listed: tuple[str, ...]) -> tuple[str, ...]:
    with _at(place):
        return tuple(_own(name, listed) for name in _metric_names(tree, place))


def _own(metric: str, listed: tuple[str, ...]) -> str:
    if metric not in listed:
        raise InputError(f"add {metric} to the profile's own list of metrics")
    return metric


def _departure(tree: Any, place: Place, listed: tuple[str, ...]) -> Departure:
    fields = _fields(tree, place, "a departure", required="set", optional=("metrics", "why", "bug"))
    metrics = _listed(fields["metrics"], (*place, "metrics"), listed) if "metrics" in fields else listed
    settings: dict[str, Value] = {}
    for key, value in _mapping(fields["set"], (*place, "set"), "set").items():
        items = value if isinstance(value, list) else [value]
        given = {key: ",".join(_text(item, (*place, "set", key)) for item in items)}
        with _at((*place, "set", key)):
            for name in metrics:
                settings |= parse_settings(name, accepted(METRICS.built_in(name), given), given)
    with _at((*place, "bug")):
        bug = bool(_BUG.parse(_text(fields.get("bug", "false"), (*place, "bug"))))
    return Departure(metrics, settings, _text(fields.get("why"), (*place, "why")), bug)


def _metric_names(tree: Any, place: Place) -> tuple[str, ...]:
    names = []
    for spot, item in _items(tree, place):
        if not isinstance(item, str) or ":" in item:
            raise _Fault(spot, "list a metric by its name alone; its parameters go under 'departures'")
        with _at(spot):
            names.append(metric_named(item).name)
    if not names:
        raise _Fault(place, "metrics must name at least one metric")
    return tuple(dict.fromkeys(names))


def _fields(tree: Any, place: Place, what: str, *, required: str, optional: Sequence[str]) -> dict[str, Any]:
    fields = _mapping(tree, place, what)
    for key in fields:
        if key != required and key not in optional:
            raise _Fault((*place, key), unknown("key", key, [required, *optional]))
    if required not in fields:
        raise _Fault(place, f"{what} needs the key '{required}'")
    return fields


def _mapping(tree: Any, place: Place, what: str) -> dict[str, Any]:
    if not isinstance(tree, dict):
        raise _Fault(place, f"{what} must hold 'key: value' pairs")
    return tree


def _items(tree: Any, place: Place) -> list[tuple[Place, Any]]:
    if not isinstance(tree, list):
        raise _Fault(place, f"{place[-1]} must be a list")
    return [((*place, index), item) for index, item in enumerate(tree)]


def _text(tree: Any, place: Place) -> str:
    if isinstance(tree, dict | list):
        raise _Fault(place, f"{place[-1]} must be a single value")
    return " ".join((tree or "").split())


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _Fault(place, str(error)) from None
