"""Reading an ONNX file, with any weights that lie in files beside it."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError
from fusebench.networks.onnx_counting import graphs_in, initialisers_of, parameter_count

_CHECKPOINTS = (".pth", ".pt", ".pt2", ".ckpt", ".pkl", ".tar", ".safetensors", ".model")
_MOST_CHANNELS = 12  # An input whose last side is fixed at no more than this has its channels there.


def export_line(depths: Sequence[int | None] = (1, 1)) -> str:
    """Return the call that exports, for any size, a PyTorch model whose inputs have so many channels."""
    examples = ", ".join(f"torch.rand(1, {depth or 1}, 128, 160)" for depth in depths)
    return (
        f'torch.onnx.export(model.eval(), ({examples}{"," * (len(depths) == 1)}), "net.onnx", '
        f'dynamic_shapes=({{2: "height", 3: "width"}},) * {len(depths)})'
    )


@dataclass(frozen=True)
class Input:
    """One input, as the file declares it. A side is None if it is not fixed."""

    name: str
    dtype: str
    shape: tuple[int | None, ...]


@dataclass(frozen=True)
class OnnxFile:
    """What is known of a model without holding its weights. The digest covers its external data too."""

    path: Path
    digest: str
    inputs: tuple[Input, ...]
    parameter_count: int

    @property
    def export_line(self) -> str:
        return export_line([each.shape[1] for each in self.inputs])

    def content(self) -> bytes:
        """Read the whole model, and refuse it if it is no longer the one that the run began with."""
        content = _read(self.path)[0].SerializeToString(deterministic=True)
        if hashlib.sha256(content).hexdigest() != self.digest:
            raise InputError(f"{self.path} changed during the run; run again")
        return content


_known: dict[Path, tuple[OnnxFile, list[Path], list[object]]] = {}


def open_onnx(path: Path) -> OnnxFile:
    """Describe a model. It is read again only when one of its files has changed."""
    path = path.absolute()
    if (known := _known.get(path)) and list(_stamps(known[1])) == known[2]:
        return known[0]
    model, files, stamps = _read(path)
    digest = hashlib.sha256(model.SerializeToString(deterministic=True)).hexdigest()
    weights = {tensor.name for tensor in model.graph.initializer}
    inputs = tuple(_input(each, path) for each in model.graph.input if each.name not in weights)
    file = OnnxFile(path, digest, inputs, parameter_count(model))
    _known[path] = file, files, stamps
    return file


def _read(path: Path) -> tuple[Any, list[Path], list[object]]:
    """Return the model with all its weights, its files, and their stamps from before they were read."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; model takes the path of an .onnx file")
    with path.open("rb") as file:
        is_pickled = file.read(2) in (b"PK", *(bytes([0x80, protocol]) for protocol in range(2, 6)))
    if is_pickled or path.suffix.lower() in _CHECKPOINTS:
        raise InputError(
            f"{path} is a checkpoint, not an ONNX file, and loading it could run code. Load it into your "
            f"model, and then give that to fusebench.network(model), or export it with {export_line()}"
        )
    if not (find_spec("onnx") and find_spec("onnxruntime")):
        raise InputError("an ONNX file needs an extra: in fusebench's folder, run pip install '.[networks]'")
    import onnx
    from google.protobuf.message import DecodeError

    stamps = list(_stamps([path]))
    try:
        model = onnx.load_model_from_string(path.read_bytes())
    except DecodeError:
        model = onnx.ModelProto()
    if not model.graph.output:
        raise InputError(f"{path} is damaged or is not an ONNX file; export it with {export_line()}")
    beside = [path.parent / name for name in sorted(set(_external_names(model)))]
    stamps += _stamps(beside)
    if missing := [file for file in beside if not file.is_file()]:
        raise InputError(
            f"{path} keeps its weights in {missing[0]}, which is missing; copy that file too, under that "
            f"name, or export again with external_data=False added to {export_line()}"
        )
    if sum(file.stat().st_size for file in (path, *beside)) >= 2**31:
        raise InputError(f"{path} is larger than 2 GB; give the model itself to fusebench.network(model)")
    try:
        onnx.load_external_data_for_model(model, str(path.parent))
    except (onnx.checker.ValidationError, ValueError, OSError) as error:
        raise InputError(f"cannot read the weights that lie beside {path}: {error}") from None
    return model, [path, *beside], stamps


def _external_names(model: Any) -> Iterator[str]:
    for graph in graphs_in(model):
        constants = (attribute.t for node in graph.node for attribute in node.attribute)
        for tensor in (*initialisers_of(graph), *constants):
            yield from (entry.value for entry in tensor.external_data if entry.key == "location")


def _stamps(files: list[Path]) -> Iterator[object]:
    for file in files:
        stat = file.stat() if file.is_file() else None
        yield stat and (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)


def _input(declared: Any, path: Path) -> Input:
    from onnx import TensorProto

    tensor = declared.type.tensor_type
    shape = tuple(side.dim_value if side.dim_value > 0 else None for side in tensor.shape.dim)
    shape = shape if tensor.HasField("shape") else (None,) * 4
    dtypes = {TensorProto.FLOAT: "float32", TensorProto.FLOAT16: "float16", TensorProto.DOUBLE: "float64"}
    if len(shape) == 4 and (last := shape[3]) and last <= _MOST_CHANNELS and (shape[1] or math.inf) > last:
        remedy = "convert it with tf2onnx's --inputs-as-nchw and --outputs-as-nchw"
    elif len(shape) != 4 or shape[0] not in (1, None) or tensor.elem_type not in dtypes:
        remedy = f"export it with {export_line()}"
    else:
        return Input(declared.name, dtypes[tensor.elem_type], shape)
    sides = "×".join(str(side or "?") for side in shape) or "a single"
    kind = TensorProto.DataType.Name(tensor.elem_type).lower()
    raise InputError(
        f"the input '{declared.name}' of {path} is {sides} {kind}, but every input must be an image of "
        f"1×C×H×W floats; {remedy}"
    )
