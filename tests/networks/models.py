"""Small ONNX models, written in ONNX's own text."""

import numpy as np
import onnx

GREY, COLOUR = "float[1,1,h,w]", "float[1,3,h,w]"
PAIR = f"{GREY} a, {GREY} b"


def write(path, body, inputs=PAIR, outputs=f"{GREY} f", *, external=False, **weights):
    """Weights are arrays, or shapes that are filled with ones."""
    head = '<ir_version: 9, opset_import: ["" : 18, "com.microsoft" : 1]>'
    model = onnx.parser.parse_model(f"{head} net ({inputs}) => ({outputs}) {{ {body} }}")
    for name, value in weights.items():
        array = np.ones(value, np.float32) if isinstance(value, tuple) else np.asarray(value)
        array = array.astype(np.float32) if array.dtype == float else array
        model.graph.initializer.append(onnx.numpy_helper.from_array(array, name))
    onnx.save(model, path, save_as_external_data=external, location=f"{path.name}.data", size_threshold=0)
    return path


def blend(path, share=0.75, **options):
    """Its output is `share` of the first input and the rest of the second."""
    body = "x = Mul(a, p) y = Mul(b, q) f = Add(x, y)"
    return write(path, body, p=share, q=1 - share, **options)
