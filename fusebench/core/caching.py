"""Values that are computed once and then kept, and the keys under which they are kept."""

import hashlib
import json
from collections.abc import Callable, Hashable, MutableMapping
from typing import TYPE_CHECKING, Any, TypeVar

Value = TypeVar("Value")


def key_of(*parts: object) -> str:
    """Hash JSON values into a key that is the same in every process and every release."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def cached(cache: MutableMapping[Any, Any], key: Hashable, compute: Callable[[], Value]) -> Value:
    """Return the cache's value for this key, and compute it first if it is not there."""
    try:
        return cache[key]
    except KeyError:
        pass
    value = cache[key] = compute()
    return value


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """This is the standard library's decorator without the lock that it has in Python 3.11.

        All instances of a class share that lock, so a process that is forked while it is held would hang.
        """

        def __init__(self, function):
            self.func, self.__doc__ = function, function.__doc__

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self.func.__name__] = self.func(instance)
            return value
