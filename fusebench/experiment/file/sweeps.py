"""A list in place of a parameter's value is swept. A parameter that is a list is swept by a list of lists."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from fusebench.core.errors import InputError
from fusebench.core.parameters import Parameter

MAX_METHODS = 10_000
MAX_METRICS = 1_000
MAX_VALUES = 10_000_000


class Sweep:
    def __init__(self, given: Mapping[str, Any], known: Mapping[str, Parameter]) -> None:
        self._values: dict[str, list[Any]] = {}
        self.swept: list[str] = []
        for key, value in given.items():
            takes_list = key in known and known[key].is_list
            if isinstance(value, list) and (not takes_list or any(isinstance(item, list) for item in value)):
                self.swept.append(key)
            self._values[key] = value if key in self.swept else [value]
            if not self._values[key] or any(isinstance(item, dict) for item in self._values[key]):
                raise InputError(f"{key} must be a value or a list of values")

    @property
    def size(self) -> int:
        return math.prod(map(len, self._values.values()))

    def settings(self, *, room: int, limit: int, kind: str) -> list[dict[str, Any]]:
        """Return every combination. They are counted before any is made."""
        if self.size > room:
            count = f"{self.size:,}" if self.size < 10**15 else "far too many"
            raise InputError(
                f"this sweep has {count} combinations, which takes the experiment over the limit of "
                f"{limit:,} {kind}s; sweep fewer values"
            )
        return [
            dict(zip(self._values, values, strict=True))
            for values in itertools.product(*self._values.values())
        ]
