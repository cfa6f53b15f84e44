"""These sequences make each item when it is asked for and keep none, so that a deep stack fits in memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    def __init__(self, make: Callable[[int], Item], count: int) -> None:
        self._make, self._indices = make, range(count)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        return self._make(self._indices[index])

    def __iter__(self) -> Iterator[Item]:
        return map(self._make, self._indices)


def each(function: Callable[..., Item], items: Sequence[Any], *others: Any) -> Sequence[Item]:
    """Do as `map` does, for any number of passes.

    A list gives a list; other results are made in each pass.
    """
    results = Lazy(lambda index: function(items[index], *(other[index] for other in others)), len(items))
    return list(results) if isinstance(items, list) else results
