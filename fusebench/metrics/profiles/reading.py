"""Reading and checking a profile's YAML file. Every fault is given with its line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError, unknown
from fusebench.core.parameters import Parameter, Value, parse_settings
from fusebench.core.yaml_tree import Place, read_yaml
from fusebench.metrics.channels import settable
from fusebench.metrics.profiles.profile import Departure, Profile
from fusebench.metrics.registry import METRICS

_BUG = Parameter("bug", default=False, kinds=(bool,))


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
    fields = _fields(tree, (), "a profile", required="metrics", optional=("summary", "departures"))
    metrics = _metric_names(fields["metrics"], ("metrics",))
    entries = _items(fields.get("departures") or [], ("departures",))
    departures = tuple(_departure(entry, place, metrics) for place, entry in entries)
    return Profile(name, _text(fields.get("summary"), ("summary",)), metrics, departures)


def _departure(tree: Any, place: Place, listed: tuple[str, ...]) -> Departure:
    fields = _fields(tree, place, "a departure", required="set", optional=("metrics", "why", "bug"))
    metrics = _metric_names(fields["metrics"], (*place, "metrics")) if "metrics" in fields else listed
    if strays := [name for name in metrics if name not in listed]:
        raise _Fault((*place, "metrics"), f"add {strays[0]} to the profile's own list of metrics")
    settings: dict[str, Value] = {}
    for key, value in _mapping(fields["set"], (*place, "set"), "set").items():
        items = value if isinstance(value, list) else [value]
        given = {key: ",".join(_text(item, (*place, "set", key)) for item in items)}
        with _at((*place, "set", key)):
            for name in metrics:
                settings |= parse_settings(name, settable(METRICS[name]), given)
    with _at((*place, "bug")):
        bug = bool(_BUG.parse(_text(fields.get("bug", "false"), (*place, "bug"))))
    return Departure(metrics, settings, _text(fields.get("why"), (*place, "why")), bug)


def _metric_names(tree: Any, place: Place) -> tuple[str, ...]:
    names = []
    for spot, item in _items(tree, place):
        if not isinstance(item, str) or ":" in item:
            raise _Fault(spot, "list a metric by its name alone; its parameters go under 'departures'")
        with _at(spot):
            names.append(METRICS[item].name)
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
