"""When code is compiled, and that nothing that goes wrong with Numba or its cache changes a value."""

import os
import subprocess
import sys

import numpy as np
import pytest

from fusebench.kernels import jit

PROGRAM = """
import numpy as np
from fusebench.kernels import jit

@jit.pointwise
def scaled(x):
    return {factor} * x

@jit.pointwise
def shifted(x, offset):
    return scaled(x) + offset

with jit.forced(compiled=True):
    print(shifted(np.arange(3.0), 1).tolist())
"""


def python(*arguments, **environment):
    command = [sys.executable, "-B", *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_the_cache_is_used_but_never_when_it_is_stale_or_damaged(tmp_path):
    script, cache = tmp_path / "program.py", tmp_path / "cache"

    def run(factor):
        script.write_text(PROGRAM.format(factor=factor))
        return python(script, NUMBA_CACHE_DIR=str(cache), NUMBA_DEBUG_CACHE="1")

    assert "data saved" in run(2)
    again = run(2)
    assert "data loaded" in again
    assert again.endswith("[1.0, 3.0, 5.0]\n")
    assert run(3).endswith("[1.0, 4.0, 7.0]\n")  # only the inner formula has changed
    for file in cache.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert run(3).endswith("[1.0, 4.0, 7.0]\n")


def test_a_loop_is_compiled_where_no_cache_can_be_written(monkeypatch):
    from numba.core.caching import _CacheLocator

    def refuse(_):
        raise PermissionError

    def unused(out):
        raise AssertionError

    def count(out):
        for index in range(len(out)):
            out[index] = index

    monkeypatch.setattr(_CacheLocator, "ensure_cache_path", refuse)
    out = np.empty(3)
    with jit.forced(compiled=True):
        jit.kernel(twin=unused)(count)(out)
    assert out.tolist() == [0, 1, 2]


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


def test_the_twins_do_a_long_batch_where_numba_cannot_be_loaded():
    program = (
        "import sys; sys.modules['numba'] = None; from fusebench.ops import filters; "
        "from fusebench.kernels import jit; "
        "import numpy as np; jit.expect(10**9); "
        "print(filters.filter_valid(np.ones((2, 3)), (1.0, 1.0)).tolist())"
    )
    assert python("-c", program) == "[[4.0, 4.0]]\n"


@pytest.mark.parametrize(("cached", "factor"), [(True, 1), (False, jit.UNCACHED_FACTOR)])
def test_compiling_waits_for_enough_work_done_or_foreseen(monkeypatch, cached, factor):
    monkeypatch.setattr(jit, "_is_cached", lambda: cached)
    work = jit._Work()
    assert not work.wants_compiled(factor * jit.WORTH_VALUES - 1, heavy=True)
    assert work.wants_compiled(1, heavy=False)

    work = jit._Work(expected_pixels=factor * jit.WORTH_PIXELS)
    assert [work.wants_compiled(1, heavy=heavy) for heavy in (False, True, False)] == [False, True, True]


def test_a_formula_refuses_arrays_of_different_shapes():
    with pytest.raises(ValueError, match="one shape"):
        jit.pointwise(lambda x, y: x + y)(np.ones((2, 3)), np.ones((2, 1)))
