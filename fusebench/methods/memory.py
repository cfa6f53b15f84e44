"""A source's channel, whose memory of decompositions is bounded and knows what each one cost."""

from collections.abc import Callable, Hashable
from time import perf_counter
from typing import Any

from numpy.typing import NDArray

from fusebench.kernels.plane import Array, Feature, Plane, bytes_in

# Kept per channel beside the newest feature: about ten wavelet decompositions of a 640×480 image.
SPARE_BYTES = 32 * 2**20


class SourcePlane(Plane):
    """Forgets the features used longest ago, so that a long sweep does not grow."""

    def __init__(self, levels: NDArray[Any]) -> None:
        super().__init__(levels)
        self._pixels = Plane(levels).pixels
        self._seconds: dict[Hashable, float] = {}
        self._used: set[Hashable] = set()
        self._saved = 0.0

    @property
    def pixels(self) -> Array:
        """Converted beforehand, so that they are never forgotten and no method is charged for them."""
        return self._pixels

    def recall(self, key: Hashable, compute: Callable[[], Feature]) -> Feature:
        if key in self.features:
            self.features[key] = self.features.pop(key)  # the dict's order is that of last use
            if key not in self._used:
                self._saved += self._seconds[key]
        else:
            self._make_room()
            start = perf_counter()
            self.features[key] = compute()
            self._seconds[key] = perf_counter() - start
        self._used.add(key)
        return self.features[key]

    def settle(self) -> float:
        """The seconds that remembering has saved since the last call."""
        saved, self._saved, self._used = self._saved, 0.0, set()
        return saved

    def _make_room(self) -> None:
        while bytes_in(list(self.features.values())) > SPARE_BYTES:
            oldest = next(iter(self.features))
            del self.features[oldest], self._seconds[oldest]
