"""Counts are worked out by hand, or are those that come with the test networks."""

import numpy as np
import pytest

from fusebench.methods.choice import choose
from fusebench.networks.network import Cost
from tests.networks.models import PAIR, write
from tests.study import rows

FOLDERS = ("--source", "ir", "--source", "vi", "-m", "sd")
AREA = 8 * 12


def cost(model):
    return choose("onnx", {"model": model}).network.cost([np.zeros((1, 1, 8, 12), np.float32)] * 2)


def efficiency(cli, *arguments):
    result = cli("compare", *FOLDERS, "--table", "efficiency", *arguments)
    return " ".join(result.stdout.split()) if "csv" not in arguments else result.stdout


@pytest.mark.parametrize(
    ("body", "weights", "macs"),
    [
        ("x = Conv<strides = [2, 2], pads = [1, 1, 1, 1]>(a, k)", {"k": (5, 1, 3, 3)}, 5 * 4 * 6 * 9),
        ("p = Concat<axis = 1>(a, b, a, b) x = Conv<group = 2>(p, k)", {"k": (6, 2, 1, 1)}, 6 * AREA * 2),
        (
            "p = Concat<axis = 1>(a, b) x = ConvTranspose<group = 2, strides = [2, 2]>(p, k)",
            {"k": (2, 3, 4, 4)},
            2 * AREA * 3 * 16,
        ),
        ("t = Transpose<perm = [0, 1, 3, 2]>(b) x = MatMul(a, t)", {}, 8 * 8 * 12),
        ("m = Flatten<axis = 3>(a) x = Gemm<transA = 1>(m, k)", {"k": (8, 5)}, 12 * 5 * 8),
        # Only running the graph tells this shape: all 96 pixels are found, as 4 indices each.
        ("e = Exp(a) n = NonZero(e) m = Cast<to = 1>(n) x = MatMul(k, m)", {"k": (3, 4)}, 3 * AREA * 4),
    ],
    ids=["strided", "grouped", "transposed", "attention", "gemm", "computed shape"],
)
def test_macs(tmp_path, body, weights, macs):
    model = write(tmp_path / "n.onnx", f"{body} s = ReduceSum<keepdims = 0>(x) f = Add(a, s)", **weights)
    assert cost(model) == Cost(macs)


@pytest.mark.parametrize(
    ("inner", "uncounted"), [("Conv(a, k)", ("If",)), ("Relu(a)", ()), ("com.microsoft.Gelu(a)", ("If",))]
)
def test_a_branch_is_uncounted_if_it_may_hold_products(tmp_path, inner, uncounted):
    branches = f"then_branch = t () => (float[] x) {{ x = {inner} }}, "
    branches += "else_branch = e () => (float[] y) { y = Relu(b) }"
    model = write(tmp_path / "n.onnx", f"f = If<{branches}>(c)", k=(1, 1, 1, 1), c=True)
    assert cost(model).uncounted == uncounted


def test_weights_count_wherever_they_are_kept(tmp_path):
    body = "c = Constant<value = float[1,1,1,2] {1, 2}>() x = Conv(a, c) "
    body += "d = DequantizeLinear(q, s) f = Conv(x, d)"
    model = write(tmp_path / "n.onnx", body, q=np.ones((1, 1, 3, 3), np.int8), s=0.5, unused=np.arange(7))
    assert choose("onnx", {"model": model}).network.parameter_count == 2 + 9 + 1


def test_the_csv_has_the_test_networks_counts(cli, study, free_data):
    folder = free_data / "networks"
    methods = [f"{name}=onnx:model={folder / name}.onnx" for name in ("two_inputs", "stacked")]
    flags = [word for method in (*methods, "dwt") for word in ("--method", method)]
    text = efficiency(cli, "Max", *flags, "--size", "256x256", "--format", "csv")
    assert text.startswith("method,parameters,macs,seconds\n")
    found = {row.pop("method"): row for row in rows(text)}
    for row in rows((folder / "expected.csv").read_text()):
        if row["quantity"] != "picture":
            assert found[row["inputs"].removesuffix(".onnx")][row["quantity"]] == row["value"]
    assert (found["dwt"]["parameters"], found["dwt"]["macs"]) == ("", "")
    assert all(float(row["seconds"]) > 0 for row in found.values())


def test_the_table_states_its_conditions(cli, study):
    model = write(study / "n.onnx", "f = Conv(a, k)", k=(1, 1, 1, 1))
    text = efficiency(cli, "--method", f"Ours=onnx:model={model}:pad=32:threads=2")
    for part in (
        "Parameters MACs Time (s)",
        "Ours 1 4,096",
        "at 48×40, padded to 64×64",
        "FLOPs",
        "median",
        "2 threads for Ours",
    ):
        assert part in text


def test_what_cannot_be_counted_is_named_and_has_no_number(cli, study):
    write(study / "e.onnx", 'x = Conv(a, k) f = Einsum<equation = "bchw,bcvw->bchw">(x, b)', k=(1, 1, 1, 1))
    write(study / "fixed.onnx", "f = Conv(a, k)", PAIR.replace("h,w", "40,48"), k=(1, 1, 1, 1))
    flags = ("--method", "E=onnx:model=e.onnx", "--method", "F=onnx:model=fixed.onnx", "--size", "10x20")
    assert [row["macs"] for row in rows(efficiency(cli, *flags, "--format", "csv"))] == ["", ""]
    text = efficiency(cli, *flags)
    assert "No MACs for E: Einsum cannot be counted; the other operators come to 200." in text
    assert "No MACs for F: fixed.onnx was exported for the fixed size 48×40, not 10×20" in text
