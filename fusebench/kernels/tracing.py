"""Running a NumPy formula on stand-ins for arrays, which write down each operation for `machine_code`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


class Step(NamedTuple):
    """A ufunc's name or "where" or "view", on earlier steps; or "input" or "constant", with a number."""

    operation: str
    operands: tuple[Any, ...]


class Trace(NamedTuple):
    inputs: int
    steps: tuple[Step, ...]
    results: tuple[int, ...]
    is_tuple: bool

    @property
    def lanes(self) -> int:
        """The elements to take at a time. Two vectors hide a long chain's waits, until registers run out."""
        return 8 if 80 < len(self.steps) < 1000 else 4


def trace(formula: Callable[..., Any], inputs: int) -> Trace:
    steps: list[Step] = []
    returned = formula(*(_Value(steps, "input", index) for index in range(inputs)))
    results = returned if isinstance(returned, tuple) else (returned,)
    return Trace(inputs, tuple(steps), tuple(result.index for result in results), results is returned)


class _Value(NDArrayOperatorsMixin):
    def __init__(self, steps: list[Step], operation: str, *operands: Any) -> None:
        self.steps, self.index = steps, len(steps)
        steps.append(Step(operation, operands))

    def __array_ufunc__(self, ufunc: np.ufunc, _: str, *operands: Any, **options: Any) -> "_Value":
        if options:
            raise TypeError("a pointwise formula cannot work in place: write x = x + y")
        return self._then(ufunc.__name__, operands)

    def __array_function__(self, function: Any, _: Any, operands: Sequence[Any], __: Any) -> "_Value":
        return self._then(function.__name__, operands)

    def __bool__(self) -> bool:
        raise TypeError("a pointwise formula cannot branch on its arguments: use `where`")

    def view(self, _: type) -> "_Value":
        """A float's bits as an integer, or the reverse."""
        return self._then("view", [self])

    def _then(self, operation: str, operands: Sequence[Any]) -> "_Value":
        values = [x if isinstance(x, _Value) else _Value(self.steps, "constant", x) for x in operands]
        return _Value(self.steps, operation, *(value.index for value in values))
