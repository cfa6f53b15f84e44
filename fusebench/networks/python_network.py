"""A PyTorch module or any other callable as a network. PyTorch is used only if the user has imported it."""

import hashlib
import inspect
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError, cause_of, counted
from fusebench.networks.network import Cost, Tensor

# PyTorch's counter takes operators with these words in their names for free.
_OPAQUE = ("attention", "transformer", "rnn", "lstm", "gru", "trilinear", "fft")
# These attributes of a module are hashed in another way, or do not decide its results.
_BOOKKEEPING = ("_modules", "_parameters", "_buffers", "_non_persistent_buffers_set", "training")

# Threads take turns with modules that are in training mode. A forked process gets a lock of its own.
_turns: dict[int, threading.RLock] = {}


@dataclass(frozen=True)
class PythonNetwork:
    """It follows the protocol `Network`. A module gets PyTorch's tensors, and any other callable arrays."""

    function: Callable[..., Any]
    is_stacked: bool
    digest: str = ""
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def module(self) -> Any:
        """Return the PyTorch module that the function is, or is a method of, or None."""
        owner, torch = getattr(self.function, "__self__", self.function), sys.modules.get("torch")
        return owner if torch and isinstance(owner, torch.nn.Module) else None

    @property
    def parameter_count(self) -> int | None:
        return None if self.module is None else sum(each.numel() for each in self.module.parameters())

    @property
    def hardware(self) -> str:
        if self.module is None:
            return "its own threads"
        device = str(self._placement().get("device", "cpu"))
        return "PyTorch's threads" if device == "cpu" else f"the device {device}"

    def current_digest(self) -> str:
        """Hash a module's code and weights. A function may use anything, so its results are never reused."""
        if self.module is None:
            return uuid.uuid4().hex
        digest = hashlib.sha256(repr((getattr(self.function, "__name__", ""), self.is_stacked)).encode())
        for piece in _state_of(self.module):
            digest.update(piece)
        return digest.hexdigest()

    def check(self, depths: Sequence[int]) -> None:
        count = 1 if self.is_stacked else len(depths)
        if (signature := signature_of(self.function)) and not _accepts(signature, count):
            raise InputError(
                f"the network takes {signature}, and cannot be called with {counted(count, 'input')}; give a "
                "source for each input, or wrap it in a module that takes only the sources"
            )

    def load(self) -> None:
        """The user has loaded it."""

    def run(self, tensors: Sequence[Tensor]) -> dict[str, Any]:
        given = [np.concatenate(tensors, axis=1)] if self.is_stacked else tensors
        try:
            if self.module is None:
                return dict(_outputs(self.function(*given)))
            torch = sys.modules["torch"]
            with torch.no_grad(), _evaluating(self.module):
                placement = self._placement()
                return dict(_outputs(self.function(*(torch.from_numpy(x).to(**placement) for x in given))))
        except Exception as error:
            height, width = tensors[0].shape[2:]
            hints = " It is no PyTorch module, so it was given NumPy arrays." * (self.module is None)
            hints += " It was given all sources in one input, which stacked=False prevents." * self.is_stacked
            raise InputError(
                f"the network failed at {width}×{height} with {cause_of(error).rstrip('.')}.{hints} Check "
                "channels; and if it has strides or windows, set pad to a multiple of them, such as pad=8",
                kind="network failure",
            ) from error

    def cost(self, tensors: Sequence[Tensor]) -> Cost:
        if self.module is None or isinstance(self.module, sys.modules["torch"].jit.ScriptModule):
            raise InputError("only ONNX files and ordinary PyTorch modules can be counted")
        from torch.utils._python_dispatch import TorchDispatchMode
        from torch.utils.flop_counter import FlopCounterMode

        uncounted = set()

        class Watcher(TorchDispatchMode):  # type: ignore[misc]
            def __torch_dispatch__(
                self, operator: Any, types: Any, args: Any = (), kwargs: Any = None
            ) -> Any:
                namespace, _, name = operator.name().partition("::")
                if namespace not in ("aten", "prim", "profiler") or any(word in name for word in _OPAQUE):
                    uncounted.add(name)
                return operator(*args, **(kwargs or {}))

        with FlopCounterMode(display=False) as counter, Watcher():
            self.run(tensors)
        return Cost(counter.get_total_flops() // 2, tuple(sorted(uncounted)))

    def embedded(self) -> "PythonNetwork":
        return self

    def _placement(self) -> dict[str, Any]:
        """Inputs go to the device of the module's weights, and take their type."""
        weights = next((each for each in self.module.parameters() if each.is_floating_point()), None)
        return {"device": "cpu"} if weights is None else {"device": weights.device, "dtype": weights.dtype}


def signature_of(function: Callable[..., Any]) -> inspect.Signature | None:
    with suppress(TypeError, ValueError):
        return inspect.signature(getattr(function, "forward", function))
    return None


def takes_one_input(function: Callable[..., Any]) -> bool:
    """Say whether a function needs just one argument, which is then the sources stacked as channels."""
    if (signature := signature_of(function)) is None:
        return False
    takes_any = any(each.kind is each.VAR_POSITIONAL for each in signature.parameters.values())
    return _accepts(signature, 1) and not takes_any


def _accepts(signature: inspect.Signature, count: int) -> bool:
    with suppress(TypeError):
        signature.bind(*range(count))
        return True
    return False


@contextmanager
def _evaluating(module: Any) -> Iterator[None]:
    """Switch off dropout and the updates of batch normalisation, and then let the training go on."""
    with _turns.setdefault(os.getpid(), threading.RLock()):
        modes = [(part, part.training) for part in module.modules()]
        if any(is_training for _, is_training in modes):
            try:
                _set_modes([(part, False) for part, _ in modes])
                yield
            finally:
                _set_modes(modes)
            return
    yield


def _set_modes(modes: Sequence[tuple[Any, bool]]) -> None:
    """A module may have a `train` of its own, which does more than set the flag."""
    for part, is_training in modes:
        if part.training != is_training:
            with suppress(NotImplementedError):  # A module from torch.export has one mode only.
                part.train(is_training)


def _outputs(result: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Flatten tuples and dicts into named arrays, in the order that an export to ONNX gives them."""
    if isinstance(result, Mapping | list | tuple):
        for key, value in result.items() if isinstance(result, Mapping) else enumerate(result, 1):
            yield from _outputs(value, f"{name}.{key}" if name else str(key))
    else:
        yield name or "1", _array_of(result) if hasattr(result, "detach") else result


def _state_of(module: Any) -> Iterator[bytes]:
    """Yield the files of a module's classes, and the weights and attributes of each of its parts."""
    tensor, parts = sys.modules["torch"].Tensor, dict(module.named_modules(remove_duplicate=False))
    try:
        for kind in dict.fromkeys(kind for part in parts.values() for kind in type(part).__mro__):
            if not kind.__module__.startswith(("torch.", "builtins")):
                yield Path(inspect.getfile(kind)).read_bytes()
        for path, part in parts.items():
            own = {name: value for name, value in vars(part).items() if name not in _BOOKKEEPING}
            own |= dict(part.named_parameters(recurse=False)) | dict(part.named_buffers(recurse=False))
            yield f"{path}: {type(part)}".encode()
            for name, value in own.items():
                # The pickle of a tensor holds its address, which differs from run to run.
                yield pickle.dumps((name, _array_of(value) if isinstance(value, tensor) else value))
    except Exception:  # A notebook's class or a lambda cannot be shown to be unchanged, so nothing is reused.
        yield uuid.uuid4().bytes


def _array_of(tensor: Any) -> NDArray[Any]:
    """NumPy lacks some of PyTorch's small floats, and float32 holds them all."""
    tensor = tensor.detach().cpu()
    is_small = tensor.is_floating_point() and tensor.element_size() < 4
    return np.asarray((tensor.float() if is_small else tensor).numpy(), order="C")
