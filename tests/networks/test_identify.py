"""`identify --network`, on PyTorch's pictures and on ones that are made here with NumPy."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fusebench
from tests.networks.models import COLOUR, blend, write
from tests.study import load, rows, save


@pytest.fixture
def identify(cli, free_data, monkeypatch):
    monkeypatch.chdir(free_data / "networks")
    return lambda model, *more: cli("identify", "--network", model, "ir.png", "vi.png", *more)


def method_in(result):
    return shlex.split(result.stdout.splitlines()[1])[1]


@pytest.mark.parametrize(
    ("model", "result", "settings"),
    [
        ("two_inputs.onnx", "two_inputs_colour.png", "colour_from=2"),
        ("two_inputs.onnx", "two_inputs_stretch.png", "output=stretch:rounding=truncate"),
        ("stacked.onnx", "stacked_grey.png", "order=2,1:scale=signed:pad=4"),
    ],
)
def test_the_settings_of_pytorchs_pictures_are_found(identify, model, result, settings):
    found = identify(model, result)
    assert (found.exit_code, method_in(found)) == (0, f"onnx:model={model}:{settings}")
    assert found.stdout.startswith("These settings reproduce the result")


def test_the_guide_shows_the_real_output(identify):
    guide = (Path(__file__).parents[2] / "docs/guides/network.md").read_text("utf-8")
    shown = guide.partition("stacked.onnx ir.png vi.png stacked_grey.png\n")[2].partition("…")[0]
    assert shown
    assert identify("stacked.onnx", "stacked_grey.png").stdout.startswith(shown)


def test_a_jpeg_result_is_compared_as_jpeg(identify, tmp_path):
    Image.fromarray(load("two_inputs_colour.png")).save(tmp_path / "f.jpg", quality=60)
    assert method_in(identify("two_inputs.onnx", tmp_path / "f.jpg")).endswith(".onnx:colour_from=2")


def test_another_networks_result_has_no_match(identify):
    found = identify("two_inputs.onnx", "stacked_grey.png", "--format", "csv")
    assert (found.exit_code, {row["match"] for row in rows(found.stdout)}) == (1, {"no"})
    assert "No settings reproduce this result" in found.stderr


def test_a_second_colour_output_is_found_and_the_printed_method_runs(identify, tmp_path):
    body = "m = Mean(a, b) other = ReduceMean(m) f = Mul(m, m)"
    model = write(
        tmp_path / "my: net.onnx", body, f"{COLOUR} a, {COLOUR} b", f"float[1,1,1,1] other, {COLOUR} f"
    )
    expected = np.floor(255 * ((load("ir.png")[..., None] / 255 + load("vi.png") / 255) / 2) ** 2)
    save(tmp_path / "f.png", expected.astype(np.uint8))
    found = identify(model, tmp_path / "f.png")
    assert method_in(found).endswith("channels=rgb:output_name=f:rounding=truncate")
    assert "order" in found.stdout.partition("does not decide")[2].splitlines()[0]
    np.testing.assert_allclose(fusebench.fuse(["ir.png", "vi.png"], method_in(found)), expected, atol=1)


def test_a_step_that_we_lack_is_no_exact_match(identify, tmp_path):
    expected = np.round(0.75 * load("ir.png") + 0.25 * load("vi.png") @ [0.299, 0.587, 0.114])
    expected[-1] = 0
    save(tmp_path / "f.png", expected.astype(np.uint8))
    assert not identify(blend(tmp_path / "n.onnx"), tmp_path / "f.png").stdout.startswith(
        "These settings repro"
    )


def test_bad_input(identify, tmp_path):
    fixed = write(tmp_path / "n.onnx", "f = Add(a, b)", "float[1,1,8,8] a, float[1,1,8,8] b")
    for arguments, message in [
        ((fixed, "stacked_grey.png"), "fixed size 8×8, not 150×101"),
        (("two_inputs.onnx", "ir.png", "stacked_grey.png"), "2 inputs (ir, vi), but there are 3 sources"),
        (("two_inputs.onnx", "stacked_grey.png", "--value", "en=1"), "or else a --network"),
    ]:
        found = identify(*arguments)
        assert (found.exit_code, message in found.stderr) == (2, True), found.stderr
