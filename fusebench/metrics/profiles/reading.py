"""Reading and checking a profile's YAML file. It is read as text nodes, so every fault has its line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from fusebench.core.errors import InputError, unknown
from fusebench.core.parameters import Parameter, Value, parse_settings
from fusebench.core.text import read_text
from fusebench.metrics.channels import settable
from fusebench.metrics.profiles.profile import Departure, Profile
from fusebench.metrics.registry import METRICS

MAX_BYTES = 100_000

_BUG = Parameter("bug", default=False, kinds=(bool,))


class _Fault(Exception):
    def __init__(self, node: Node, problem: str) -> None:
        super().__init__(f"line {node.start_mark.line + 1}: {problem}")


def read_profile(path: Path, name: str) -> Profile:
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        if root is None:
            raise InputError(f"{path} is empty; a profile lists its 'metrics' and their 'departures'")
        return _profile(root, name)
    except _Fault as fault:
        raise InputError(f"{path}, {fault}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: this is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not a YAML file that can be read") from None


def _profile(root: Node, name: str) -> Profile:
    fields = _fields(root, "a profile", required="metrics", optional=("summary", "departures"))
    metrics = _metric_names(fields["metrics"])
    entries = _items(fields["departures"], "departures") if "departures" in fields else []
    departures = tuple(_departure(entry, metrics) for entry in entries)
    return Profile(name, _text(fields.get("summary"), "summary"), metrics, departures)


def _departure(node: Node, listed: tuple[str, ...]) -> Departure:
    fields = _fields(node, "a departure", required="set", optional=("metrics", "why", "bug"))
    metrics = _metric_names(fields["metrics"]) if "metrics" in fields else listed
    if strays := [name for name in metrics if name not in listed]:
        raise _Fault(fields["metrics"], f"add {strays[0]} to the profile's own list of metrics")
    settings: dict[str, Value] = {}
    for key, value in _mapping(fields["set"], "set").items():
        items = value.value if isinstance(value, SequenceNode) else [value]
        given = {key: ",".join(_text(item, key) for item in items)}
        with _at(value):
            for name in metrics:
                settings |= parse_settings(name, settable(METRICS[name]), given)
    with _at(fields.get("bug", node)):
        bug = "bug" in fields and bool(_BUG.parse(_text(fields["bug"], "bug")))
    return Departure(metrics, settings, _text(fields.get("why"), "why"), bug)


def _metric_names(node: Node) -> tuple[str, ...]:
    names = []
    for item in _items(node, "metrics"):
        if not isinstance(item, ScalarNode) or ":" in item.value:
            raise _Fault(item, "list a metric by its name alone; its parameters go under 'departures'")
        with _at(item):
            names.append(METRICS[item.value].name)
    if not names:
        raise _Fault(node, "metrics must name at least one metric")
    return tuple(dict.fromkeys(names))


def _fields(node: Node, what: str, *, required: str, optional: Sequence[str]) -> dict[str, Node]:
    fields = _mapping(node, what)
    for key, _ in node.value:
        if key.value != required and key.value not in optional:
            raise _Fault(key, unknown("key", key.value, [required, *optional]))
    if required not in fields:
        raise _Fault(node, f"{what} needs the key '{required}'")
    return fields


def _mapping(node: Node, what: str) -> dict[str, Node]:
    if not isinstance(node, MappingNode):
        raise _Fault(node, f"{what} must hold 'key: value' pairs")
    fields: dict[str, Node] = {}
    for key, value in node.value:
        if _text(key, "a key") in fields:
            raise _Fault(key, f"the key '{key.value}' appears twice")
        fields[_text(key, "a key")] = value
    return fields


def _items(node: Node, what: str) -> list[Node]:
    if not isinstance(node, SequenceNode):
        raise _Fault(node, f"{what} must be a list")
    return list(dict.fromkeys(node.value))  # an alias repeated adds nothing, and must not multiply the work


def _text(node: Node | None, what: str) -> str:
    if node is not None and not isinstance(node, ScalarNode):
        raise _Fault(node, f"{what} must be a single value")
    return "" if node is None else " ".join(node.value.split())


@contextmanager
def _at(node: Node) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _Fault(node, str(error)) from None
