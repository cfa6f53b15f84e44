"""Each bad input gets a message that says what to do."""

import pickle
import zipfile

import numpy as np
import pytest

import fusebench
from fusebench import InputError
from fusebench.core.parameters import split_call
from tests.networks.models import COLOUR, GREY, PAIR, blend, write
from tests.study import picture

SOURCES = [picture(1, (21, 30)), picture(2, (21, 30))]
EXPORT = r".*torch\.onnx\.export\(.*dynamic_shapes"


def refuses(message, model, **settings):
    with pytest.raises(InputError, match=message):
        fusebench.fuse(SOURCES, "onnx", model=model, **settings)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ("float[1,1,64,48] a, float[1,1,64,48] b", "fixed size 48×64, not 30×21" + EXPORT),
        (f"{PAIR}, {GREY} c", r"3 inputs \(a, b, c\), but there are 2 sources" + EXPORT),
        (f"{COLOUR} a, {COLOUR} b", "takes 3 and 3 channels in 2 inputs, .* set channels=rgb$"),
        (f"{COLOUR} a, {GREY} b", "set channels=rgb,luma"),
        ("float[1,6,h,w] a", "set channels=rgb$"),
        (f"{GREY} a", "as many sources as it was trained on"),
        ("float[1,h,w,1] a, float[1,h,w,1] b", "--inputs-as-nchw"),
        ("float[n,h,w,6] a", "--inputs-as-nchw"),
        ("float[1,64,96,4] a", "--inputs-as-nchw"),
        ("float[1,2,8,8] a", r"fixed size 8×8.*\(torch.rand\(1, 2, 128, 160\),\).* \* 1\)"),
        ("uint8[1,1,h,w] a, uint8[1,1,h,w] b", "uint8, but every input must be"),
        (f"{PAIR}, float t", "'t' .* is a single float"),
        ("float[8,1,h,w] a, float[8,1,h,w] b", "is 8×1×"),
    ],
)
def test_declared_inputs_that_do_not_fit(tmp_path, inputs, message):
    refuses(message, write(tmp_path / "n.onnx", "f = Cast<to = 1>(a)", inputs))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"order": "1,1"}, "each source once"),
        ({"order": "1.5,2"}, "each source once"),
        ({"colour_from": 3}, "there are 2 sources"),
        ({"output_name": "g"}, r"no output 'g'; its outputs are 1 \(f\)"),
        ({"device": "warp"}, "no device 'warp', only .*cpu"),
        ({"device": "azure"}, "no device"),
        ({"scale": "signd"}, "did you mean 'signed'"),
    ],
)
def test_settings_that_do_not_fit(tmp_path, settings, message):
    refuses(message, blend(tmp_path / "n.onnx"), **settings)


def test_a_failure_at_an_odd_size_suggests_padding(free_data, capfd):
    refuses("failed at 30×21.*pad=8", free_data / "networks/stacked.onnx")
    assert capfd.readouterr() == ("", "")


def test_an_output_of_another_size_suggests_padding(tmp_path):
    body = "x = Conv<strides = [2, 2]>(a, k) f = ConvTranspose<strides = [2, 2]>(x, k)"
    model = write(tmp_path / "n.onnx", body, k=(1, 1, 2, 2))
    refuses(r"shape \(1, 1, 20, 30\).*pad=8", model)
    assert fusebench.fuse(SOURCES, "onnx", model=model, pad=2).shape == (21, 30)


def test_nan(tmp_path):
    refuses("NaN or infinite.*scale=signed", write(tmp_path / "n.onnx", "f = Sqrt(a)"), scale="signed")


def test_external_data_that_is_cut_short_or_missing(tmp_path):
    model = blend(tmp_path / "n.onnx", external=True)
    fusebench.fuse(SOURCES, "onnx", model=model)
    (tmp_path / "n.onnx.data").write_bytes(b"12")
    refuses("cannot read the weights|cannot load", model)
    (tmp_path / "n.onnx.data").unlink()
    refuses(r"n\.onnx\.data, which is missing.*external_data=False" + EXPORT, model)


def test_files_that_are_no_models(tmp_path):
    (tmp_path / "old.pth").write_bytes(pickle.dumps({}))
    with zipfile.ZipFile(tmp_path / "renamed.onnx", "w") as archive:
        archive.writestr("data.pkl", "")
    for name in ("old.pth", "renamed.onnx"):
        refuses(r"is a checkpoint.*fusebench\.network" + EXPORT, tmp_path / name)
    for content in (b"", b"version https://git-lfs", blend(tmp_path / "n.onnx").read_bytes()[:40]):
        (tmp_path / "n.onnx").write_bytes(content)
        refuses("damaged or is not an ONNX file", tmp_path / "n.onnx")
    refuses("no such file", tmp_path)
    refuses("model=net.onnx", None)
    refuses("cannot load.*Unheard", write(tmp_path / "n.onnx", "f = Unheard(a)"))


def test_python_objects_that_do_not_fit():
    for wrong in ("net.pth", {"weight": 1}, dict):
        with pytest.raises(InputError, match="a model that you have made and loaded"):
            fusebench.network(wrong)
    for method, message in [
        ("net.onnx", "as 'onnx:model=net.onnx'"),
        (np.maximum, "must first go through fusebench.network"),
        (fusebench.network(lambda a, b, c: a), "cannot be called with 2 inputs"),
        (fusebench.network(lambda a, b: a.cuda()), "AttributeError.*given NumPy arrays"),
        (fusebench.network(lambda a, b: None), "has the shape"),
        (fusebench.network(lambda a, b: ()), "no output"),
    ]:
        with pytest.raises(InputError, match=message):
            fusebench.fuse(SOURCES, method)


@pytest.mark.parametrize(
    "path", [r"C:\my nets\a.onnx", "D:/a.ONNX", "runs/12:30:05/a.onnx", "epoch=3:loss=0.2.onnx", r"C:\a.pth"]
)
def test_a_models_path_may_hold_colons(path):
    assert split_call(f"onnx:model={path}") == ("onnx", {"model": path})
    expected = {"order": "2,1", "model": path, "pad": "8"}
    assert split_call(f"onnx:order=2,1:model={path}:pad=8") == ("onnx", expected)
