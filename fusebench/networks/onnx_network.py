"""An ONNX file as a network, run by onnxruntime."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.networks.network import Cost, Tensor
from fusebench.networks.onnx_counting import cost_of
from fusebench.networks.onnx_files import OnnxFile, export_line

_CPU = "CPUExecutionProvider"
_MOST_SESSIONS = 32  # A program that scores a new model after each epoch must not keep them all.

_sessions: dict[int, dict[Hashable, Any]] = {}  # A forked process must neither use nor free its parent's.


@dataclass(frozen=True)
class OnnxNetwork:
    """It follows the protocol `Network`."""

    file: OnnxFile
    device: str = "cpu"
    threads: int = 1
    content: bytes | None = field(default=None, repr=False, compare=False)

    @property
    def digest(self) -> str:
        return self.file.digest

    @property
    def identity(self) -> Hashable:
        return self.digest, self.device.casefold(), self.threads

    @property
    def parameter_count(self) -> int:
        return self.file.parameter_count

    @property
    def hardware(self) -> str:
        is_cpu = self.device.casefold() in ("cpu", _CPU.casefold())
        return counted(self.threads, "thread") if is_cpu else f"the device {self.device}"

    def check(self, depths: Sequence[int]) -> None:
        provider_for(self.device)
        inputs = self.file.inputs
        if len(inputs) not in (1, len(depths)):
            raise InputError(
                f"the network has {len(inputs)} inputs ({listed(each.name for each in inputs)}), but there "
                f"are {len(depths)} sources; give a source for each, or export a model whose forward takes "
                f"only the sources, with {export_line(depths)}"
            )
        declared = [each.shape[1] for each in inputs]

        def fit(depths: Sequence[int]) -> bool:
            given = depths if len(inputs) > 1 else [sum(depths)]
            return all(own in (None, depth) for own, depth in zip(declared, given, strict=True))

        if not fit(depths):
            options = {"luma": [1] * len(depths), "rgb": [3] * len(depths)}
            options |= {"luma,rgb": [1, 3], "rgb,luma": [3, 1]} if len(depths) == 2 else {}
            remedy = " or ".join(f"channels={name}" for name, each in options.items() if fit(each))
            raise InputError(
                f"the network takes {' and '.join(str(own or 'any') for own in declared)} channels in "
                f"{counted(len(inputs), 'input')}, but the sources give {' and '.join(map(str, depths))}; "
                + (f"set {remedy}" if remedy else "give as many sources as it was trained on")
            )

    def load(self) -> Any:
        sessions = _sessions.setdefault(os.getpid(), {})
        if (session := sessions.get(self.identity)) is None:
            for oldest in list(sessions)[: 1 - _MOST_SESSIONS]:
                sessions.pop(oldest, None)
            session = self._session(self.content or self.file.content(), provider_for(self.device))
            sessions[self.identity] = session
        return session

    def run(self, tensors: Sequence[Tensor]) -> dict[str, Any]:
        return self._run(self.load(), self._feed(tensors))

    def cost(self, tensors: Sequence[Tensor]) -> Cost:
        feed, content = self._feed(tensors), self.content or self.file.content()
        return cost_of(content, feed, lambda probe: self._run(self._session(probe, _CPU), feed))

    def embedded(self) -> "OnnxNetwork":
        return replace(self, content=self.content or _shared_content(self.file))

    def _feed(self, tensors: Sequence[Tensor]) -> dict[str, Any]:
        inputs, (height, width) = self.file.inputs, tensors[0].shape[2:]
        for each in inputs:
            if each.shape[2] not in (None, height) or each.shape[3] not in (None, width):
                raise InputError(
                    f"{self.file.path.name} was exported for the fixed size {each.shape[3] or 'any'}×"
                    f"{each.shape[2] or 'any'}, not {width}×{height}; export it for any size with "
                    + self.file.export_line,
                    kind="network size",
                )
        given = tensors if len(inputs) > 1 else [np.concatenate(tensors, axis=1)]
        return {each.name: x.astype(each.dtype, copy=False) for each, x in zip(inputs, given, strict=True)}

    def _session(self, content: bytes, provider: str) -> Any:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = self.threads
        options.log_severity_level = 4  # It logs fatal errors only.
        try:
            session = onnxruntime.InferenceSession(content, options, [provider], enable_fallback=False)
        except Exception as error:  # Its errors have no base class of their own.
            raise InputError(f"onnxruntime cannot load {self.file.path}: {_one_line(error)}") from None
        if session.get_providers()[0] != provider:
            raise InputError(f"the device {self.device} did not start; check its driver and its libraries")
        return session

    def _run(self, session: Any, feed: dict[str, Any]) -> dict[str, Any]:
        try:
            values = session.run(None, feed)
        except Exception as error:
            height, width = next(iter(feed.values())).shape[2:]
            raise InputError(
                f"the network failed at {width}×{height}. If it has strides or windows, set pad to a "
                "multiple of them, such as pad=8, 16 or 32; if it runs only at the size of its example, "
                f"export it with {self.file.export_line}. onnxruntime said: {_one_line(error)}",
                kind="network failure",
            ) from None
        return {output.name: value for output, value in zip(session.get_outputs(), values, strict=True)}


def provider_for(device: str) -> str:
    """Return onnxruntime's execution provider of this name, as "CUDAExecutionProvider" for "cuda"."""
    import onnxruntime

    # Azure's provider calls web services, and leaves an ordinary model to the CPU.
    available = [name for name in onnxruntime.get_available_providers() if not name.startswith("Azure")]
    known = {name.removesuffix("ExecutionProvider").casefold(): name for name in available}
    if provider := known.get(device.casefold().removesuffix("executionprovider")):
        return provider
    raise InputError(
        f"this onnxruntime has no device {quoted(device)}, only {listed(known)}; for cuda, install "
        "onnxruntime-gpu in its place"
    )


@lru_cache(maxsize=_MOST_SESSIONS)
def _shared_content(file: OnnxFile) -> bytes:
    """All of a run's tasks carry the same bytes, which are read once."""
    return file.content()


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[-300:]
