"""One channel of a source, with a bounded cache of decompositions that knows what each one cost."""

from collections.abc import Callable, Hashable
from time import perf_counter
from typing import Any

from numpy.typing import NDArray

from fusebench.kernels.plane import Array, Feature, Plane, bytes_in

# A channel keeps this much beside its newest feature: about ten wavelet decompositions at 640×480.
SPARE_BYTES = 32 * 2**20


class SourcePlane(Plane):
    """It drops the features that were used longest ago, so that a long sweep does not grow."""

    def __init__(self, levels: NDArray[Any]) -> None:
        super().__init__(levels)
        self._pixels = Plane(levels).pixels
        self._seconds: dict[Hashable, float] = {}
        self._used: set[Hashable] = set()
        self._saved = 0.0

    @property
    def pixels(self) -> Array:
        """They are converted beforehand, so that they are never dropped and count in no method's time."""
        return self._pixels

    def cached(self, key: Hashable, compute: Callable[[], Feature]) -> Feature:
        if key in self.features:
            self.features[key] = self.features.pop(key)  # The dict is in the order of last use.
            if key not in self._used:
                self._saved += self._seconds[key]
        else:
            self._make_room()
            start = perf_counter()
            self.features[key] = compute()
            self._seconds[key] = perf_counter() - start
        self._used.add(key)
        return self.features[key]

    def pop_saved_seconds(self) -> float:
        """Return the seconds that the cache has saved since the last call."""
        saved, self._saved, self._used = self._saved, 0.0, set()
        return saved

    def _make_room(self) -> None:
        while bytes_in(list(self.features.values())) > SPARE_BYTES:
            oldest = next(iter(self.features))
            del self.features[oldest], self._seconds[oldest]
