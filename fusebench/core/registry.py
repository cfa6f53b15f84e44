"""Records looked up by name or alias, in any letter case."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any, Generic, Protocol, TypeVar

from fusebench.core.errors import InputError, unknown


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def aliases(self) -> tuple[str, ...]: ...


class Documented:
    """A record whose function's docstring holds its summary, and after the first line its specification."""

    function: Callable[..., Any]

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def description(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[2].strip()


Record = TypeVar("Record", bound=Named)


class Registry(Generic[Record]):
    """The metrics, the methods or the degradations, in the order of their definition."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.replaced: dict[str, Record] = {}  # Plug-ins have taken the names of these built-in records.
        self._records: dict[str, Record] = {}

    def add(self, record: Record) -> None:
        spellings = [spelling.casefold() for spelling in (record.name, *record.aliases)]
        for spelling in spellings:
            if spelling in self._records:
                raise InputError(f"the {self.kind} name '{spelling}' is taken")
        self._records.update(dict.fromkeys(spellings, record))

    def remove(self, name: str) -> None:
        """Remove a record with its aliases. If the name is an alias, only that is removed."""
        record = self._records.pop(name.casefold())
        if record.name.casefold() == name.casefold():
            self._records = {key: other for key, other in self._records.items() if other is not record}

    def built_in(self, name: str) -> Record:
        """Return the record of this name, as it was before any plug-in replaced it."""
        return self.replaced.get(name) or self[name]

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._records

    def __getitem__(self, name: str) -> Record:
        if name not in self:
            raise InputError(unknown(self.kind, name, [record.name for record in self]))
        return self._records[name.casefold()]

    def __iter__(self) -> Iterator[Record]:
        return iter({record.name: record for record in self._records.values()}.values())
