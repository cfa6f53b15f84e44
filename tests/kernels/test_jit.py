"""Loops are compiled only when that repays itself, and no trouble with Numba or its cache changes a value."""

import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fusebench
from fusebench.kernels import cache, compiler, jit

PROGRAM = """
import numpy as np
from fusebench.kernels import jit
from fusebench.ops.elementary import squared_difference
with jit.forced(compiled=True):
    print(squared_difference(np.arange(3.0), 5).tolist())
"""


def python(*arguments, folder=None, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=True
    )


class Batch:
    """A new process with a pretended clock and compiler, which scores results by one loop."""

    def __init__(self, monkeypatch):
        self.now, self.compiled_after, self.fallbacks, self.is_cached = 0.0, None, 0, False
        monkeypatch.setattr(jit, "_STATE", jit._State(is_off=False))
        monkeypatch.setattr(jit.time, "thread_time", lambda: self.now)
        monkeypatch.setattr(cache, "holds", lambda _: self.is_cached)
        monkeypatch.setattr(compiler, "compile_loop", self.compile)

    def compile(self, *_):
        self.compiled_after = self.fallbacks
        return lambda _: None

    def fallback(self, _):
        self.now += 0.02
        self.fallbacks += 1

    def score(self, results):
        jit.expect(1000 * results)
        for _ in range(results):
            jit.start_result(1000)
            jit.run(python, self.fallback, np.zeros(1), pixels=1000)


@pytest.fixture
def batch(monkeypatch):
    return Batch(monkeypatch)


@pytest.mark.parametrize(("results", "is_cached"), [(80, False), (20, True)])
def test_a_run_that_is_too_short_to_repay_it_compiles_nothing(batch, results, is_cached):
    batch.is_cached = is_cached
    batch.score(results)
    assert batch.compiled_after is None


@pytest.mark.parametrize(("results", "is_cached"), [(400, False), (80, True)])
def test_a_longer_run_compiles_early_and_says_so_unless_it_only_loads(batch, caplog, results, is_cached):
    batch.is_cached = is_cached
    with caplog.at_level(logging.INFO, jit.LOGGER.name):
        batch.score(results)
    assert batch.compiled_after == batch.fallbacks <= 5
    assert len(caplog.records) == (not is_cached)


@pytest.mark.parametrize(("results", "expected"), [(150, [True, False]), (400, [True, True])])
def test_only_a_run_that_saves_much_also_compiles_a_loop_that_does_not_repay_itself(batch, results, expected):
    def minor(_):
        batch.now += 0.002

    jit.expect(1000 * results)
    for _ in range(results):
        jit.start_result(1000)
        jit.run(python, batch.fallback, np.zeros(1), pixels=1000)
        jit.run(python, minor, np.zeros((1, 1)), pixels=1000)
    assert [bool(kernel.compiled) for kernel in jit._STATE.kernels.values()] == expected


def test_a_training_loop_compiles_only_after_numpy_has_taken_as_long(batch):
    for _ in range(300):
        batch.score(1)
    assert jit.COMPILE_SECONDS + jit.START_SECONDS <= batch.now < 3
    assert batch.compiled_after


def test_nobody_waits_for_a_compiler_that_another_thread_held_or_holds(batch):
    with jit._COMPILER:
        batch.score(400)
    assert batch.fallbacks == 400


def test_a_failure_is_reported_once_and_numpy_does_the_work(batch, monkeypatch, caplog):
    tries = []

    def fail(*_):
        tries.append(1)
        raise RuntimeError("no memory may be executed here")

    monkeypatch.setattr(compiler, "compile_loop", fail)
    batch.score(400)
    assert (batch.fallbacks, len(tries)) == (400, 1)
    assert ["may be executed" in record.message for record in caplog.records] == [True]
    with jit.forced(compiled=True), pytest.raises(RuntimeError, match="executed"):
        batch.score(1)


def test_a_worker_hands_its_notices_to_its_parent(batch, caplog):
    sent = []
    jit.relay_notices(sent.append)
    with caplog.at_level(logging.INFO, jit.LOGGER.name):
        batch.score(400)
    assert ([notice.level for notice in sent], caplog.records) == ([logging.INFO], [])


def test_the_cache_outlives_a_new_installation_but_is_never_used_when_stale_or_damaged(tmp_path):
    def install(name):
        for part in ("core", "kernels", "ops"):
            source, skipped = Path(fusebench.__file__).with_name(part), shutil.ignore_patterns("__pycache__")
            shutil.copytree(
                source, tmp_path / name / "fusebench" / part, ignore=skipped, copy_function=shutil.copy
            )
        (tmp_path / name / "fusebench/__init__.py").touch()
        return tmp_path / name

    def run(folder):
        settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
        lines = python("-c", PROGRAM, folder=folder, **settings).stdout.splitlines()
        return any("data loaded" in line for line in lines), lines[-1]

    first, second = install("first"), install("second")
    assert run(first) == (False, "[25.0, 16.0, 9.0]")
    assert run(second) == (True, "[25.0, 16.0, 9.0]")
    [stored] = (tmp_path / "cache").rglob("*.nbc")
    stored.write_bytes(b"damaged")
    assert run(second) == (False, "[25.0, 16.0, 9.0]")
    assert not stored.exists()
    formula = first / "fusebench/ops/elementary.py"
    formula.write_text(formula.read_text("utf-8").replace("(x - y) * (x - y)", "x + y"), "utf-8")
    assert run(first) == (False, "[5.0, 6.0, 7.0]")


def test_a_loop_is_compiled_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    done = python("-c", PROGRAM, NUMBA_CACHE_DIR=str(tmp_path / "file/cache"))
    assert (done.stdout, done.stderr) == ("[25.0, 16.0, 9.0]\n", "")


def test_the_name_of_the_cache_holds_numbas_version_and_the_processor(monkeypatch):
    assert f"numba-{compiler.numba.__version__}-" in cache.name()
    monkeypatch.setenv("NUMBA_CPU_NAME", "another")
    assert cache.name.__wrapped__() != cache.name()


def test_only_our_own_folders_that_have_long_been_idle_are_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    idle, recent = "fusebench-0.3.0-a-numba-0.61.0-arm64-b", "fusebench-0.3.0-c-numba-0.61.0-arm64-b"
    for name in (idle, recent, cache.name(), "another_program"):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, None if name == recent else (0, 0))
    cache.remove_unused()
    assert {folder.name for folder in tmp_path.iterdir()} == {recent, cache.name(), "another_program"}


def test_compile_fills_the_cache_and_prints_its_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    done = python("-m", "fusebench", "compile", "-m", "en")
    assert done.stdout == f"{tmp_path}\n"
    assert cache.holds("levels_loop_*")


def test_scoring_one_result_loads_neither_numba_nor_scipy(tmp_path):
    paths = [tmp_path / f"{name}.npy" for name in "abf"]
    for path, pixels in zip(paths, np.random.default_rng(0).integers(0, 256, (3, 480, 640)), strict=True):
        np.save(path, pixels.astype(np.uint8))
    program = (
        "import atexit, sys; from fusebench.cli import main; "
        "atexit.register(lambda: print({'numba', 'scipy'} & set(sys.modules))); main()"
    )
    printed = python("-c", program, "score", *paths, "-m", "ivif", "--format", "csv").stdout.splitlines()
    assert (len(printed), printed[-1]) == (10, "set()")


@pytest.mark.parametrize(
    ("trouble", "environment", "warnings"),
    [
        pytest.param("sys.modules['numba'] = None", {}, 1, id="missing"),
        pytest.param("sys.path.insert(0, sys.argv[1])", {}, 1, id="broken"),
        pytest.param("pass", {"NUMBA_DISABLE_JIT": "1"}, 0, id="switched off"),
    ],
)
def test_numpy_does_a_long_batch_without_numba(tmp_path, trouble, environment, warnings):
    (tmp_path / "numba.py").write_text("raise OSError('cannot load a library')")
    scores = "fusebench.score(x[:2], x[2], ['qabf', 'mi', 'fmi_pixel'])"
    x = np.random.default_rng(0).integers(0, 256, (3, 20, 20), np.uint8)
    np.save(tmp_path / "x.npy", x)
    program = (
        f"import sys; {trouble}; import fusebench, numpy; from fusebench.kernels import jit; "
        f"jit._is_due = lambda _: not jit._STATE.is_off; x = list(numpy.load(sys.argv[1] + '/x.npy')); "
        f"print({scores})"
    )
    with jit.forced(compiled=True):
        expected = fusebench.score(list(x[:2]), x[2], ["qabf", "mi", "fmi_pixel"])
    done = python("-c", program, tmp_path, **environment)
    assert (done.stdout, done.stderr.count("Numba failed")) == (f"{expected}\n", warnings)
