"""The steps around a network. Expected pictures are PyTorch's, or are worked out here with NumPy."""

import numpy as np
import pytest

import fusebench
from fusebench.methods.registry import METHODS
from tests.networks.models import COLOUR, GREY, blend, write
from tests.study import load, picture

A, B, RGB = picture(1, (21, 30)), picture(2, (21, 30)), picture(3, (21, 30, 3))
LUMA = [0.299, 0.587, 0.114]
MEAN, DEVIATION = np.array([0.485, 0.456, 0.406]), np.array([0.229, 0.224, 0.225])


def given_to_network(sources, **settings):
    seen = []
    fusebench.fuse(sources, fusebench.network(lambda *inputs: seen.append(inputs) or inputs[0], **settings))
    [inputs] = seen
    assert all(each.dtype == np.float32 for each in inputs)
    return inputs


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("two_inputs.onnx:colour_from=2", "two_inputs_colour"),
        ("two_inputs.onnx:output=stretch:rounding=truncate", "two_inputs_stretch"),
        ("stacked.onnx:order=2,1:scale=signed:pad=4", "stacked_grey"),
    ],
)
def test_pytorchs_pictures_come_out_with_no_doubt(free_data, call, expected):
    folder = free_data / "networks"
    ours = fusebench.fuse([folder / "ir.png", folder / "vi.png"], f"onnx:model={folder / call}", strict=True)
    error = np.abs(ours.astype(int) - load(folder / f"{expected}.png"))
    assert error.max() <= 1
    assert error.mean() < 0.25  # The wrong rounding would give 0.5.


@pytest.mark.parametrize(
    ("scale", "expected"),
    [
        ("unit", RGB / 255),
        ("signed", RGB / 127.5 - 1),
        ("byte", RGB),
        ("imagenet", (RGB / 255 - MEAN) / DEVIATION),
    ],
)
def test_a_scale_is_applied_and_undone(scale, expected):
    given = given_to_network([RGB, A], channels="rgb", scale=scale)
    np.testing.assert_allclose(given[0][0].transpose(1, 2, 0), expected, atol=1e-5)
    first = fusebench.network(lambda a, b: a, channels="rgb", scale=scale)
    np.testing.assert_array_equal(fusebench.fuse([RGB, A], first), RGB)


def test_each_source_is_stretched_by_itself():
    given = given_to_network([A // 4 + 20, B], scale="stretch")
    np.testing.assert_allclose(given[0][0, 0], (A // 4) / 63, atol=1e-5)


def test_order_names_the_source_of_each_input_and_luma_is_not_rounded():
    given = given_to_network([A, B, RGB], order=(3, 1, 2), scale="byte")
    np.testing.assert_allclose(np.concatenate(given)[:, 0], [RGB @ LUMA, A, B], atol=1e-3)


def test_padding_mirrors_the_bottom_and_right_with_the_edge_repeated():
    padded = given_to_network([A, B], pad=8, scale="byte")[0][0, 0]
    assert padded.shape == (24, 32)
    np.testing.assert_array_equal(padded[21:, :30], A[[20, 19, 18]])
    np.testing.assert_array_equal(padded[:21, 30:], A[:, [29, 28]])


def test_the_padding_is_cropped_before_the_stretch():
    def bright_margin(a, b):
        return np.pad(a[..., :21, :] / 2, [(0, 0), (0, 0), (0, 3), (0, 0)], constant_values=9)

    fused = fusebench.fuse([A, B], fusebench.network(bright_margin, pad=8, output="stretch"))
    np.testing.assert_array_equal(fused, A)


@pytest.mark.parametrize(("rounding", "level"), [("nearest", 101), ("truncate", 100)])
def test_rounding_and_the_stretch_of_a_constant(rounding, level):
    constant = fusebench.network(
        lambda a, b: 0 * a + 100.5, scale="byte", output="stretch", rounding=rounding
    )
    assert np.unique(fusebench.fuse([A, B], constant)).tolist() == [level]


def test_a_function_of_one_argument_gets_the_sources_stacked():
    method = fusebench.network(
        lambda stack: {"first": stack[:, :1], "rest": stack[:, 1:]}, channels="luma,rgb"
    )
    np.testing.assert_array_equal(fusebench.fuse([A, RGB], method), A)
    np.testing.assert_array_equal(fusebench.fuse([A, RGB], method, output_name="rest"), RGB)


def test_a_colour_output_is_grey_for_grey_sources_or_on_request():
    first = fusebench.network(lambda a, b: a, channels="rgb")
    np.testing.assert_array_equal(fusebench.fuse([A, B], first), A)
    np.testing.assert_allclose(fusebench.fuse([RGB, B], first, colour_from="grey"), RGB @ LUMA, atol=0.501)


def test_sixteen_bits_keep_their_depth():
    deep = np.random.default_rng(0).integers(0, 65536, (2, 20, 20), np.uint16)
    np.testing.assert_array_equal(fusebench.fuse(list(deep), fusebench.network(lambda a, b: a)), deep[0])


@pytest.mark.parametrize(("name", "expected"), [(None, A), ("second", B), (2, B)])
def test_an_output_is_chosen_by_name_or_number(tmp_path, name, expected):
    outputs = f"{GREY} first, {GREY} second"
    model = write(tmp_path / "n.onnx", "first = Identity(a) second = Identity(b)", outputs=outputs)
    np.testing.assert_array_equal(fusebench.fuse([A, B], "onnx", model=model, output_name=name), expected)


def test_half_precision_inputs_and_a_grey_one_beside_a_colour_one(tmp_path):
    inputs, outputs = f"{GREY} a, {COLOUR} b".replace("float", "float16"), "float16[1,3,h,w] f"
    model = write(tmp_path / "n.onnx", "f = Identity(b)", inputs, outputs)
    np.testing.assert_array_equal(fusebench.fuse([A, RGB], "onnx", model=model, channels="luma,rgb"), RGB)


def test_a_degradation_follows_the_network(tmp_path):
    flat = [np.full((100, 100), 128, np.uint8)] * 2
    noisy = fusebench.fuse(flat, "onnx", model=blend(tmp_path / "n.onnx"), degrade="gaussian_noise")
    assert noisy.std() == pytest.approx(25.5, rel=0.03)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda a, b: 255 * a, r"\d+% of the network's output is clipped.*scale=unit"),
        (lambda a, b: a - 0.9, "is clipped.*output=stretch"),
        (lambda a, b: a / 255, "nearly flat.*scale=unit and output=clip"),
    ],
)
def test_an_output_on_another_scale_is_doubted(function, message):
    with pytest.raises(fusebench.InputError, match=message):
        fusebench.fuse([A, B], fusebench.network(function), strict=True)
    fusebench.fuse([A, B], fusebench.network(function, output="stretch"), strict=True)


def test_a_black_background_or_a_flat_scene_is_no_doubt():
    head = np.pad(A, 20)
    fusebench.fuse([head, head], fusebench.network(lambda a, b: a - 0.02), strict=True)
    fusebench.fuse([0 * A + 9] * 2, fusebench.network(lambda a, b: a), strict=True)


def test_a_name_registers_the_network_and_cannot_take_a_built_in_one():
    try:
        fusebench.network(lambda a, b: a, "ours")
        fusebench.network(lambda a, b: b, "ours")
        np.testing.assert_array_equal(fusebench.fuse([A, B], "ours"), B)
    finally:
        METHODS.remove("ours")
    with pytest.raises(fusebench.InputError, match="'onnx' is taken"):
        fusebench.network(lambda a, b: a, "onnx")
