"""A plane is one channel of an image, with a cache of what has been computed from it."""

import weakref
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Arguments = ParamSpec("Arguments")
Feature = TypeVar("Feature")


class Features(dict[Hashable, Any]):
    """This holds a plane's features, and counts their memory with that of any planes among them."""

    def __init__(self) -> None:
        self.bytes = 0
        self._owner: Callable[[], Features | None] = lambda: None

    def __setitem__(self, key: Hashable, value: Any) -> None:
        super().__setitem__(key, value)
        self._adopt(value)
        self._count(bytes_in(value))

    def clear(self) -> None:
        super().clear()
        self._count(-self.bytes)

    def _adopt(self, value: object) -> None:
        if isinstance(value, Plane):
            if value.features is not self:
                value.features._owner = weakref.ref(self)
        elif isinstance(value, tuple | list):
            for part in value:
                self._adopt(part)

    def _count(self, more: int) -> None:
        self.bytes += more
        if (owner := self._owner()) is not None:
            owner._count(more)


class Plane:
    """This is an H×W array on the 0..255 scale. `data` is uint8 where that loses nothing, else float64."""

    def __init__(self, levels: NDArray[Any]) -> None:
        self.data = levels
        self.shape: tuple[int, int] = levels.shape
        self.features = Features()
        self.summaries: dict[Hashable, Any] = {}

    @property
    def is_uint8(self) -> bool:
        return self.data.dtype == np.uint8

    @property
    def pixels(self) -> Array:
        """Return the float64 values, read-only because every metric and method shares them."""
        return self.cached("pixels", self._as_floats)

    def cached(self, key: Hashable, compute: Callable[[], Feature]) -> Feature:
        """Return the feature stored under `key`, computed on first use."""
        if key not in self.features:
            self.features[key] = compute()
        return self.features[key]

    def cached_summary(self, key: Hashable, compute: Callable[[], Feature]) -> Feature:
        if key not in self.summaries:
            self.summaries[key] = compute()
        return self.summaries[key]

    def _as_floats(self) -> Array:
        pixels = np.ascontiguousarray(self.data, dtype=np.float64).view()
        pixels.flags.writeable = False
        return pixels


def bytes_in(value: object) -> int:
    """Return the memory of the arrays in a feature, with that of any planes' own features."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, Plane):
        own = value.data.nbytes if value.data.flags.c_contiguous else 0
        return own + value.features.bytes
    return sum(map(bytes_in, value)) if isinstance(value, tuple | list) else 0


def feature(
    compute: Callable[Concatenate[Plane, Arguments], Feature],
) -> Callable[Concatenate[Plane, Arguments], Feature]:
    """Compute once per plane and arguments. For a pair, put the shorter-lived plane (the result) first."""
    return _remembered(compute, lambda plane: plane.cached)


def summary(
    compute: Callable[Concatenate[Plane, Arguments], Feature],
) -> Callable[Concatenate[Plane, Arguments], Feature]:
    """Cache a `feature` that does not grow with the image, and so is kept for large images too."""
    return _remembered(compute, lambda plane: plane.cached_summary)


def _remembered(
    compute: Callable[Concatenate[Plane, Arguments], Feature],
    memory_of: Callable[[Plane], Callable[[Hashable, Callable[[], Feature]], Feature]],
) -> Callable[Concatenate[Plane, Arguments], Feature]:
    @wraps(compute)
    def remembered(plane: Plane, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Feature:
        # Planes that held one another would outlive their scene until the next full collection of garbage.
        key = compute, *[weakref.ref(x) if isinstance(x, Plane) else x for x in args], *sorted(kwargs.items())
        return memory_of(plane)(key, lambda: compute(plane, *args, **kwargs))

    return remembered
