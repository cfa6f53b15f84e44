"""The checker gathers an experiment file's problems with their lines, so that all are listed at once."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fusebench.core.errors import InputError, Problems, quoted, unknown
from fusebench.core.yaml_tree import Document, Place

Keys = TypeVar("Keys", bound=BaseModel)

_WANTED = {"model_type": "keys and values", "dict_type": "keys and values", "list_type": "a list"}
_WANTED |= {"string_type": "a single value", "int_parsing": "a whole number", "float_parsing": "a number"}


class _AlreadyReported(InputError):
    """This ends the work on an entry whose problems are already on the list."""


class Checker:
    def __init__(self, path: Path, document: Document) -> None:
        self._path, self._document = path, document
        self._problems: list[tuple[int, str]] = []
        self._above: Place = ()

    def within(self, *place: str | int) -> "Checker":
        """Return a checker that adds to the same list, and whose places start from this one."""
        inner = copy.copy(self)
        inner._above = (*self._above, *place)
        return inner

    @property
    def count(self) -> int:
        return len(self._problems)

    def report(self, place: Place, problem: str) -> None:
        self._problems.append((self._document.line_of((*self._above, *place)), problem))

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """A refusal inside is put on the list, and the reading goes on after the block."""
        try:
            yield
        except _AlreadyReported:
            pass
        except InputError as error:
            self.report(place, str(error))

    def keys(self, model: type[Keys], tree: Any, place: Place) -> Keys:
        """Validate an entry. Its faulty keys are reported and left out, so the rest still gets checked."""
        given = (
            {key: value for key, value in tree.items() if value is not None}
            if isinstance(tree, dict)
            else tree
        )
        try:
            return model.model_validate(given)
        except ValidationError as error:
            faults = error.errors()
        extra = any(fault["type"] == "extra_forbidden" for fault in faults)
        for fault in faults:
            if not (extra and fault["type"] == "missing"):  # The extra key is that one, misspelt.
                self.report((*place, *fault["loc"]), _explain(dict(fault), model))
        try:
            faulty = {fault["loc"][0] for fault in faults}
            return model.model_validate({key: value for key, value in given.items() if key not in faulty})
        except (ValidationError, IndexError):
            raise _AlreadyReported from None

    def raise_any(self) -> None:
        if self._problems:
            ordered = sorted(self._problems, key=lambda problem: problem[0])
            lines = [f"{self._path}, line {line}: {problem}" for line, problem in ordered]
            raise Problems([*lines, *self._document.notes], most=100)


def _explain(fault: dict[str, Any], model: type[BaseModel]) -> str:
    key, kind = str(fault["loc"][0]) if fault["loc"] else "this entry", fault["type"]
    if kind == "extra_forbidden":
        return unknown("key", key, model.model_fields)
    if kind == "missing":
        return f"the key '{key}' is missing"
    if kind == "too_short":
        return f"{key} needs at least {fault['ctx']['min_length']}, and has {fault['ctx']['actual_length']}"
    found = fault["input"]
    shown = (
        "a list"
        if isinstance(found, list)
        else "keys and values"
        if isinstance(found, dict)
        else quoted(found)
    )
    if kind == "string_type" and isinstance(found, dict) and set(map(type, found.values())) == {type(None)}:
        return f'{key}: put a placeholder in quotes, as in "{{{next(iter(found))}}}"'
    if kind in _WANTED:
        return f"{key} must be {_WANTED[kind]}, not {shown}"
    return f"{key} {fault['msg'].removeprefix('Input ').removeprefix('String ')}, not {shown}"
