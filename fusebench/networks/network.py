"""What fusebench needs of a network, whether it is an ONNX file or a Python object."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Tensor = NDArray[np.float32]  # Its shape is 1×C×H×W.


@dataclass(frozen=True)
class Cost:
    """`macs` covers convolutions and matrix products, but not the operators that are `uncounted`."""

    macs: int
    uncounted: tuple[str, ...] = ()


class Network(Protocol):
    """Its methods take one tensor for each source, and stack them if the network has a single input."""

    @property
    def digest(self) -> str:
        """Return a hash that changes whenever the network's results may."""

    @property
    def identity(self) -> Hashable:
        """Return a key under which a process notes that the network has been warmed up."""

    @property
    def parameter_count(self) -> int | None:
        """Return the number of weights, if it can be known."""

    @property
    def hardware(self) -> str:
        """Say what the network runs on, as in "2 threads"."""

    def check(self, depths: Sequence[int]) -> None:
        """Refuse sources with these numbers of channels, if the network declares others."""

    def load(self) -> None:
        """Do all set-up that must not be timed."""

    def run(self, tensors: Sequence[Tensor]) -> dict[str, Any]:
        """Return the outputs by name, in the network's order."""

    def cost(self, tensors: Sequence[Tensor]) -> Cost:
        """Count the multiply-accumulates for inputs of these shapes."""

    def embedded(self) -> "Network":
        """Return the network with its files inside, for a worker on another machine."""
