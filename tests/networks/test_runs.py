"""A network in the engine: sweeps, resuming, workers and clips."""

import os
import pickle
import subprocess
import sys

import numpy as np
import onnx
import onnxruntime
import pytest

import fusebench
from fusebench.methods.choice import choose
from fusebench.networks import fusing
from tests.engine.test_cluster import cluster  # noqa: F401
from tests.networks.models import GREY, PAIR, blend
from tests.study import SCENES, experiment, load, picture, process, values

COMPARE = ("compare", "--source", "ir", "--source", "vi", "-m", "sd", "--format", "csv")


def expected_sd(share, scene="1"):
    fused = share * load(f"ir/{scene}.png") + (1 - share) * load(f"vi/{scene}.png")
    return pytest.approx(fused.std(), abs=0.05)


def test_a_sweep_finds_its_models_beside_the_experiment_file(cli, study, monkeypatch):
    (study / "my nets").mkdir()
    blend(study / "my nets/new.onnx", 0.9)
    entry = r'[{name: onnx, label: Ours, model: "my nets\new.onnx", order: [[1, 2], [2, 1]]}]'
    name = experiment(entry, "[sd]")
    expected = [expected_sd(0.9), expected_sd(0.1)]
    monkeypatch.chdir(study / "ir")
    found = values(cli("run", study / name, "--format", "csv").stdout)
    assert [found["1", f"Ours:order={order}", "sd"] for order in ("1,2", "2,1")] == expected


@pytest.mark.parametrize("external", [False, True])
def test_new_weights_outdate_the_results_and_a_new_path_does_not(cli, study, external):
    def run(model):
        result = cli(*COMPARE, "--method", f"Ours=onnx:model={model}", "--out", "run")
        return values(result.stdout)["1", "Ours", "sd"], result.stderr

    model = blend(study / "a.onnx", 0.75, external=external)
    assert run(model)[0] == expected_sd(0.75)
    assert "3 reused" in run(blend(study / "b.onnx", 0.75, external=external))[1]
    graph = model.read_bytes()
    (study / "a.onnx.data").unlink(missing_ok=True)
    blend(model, 0.5, external=external)
    assert (model.read_bytes() == graph) == external
    assert run(model)[0] == expected_sd(0.5)


def test_a_function_is_never_reused_as_its_weights_are_unknown():
    method = fusebench.network(lambda a, b: a)
    assert choose(method).signature != choose(method).signature


def test_a_session_is_loaded_once_and_only_its_call_is_timed(study, monkeypatch):
    clock = []

    class Session(onnxruntime.InferenceSession):
        def __init__(self, *arguments, **options):
            clock.append(1000)
            super().__init__(*arguments, **options)

        def run(self, *arguments):
            clock.append(1)
            return super().run(*arguments)

    monkeypatch.setattr(onnxruntime, "InferenceSession", Session)
    monkeypatch.setattr(fusing, "perf_counter", lambda: sum(clock))
    blend(study / "n.onnx", 0.123)
    name = experiment("[{name: onnx, model: n.onnx, scale: [unit, signed]}]", "[sd]")
    table = fusebench.run(name).table("efficiency", "csv")
    assert clock == [1000, 1, *[1] * 2 * len(SCENES)]
    assert [float(line.rpartition(",")[2]) for line in table.splitlines()[1:]] == [1, 1]


def test_workers_give_the_same_values(cli, study):
    flags = ("--method", f"onnx:model={blend(study / 'n.onnx', external=True)}")
    alone = cli(*COMPARE, *flags, "-j", "1").stdout
    assert len(values(alone)) == 3
    assert cli(*COMPARE, *flags, "-j", "2").stdout == alone


def test_a_cluster_runs_files_and_functions(cluster, study):  # noqa: F811
    blend(study / "n.onnx", 0.75, external=True)
    (study / "ours.py").write_text("import fusebench\nfusebench.network(lambda a, b: a, 'first')")
    name = experiment("[{name: onnx, label: file, model: n.onnx}, first]", "[sd]")
    result = process("run", name, "--plugin", "ours.py", "--scheduler", cluster[0], "--format", "csv")
    found = values(result.stdout)
    assert (found["1", "file", "sd"], found["1", "first", "sd"]) == (expected_sd(0.75), expected_sd(1))


def test_an_embedded_network_needs_no_file_and_a_changed_file_is_refused(tmp_path):
    choice = choose("onnx", {"model": blend(tmp_path / "n.onnx", 0.321, external=True)})
    sent = pickle.dumps(choice.embedded())
    blend(tmp_path / "n.onnx", 0.5)
    (tmp_path / "n.onnx.data").unlink()
    with pytest.raises(fusebench.InputError, match="changed during the run"):
        choice.network.load()
    inputs = [np.full((1, 1, 2, 2), level, np.float32) for level in (1, 0)]
    np.testing.assert_allclose(pickle.loads(sent).network.run(inputs)["f"], 0.321)


def test_a_clip(cli, tmp_path, free_data):
    import tifffile

    a, b = (free_data / "clips" / name for name in ("a.tif", "b.tif"))
    method = f"onnx:model={blend(tmp_path / 'n.onnx', 1.0)}:order=2,1"
    assert cli("fuse", a, b, "--method", method, "-o", tmp_path / "f.tif").exit_code == 0
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "f.tif"), tifffile.imread(b))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_plain_run_imports_no_runtime_and_a_forked_process_can_fuse(tmp_path):
    np.save(tmp_path / "a.npy", picture(0, (200, 200)))
    blend(tmp_path / "n.onnx")
    script = """if True:
        import os, sys, fusebench
        fusebench.fuse(["a.npy"] * 2, "mean")
        assert not {"onnx", "onnxruntime", "torch"} & sys.modules.keys()
        before = fusebench.fuse(["a.npy"] * 2, "onnx:model=n.onnx:threads=2")
        if not os.fork():
            os._exit(int((fusebench.fuse(["a.npy"] * 2, "onnx:model=n.onnx:threads=2") != before).any()))
        assert os.wait()[1] == 0
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=60)


def test_weights_inside_a_function_are_counted_and_their_file_is_watched(tmp_path):
    model = onnx.parser.parse_model(f"""
        <ir_version: 9, opset_import: ["" : 18, "own" : 1]> net ({PAIR}) => ({GREY} f) {{ f = own.Layer(a) }}
        <domain: "own", opset_import: ["" : 18]>
        Layer (x) => (y) {{ k = Constant<value = float[1] {{0}}>() y = Conv(x, k) }}""")
    kernel = onnx.numpy_helper.from_array(np.ones((1, 1, 1, 1), "f"))
    model.functions[0].node[0].attribute[0].t.CopyFrom(kernel)
    path, sources = tmp_path / "n.onnx", [np.full((8, 8), 100, np.uint8)] * 2
    onnx.save(model, path, save_as_external_data=True, location="k", size_threshold=0, convert_attribute=True)
    assert choose("onnx", {"model": path}).network.parameter_count == 1
    assert fusebench.fuse(sources, "onnx", model=path).mean() == 100
    np.float32([0.5]).tofile(tmp_path / "k")
    assert fusebench.fuse(sources, "onnx", model=path).mean() == 50
