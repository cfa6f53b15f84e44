"""When code is compiled, and that nothing that goes wrong with Numba or its cache changes a value."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fusebench
from fusebench.kernels import jit
from fusebench.kernels.window_sums import filter_valid

PROGRAM = """
import numpy as np
from fusebench.kernels import jit

def scaled(x):
    return {factor} * x

@jit.pointwise
def shifted(x, offset):
    return scaled(x) + offset

with jit.forced(compiled=True):
    print(shifted(np.arange(4.0), 1).tolist())
"""


def python(*arguments, folder=None, **environment):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture
def work(monkeypatch):
    """That of a new process."""
    monkeypatch.setattr(jit, "_WORK", jit._Work())
    return jit._WORK


def test_the_cache_is_used_but_never_when_it_is_stale_or_damaged(tmp_path):
    script, cache = tmp_path / "program.py", tmp_path / "cache"

    def run(factor):
        script.write_text(PROGRAM.format(factor=factor))
        return python(script, NUMBA_CACHE_DIR=str(cache), NUMBA_DEBUG_CACHE="1")

    assert "data saved" in run(2)
    again = run(2)
    assert "data loaded" in again
    assert again.endswith("[1.0, 3.0, 5.0, 7.0]\n")
    assert run(3).endswith("[1.0, 4.0, 7.0, 10.0]\n")  # only the inner function has changed
    for file in cache.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert run(3).endswith("[1.0, 4.0, 7.0, 10.0]\n")


def test_an_upgrade_that_mends_another_file_than_the_loops_own_compiles_it_anew(tmp_path):
    package = tmp_path / "fusebench"
    for part in ("core", "kernels"):
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(jit.__file__).parents[1] / part, package / part, ignore=skipped)
    (package / "__init__.py").touch()
    program = (
        "import numpy as np; from fusebench.kernels import jit, window_sums; jit.expect(10**9); "
        "print(window_sums.filter_valid(np.ones((2, 3)), (1.0, 1.0)).tolist())"
    )
    helpers = package / "kernels/compiled/machine_code.py"
    mended = helpers.read_text("utf-8")
    faulty = "\ndef repeated(builder, number, lanes): return ir.VectorType(number.type, lanes)([2.0] * lanes)"

    for source, sums in [(mended + faulty, "[[16.0, 16.0]]\n"), (mended, "[[4.0, 4.0]]\n")]:
        helpers.write_text(source, "utf-8")
        assert python("-c", program, folder=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == sums


def test_a_loop_is_compiled_where_no_cache_can_be_written(monkeypatch):
    from numba.core.caching import _CacheLocator

    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(_CacheLocator, "ensure_cache_path", refuse)
    with jit.forced(compiled=True):
        assert jit.pointwise(lambda x: x + 1)(np.arange(4.0)).tolist() == [1, 2, 3, 4]


def test_the_twins_take_over_where_compiling_fails_and_it_is_tried_once(work, monkeypatch):
    tries = []

    def fail(*_, **__):
        tries.append(1)
        raise RuntimeError("no memory may be executed here")

    monkeypatch.setattr("numba.njit", fail)
    work.started = True
    doubled = jit.pointwise(lambda x: 2 * x)
    for _ in range(3):
        assert doubled(filter_valid(np.ones((2, 5)), (1.0, 1.0))).tolist() == [[8] * 4]
    assert len(tries) == 4  # each of the two with a cache and without
    with jit.forced(compiled=True), pytest.raises(RuntimeError, match="executed"):
        jit.pointwise(lambda x: 3 * x)(np.ones(4))


def test_scoring_one_result_loads_neither_numba_nor_scipy(tmp_path):
    paths = [tmp_path / f"{name}.npy" for name in "abf"]
    for path, pixels in zip(paths, np.random.default_rng(0).integers(0, 256, (3, 480, 640)), strict=True):
        np.save(path, pixels.astype(np.uint8))
    program = (
        "import atexit, sys; from fusebench.cli import main; "
        "atexit.register(lambda: print({'numba', 'scipy'} & set(sys.modules))); main()"
    )
    printed = python("-c", program, "score", *paths, "-m", "ivif", "--format", "csv").splitlines()
    assert (len(printed), printed[-1]) == (10, "set()")


@pytest.mark.parametrize(
    ("trouble", "environment"),
    [
        pytest.param("sys.modules['numba'] = None", {}, id="missing"),
        pytest.param("sys.path.insert(0, sys.argv[1])", {}, id="broken"),
        pytest.param("pass", {"NUMBA_DISABLE_JIT": "1"}, id="switched off"),
    ],
)
def test_the_twins_do_a_long_batch_without_numba(tmp_path, trouble, environment):
    (tmp_path / "numba.py").write_text("raise OSError('cannot load libllvmlite')")
    scores = "fusebench.score(x[:2], x[2], ['ssim', 'qabf', 'mi', 'fmi_pixel'])"
    x = np.random.default_rng(0).integers(0, 256, (3, 20, 20), np.uint8)
    np.save(tmp_path / "x.npy", x)
    program = (
        f"import sys; {trouble}; import fusebench, numpy; from fusebench.kernels import jit; "
        f"jit.expect(10**9); jit.load(); x = list(numpy.load(sys.argv[1] + '/x.npy')); print({scores})"
    )
    with jit.forced(compiled=True):
        expected = fusebench.score(list(x[:2]), x[2], ["ssim", "qabf", "mi", "fmi_pixel"])
    assert python("-c", program, tmp_path, **environment) == f"{expected}\n"


def test_compiling_waits_for_enough_work_done(work):
    assert not work.wants_compiled(jit.WORTH_OPERATIONS - 1, heavy=True)
    assert work.wants_compiled(1, heavy=False)


def test_work_that_is_foreseen_loads_numba_only_for_a_heavy_loop(work):
    jit.expect(jit.WORTH_PIXELS)
    assert [work.wants_compiled(1, heavy=heavy) for heavy in (False, True, False)] == [False, True, True]


@pytest.mark.parametrize(("share", "calls"), [(1 / 5, 1), (1 / 45, 4)])
def test_a_program_that_scores_again_and_again_soon_gets_compiled_code(work, share, calls):
    for _ in range(calls):
        assert not work.wants_compiled(int(share * jit.WORTH_OPERATIONS), heavy=True)
        jit.expect_more()
    assert work.wants_compiled(int(share * jit.WORTH_OPERATIONS), heavy=False)
