"""The parameters and the multiply-accumulates (MACs) of an ONNX graph."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from fusebench.networks.network import Cost

Shapes = Mapping[str, Sequence[int]]

# These operators are counted, and each takes its weights (or its second factor) at this input.
_WEIGHTS_AT = {
    **dict.fromkeys(["Conv", "ConvInteger", "ConvTranspose", "Gemm", "MatMul", "MatMulInteger"], 1),
    **dict.fromkeys(["QLinearConv", "QLinearMatMul"], 3),
}
# These may hold products that we cannot see, as may any operator from outside the standard.
_OPAQUE = {"Attention", "Einsum", "DeformConv", "LSTM", "GRU", "RNN", "DFT", "STFT"}


def graphs_in(model: Any) -> Iterator[Any]:
    """Yield a model's graph and its functions, and the graphs of their branches and loops."""
    for graph in (model.graph, *model.functions):
        yield graph
        yield from (inner for node in graph.node for inner in _subgraphs(node))


def initialisers_of(graph: Any) -> Sequence[Any]:
    """A function has none, and keeps its own weights in Constant nodes."""
    return getattr(graph, "initializer", ())


def parameter_count(model: Any) -> int:
    """Count the elements of the float initialisers, and of weights that are quantised or constants."""
    from onnx import TensorProto

    floats = (TensorProto.FLOAT, TensorProto.FLOAT16, TensorProto.BFLOAT16, TensorProto.DOUBLE)
    count = 0
    for graph in graphs_in(model):
        users = [node for node in graph.node if node.op_type in (*_WEIGHTS_AT, "DequantizeLinear")]
        used = {name for node in users for name in node.input}
        constants = [n.attribute[0].t for n in graph.node if n.op_type == "Constant" and n.output[0] in used]
        weights = [t for t in initialisers_of(graph) if t.data_type in floats or (t.name in used and t.dims)]
        count += sum(math.prod(tensor.dims) for tensor in (*weights, *constants))
    return count


def cost_of(content: bytes, feed: Mapping[str, Any], run: Callable[[bytes], Mapping[str, Any]]) -> Cost:
    """Count a model's MACs for these inputs. `run` runs a model on them, and returns its outputs by name."""
    import onnx
    from onnx.inliner import inline_local_functions

    model = inline_local_functions(onnx.load_model_from_string(content))
    nodes = [node for node in model.graph.node if _is_counted(node)]
    needed = {name for node in nodes for name in (node.input[0], _weights(node), node.output[0])}
    shapes = _inferred_shapes(model, feed)
    if not needed <= shapes.keys():
        # Inference loses shapes that the graph computes, as it does for padding, so the graph reports them.
        for name in needed:
            model.graph.node.append(onnx.helper.make_node("Shape", [name], [f"shape of {name}"]))
            model.graph.output.append(onnx.ValueInfoProto(name=f"shape of {name}"))
        outputs = run(model.SerializeToString())
        shapes = {name: outputs[f"shape of {name}"].tolist() for name in needed}
    uncounted = sorted({node.op_type for node in model.graph.node if _may_hide_products(node)})
    return Cost(sum(_macs(node, shapes) for node in nodes), tuple(uncounted))


def _macs(node: Any, shapes: Shapes) -> int:
    given, weights, result = shapes[node.input[0]], shapes[_weights(node)], shapes[node.output[0]]
    if "Conv" in node.op_type:
        # After its first axis, a kernel has the channels of one group and then its area.
        return math.prod(given if node.op_type == "ConvTranspose" else result) * math.prod(weights[1:])
    is_transposed = any(attribute.name == "transA" and attribute.i for attribute in node.attribute)
    return math.prod(result) * given[0 if is_transposed else -1]


def _inferred_shapes(model: Any, feed: Mapping[str, Any]) -> Shapes:
    """Fix the model's input sizes, and return the shapes that follow from them without running it."""
    import onnx

    del model.graph.value_info[:]  # These may be the shapes of the example that it was exported with.
    for declared in (*model.graph.input, *model.graph.output):
        if declared.name in feed:
            kind = declared.type.tensor_type.elem_type
            declared.type.CopyFrom(onnx.helper.make_tensor_type_proto(kind, feed[declared.name].shape))
        elif declared in model.graph.output and declared.type.HasField("tensor_type"):
            declared.type.tensor_type.ClearField("shape")
    try:
        graph = onnx.shape_inference.infer_shapes(model, strict_mode=True, data_prop=True).graph
    except onnx.shape_inference.InferenceError:
        return {}
    shapes = {tensor.name: list(tensor.dims) for tensor in graph.initializer}
    for value in (*graph.input, *graph.value_info, *graph.output):
        if (sides := [side.dim_value for side in value.type.tensor_type.shape.dim]) and min(sides) > 0:
            shapes[value.name] = sides
    return shapes


def _weights(node: Any) -> str:
    return node.input[_WEIGHTS_AT[node.op_type]]


def _is_counted(node: Any) -> bool:
    return node.op_type in _WEIGHTS_AT and node.domain in ("", "ai.onnx")


def _may_hide_products(node: Any) -> bool:
    inner = (each for graph in _subgraphs(node) for each in graph.node)
    is_opaque = node.op_type in _OPAQUE or "Attention" in node.op_type or node.domain not in ("", "ai.onnx")
    return is_opaque or any(_is_counted(each) or _may_hide_products(each) for each in inner)


def _subgraphs(node: Any) -> Iterator[Any]:
    for attribute in node.attribute:
        if attribute.HasField("g"):
            yield attribute.g
            yield from (graph for inner in attribute.g.node for graph in _subgraphs(inner))
