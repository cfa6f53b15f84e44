import numpy as np
import pytest
from PIL import Image

import fusebench
from tests.study import experiment, load, picture, values

A, B = picture(1) // 2 * 2, picture(2) // 2 * 2


def test_the_public_names_are_these():
    names = ["InputError", "Results", "Undefined"]
    names += ["flow", "fuse", "method", "metric", "network", "predictor", "run", "score"]
    assert [name for name in dir(fusebench) if not name.startswith("_")] == names
    assert all(getattr(fusebench, name).__doc__ for name in names)


def test_fuse_keeps_the_sources_kind():
    mean = A // 2 + B // 2
    np.testing.assert_array_equal(fusebench.fuse([A, B], "mean"), mean, strict=True)
    np.testing.assert_allclose(fusebench.fuse([A / 255, B / 255], "mean"), mean / 255)
    assert fusebench.fuse([A.astype(np.uint16) * 257, B.astype(np.uint16) * 257], "mean").dtype == np.uint16


def test_parameters_are_keywords_or_follow_colons():
    by_keyword = fusebench.fuse([A, B], "dwt", rule="signal_ratio", threshold=0.3)
    assert (by_keyword == fusebench.fuse([A, B], "dwt:rule=signal_ratio:threshold=0.3")).all()
    assert (by_keyword != fusebench.fuse([A, B], "dwt")).any()


def test_paths_arrays_and_the_command_line_agree(cli, study):
    paths = ["ir/1.png", study / "vi/1.png", "Max/1.png"]
    printed = values(cli("score", *paths, "--profile", "vifb", "--format", "csv").stdout)
    expected = {metric: value for (_, _, metric), value in printed.items()}
    assert fusebench.score(paths[:2], paths[2], profile="vifb") == expected
    a, b, fused = map(load, paths)
    assert fusebench.score([a, Image.fromarray(b)], fused[None, None] / 255, profile="vifb") == expected


def test_a_batch_of_sources_in_one_array_is_a_list_of_them():
    assert fusebench.score(np.stack([A, B]), A, "qabf") == fusebench.score([A, B], A, "qabf")


def test_the_callers_arrays_are_left_alone():
    a, b = A / 255, B.copy()
    fusebench.score([a, b], fusebench.fuse([a, b], "laplacian"), "ivif")
    assert (a.flags.writeable, b.flags.writeable) == (True, True)
    assert (a == A / 255).all()
    assert (b == B).all()


def test_an_undefined_value_is_none():
    assert fusebench.score([A, B], A, ["ref_psnr", "sd"]) == {"ref_psnr": None, "sd": pytest.approx(A.std())}


@pytest.mark.parametrize(
    "call",
    [
        lambda: fusebench.fuse([A], "mean"),
        lambda: fusebench.fuse("a.png", "mean"),
        lambda: fusebench.fuse(A, "mean"),
        lambda: fusebench.fuse([A, B[1:]], "mean"),
        lambda: fusebench.fuse([A, B], "dwt", rul="burt"),
        lambda: fusebench.fuse([A, B], "dwt:levels=1", levels=2),
        lambda: fusebench.fuse([A, B], None),
        lambda: fusebench.score([A, B], A[1:]),
        lambda: fusebench.score([A, B], None),
        lambda: fusebench.score([A, B], A * 1.0),
        lambda: fusebench.score([A, B], A, ["nothing"]),
        lambda: fusebench.score([A, B], A, align="left"),
        lambda: fusebench.run("no-such-file.yaml"),
        lambda: fusebench.run("demo", jobs=0),
    ],
)
def test_bad_input_raises_input_error(call):
    with pytest.raises(fusebench.InputError):
        call()


def test_run_gives_rows_tables_and_failed_gates(cli, study):
    file = experiment("[{files: Max}]", "[sd]", "require: ['sd>1000']")
    results = fusebench.run(file, out="out")
    spreads = [np.std(load(f"Max/{row.scene}.png")) for row in results.rows]
    assert [row.value for row in results.rows] == pytest.approx(spreads)
    assert results.tables["scores"]["Max"]["sd"] == pytest.approx(np.mean(spreads))
    assert (len(results.failed_gates), results.failures) == (1, [])
    assert str(results) == cli("run", file).stdout
    assert results.table(format="csv") == (study / "out/tables/scores.csv").read_text("utf-8")
