"""PyTorch modules of several kinds, run directly and through their exports. PyTorch is optional."""

import contextlib
import csv
import io
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fusebench
from fusebench.methods.choice import choose
from fusebench.methods.trained import network
from fusebench.networks.onnx_files import export_line
from tests.study import load

torch = pytest.importorskip("torch", reason="PyTorch is not installed")
nn, functional = torch.nn, torch.nn.functional

AREA = 64 * 96  # MACs are counted at this size, and worked out by hand below.


class Dense(nn.Module):
    """It pads explicitly, which hides its shapes from ONNX's inference, and has dropout and normalisation."""

    macs = AREA * (4 * 2 * 9 + 4)

    def __init__(self):
        super().__init__()
        self.first, self.last = nn.Conv2d(2, 4, 3), nn.Conv2d(4, 1, 1)
        self.norm, self.drop = nn.BatchNorm2d(4), nn.Dropout()

    def forward(self, a, b):
        features = self.norm(self.first(functional.pad(torch.cat([a, b], 1), (1, 1, 1, 1), "reflect")))
        return 0.7 * a + 0.3 * b + 0.2 * self.last(self.drop(features))


class Strided(nn.Module):
    macs = AREA // 4 * (8 * 2 * 9 + 8 * 2 * 9 + 8 * 2 * 16) + AREA * 4

    def __init__(self):
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv2d(2, 8, 3, stride=2, padding=1),
            nn.Conv2d(8, 8, 3, padding=2, dilation=2, groups=4),
            nn.ConvTranspose2d(8, 4, 4, stride=2, padding=1, groups=2),
            nn.Conv2d(4, 1, 1),
        )

    def forward(self, pair):
        return pair[:, :1] + 0.5 * self.layers(pair)


class Attending(nn.Module):
    tokens = AREA // 64
    macs = tokens * (8 * 2 * 64 + 8 * 24 + 2 * tokens * 8 + 8 * 64)

    def __init__(self):
        super().__init__()
        self.embed, self.qkv, self.back = nn.Conv2d(2, 8, 8, 8), nn.Linear(8, 24), nn.Conv2d(8, 64, 1)

    def forward(self, a, b):
        patches = self.embed(torch.cat([a, b], 1))
        q, k, v = self.qkv(patches.flatten(2).transpose(1, 2)).chunk(3, -1)
        mixed = self.attend(q, k, v).transpose(1, 2).reshape(patches.shape)
        return 0.6 * a + 0.4 * b + 0.3 * functional.pixel_shuffle(self.back(mixed), 8)

    def attend(self, q, k, v):
        return (q @ k.transpose(1, 2)).softmax(-1) @ v


class FusedAttending(Attending):
    def attend(self, q, k, v):
        return functional.scaled_dot_product_attention(q[:, None], k[:, None], v[:, None])[:, 0]


class Bracket(nn.Module):
    """It takes three colour images, and its second output is the image."""

    macs = AREA * (3 * 4 * 3 * 9 + 3 * 4)

    def __init__(self):
        super().__init__()
        self.encode, self.decode = nn.Conv2d(3, 4, 3, padding=1), nn.Conv2d(4, 3, 1)

    def forward(self, a, b, c):
        features = torch.maximum(torch.maximum(self.encode(a), self.encode(b)), self.encode(c))
        return {"features": features, "fused": (a + b + c) / 3 + 0.3 * self.decode(features)}


CASES = {
    Dense: ([1, 1], {"colour_from": 2}),
    Strided: ([2], {"pad": 2, "scale": "signed", "order": "2,1"}),
    Attending: ([1, 1], {"pad": 8, "output": "stretch"}),
    FusedAttending: ([1, 1], {"pad": 8}),
    Bracket: ([3, 3, 3], {"channels": "rgb", "scale": "imagenet", "output_name": 2}),
}


def made(kind):
    torch.manual_seed(0)
    return kind()


@contextlib.contextmanager
def quietly():
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        yield


def exported(module, depths, path, *, dynamo):
    examples = tuple(torch.rand(1, depth, 128, 160) for depth in depths)
    names, sides = [f"source{index}" for index in range(len(depths))], {2: "height", 3: "width"}
    free = (
        {"dynamic_shapes": (sides,) * len(depths)}
        if dynamo
        else {"dynamic_axes": dict.fromkeys(names, sides)}
    )
    with quietly():
        torch.onnx.export(module.eval(), examples, path, input_names=names, dynamo=dynamo, **free)
    return path


def cost_of(choice, count):
    return choice.network.cost([np.zeros((1, d, 64, 96), "f") for d in choice.network_settings.depths(count)])


@pytest.fixture(scope="module")
def pair(free_data):
    return [load(free_data / "networks" / name).astype(np.uint8) for name in ("ir.png", "vi.png")]


@pytest.mark.parametrize("dynamo", [True, False], ids=["dynamo", "torchscript"])
@pytest.mark.parametrize("kind", CASES, ids=lambda kind: kind.__name__)
def test_a_module_and_its_export_agree(kind, dynamo, pair, tmp_path):
    module, (depths, settings) = made(kind), CASES[kind]
    sources = [*pair, pair[1][::-1]][: max(len(depths), 2)]
    direct = fusebench.fuse(sources, network(module, **settings))
    assert module.training
    path = exported(module, depths, tmp_path / "net.onnx", dynamo=dynamo)
    through_onnx = fusebench.fuse(sources, "onnx", model=path, **settings)
    assert direct.std() > 10
    assert np.abs(direct.astype(int) - through_onnx).max() <= 1

    assert vars(cost_of(choose("onnx", {"model": path, **settings}), len(sources))) == {
        "macs": kind.macs,
        "uncounted": (),
    }
    own = cost_of(choose(network(module, **settings)), len(sources))
    assert own.uncounted if kind is FusedAttending else (own.macs, own.uncounted) == (kind.macs, ())


@pytest.mark.parametrize("kind", [Dense, Strided])
def test_the_export_line_of_our_messages_works(kind, pair, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with quietly():
        eval(export_line(CASES[kind][0]), {"torch": torch, "model": made(kind)})
    assert fusebench.fuse(pair, "onnx:model=net.onnx:pad=2").shape == (101, 150)


class Switching(nn.Module):
    """It returns its first input in evaluation mode, which it learns of through `train`."""

    def __init__(self):
        super().__init__()
        self._gain = 0.5

    def train(self, mode=True):
        self._gain = 0.5 if mode else 1
        return super().train(mode)

    def forward(self, a, b):
        time.sleep(0.01)
        return self._gain * a


def test_a_modules_own_evaluation_mode_is_used_and_undone_from_any_thread(pair):
    module = Switching()
    method = network(module)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: fusebench.fuse(pair, method), range(6)))
    assert all(np.array_equal(result, pair[0]) for result in results)
    assert (module.training, module._gain) == (True, 0.5)


@pytest.mark.parametrize(
    "change",
    [
        lambda module: setattr(module, "_gain", 0.25),
        lambda module: module.hidden[0].bias.data.add_(1),
        lambda module: module.register_forward_hook(lambda module, inputs, output: output / 2),
    ],
    ids=["private attribute", "layer in a list", "hook"],
)
def test_any_change_to_a_module_changes_the_key(change):
    module = Switching()
    module.hidden = [nn.Conv2d(1, 1, 1)]
    signature = choose(network(module)).signature
    change(module)
    assert choose(network(module)).signature != signature


def test_training_goes_on_unchanged_and_its_steps_change_the_key(pair):
    module = made(Dense)
    module.drop.eval()
    method, before = network(module), {key: value.clone() for key, value in module.state_dict().items()}
    signature = choose(method).signature
    fusebench.fuse(pair, method)
    assert all(torch.equal(value, before[key]) for key, value in module.state_dict().items())
    assert (module.norm.training, module.drop.training) == (True, False)
    assert choose(method).signature == choose(network(made(Dense))).signature == signature
    with torch.no_grad():
        module.last.bias += 0.1
    assert choose(method).signature != signature


def test_a_named_module_has_its_row_in_the_efficiency_table(cli, study):
    from fusebench.methods.registry import METHODS

    network(made(Dense), "dense")
    try:
        flags = ["--table", "efficiency", "--size", "96x64", "--format", "csv", "-m", "sd"]
        result = cli("compare", "--source", "ir", "--source", "vi", "--method", "dense", *flags)
    finally:
        METHODS.remove("dense")
    [row] = csv.DictReader(io.StringIO(result.stdout))
    assert (int(row["parameters"]), int(row["macs"])) == (4 * 18 + 4 + 4 + 1 + 8, Dense.macs)
