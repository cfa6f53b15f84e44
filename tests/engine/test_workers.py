import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from fusebench.engine.executors import capacity
from tests.study import experiment, process, rows, started, values, wait_for

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def test_the_number_of_workers_changes_no_digit(cli, study):
    file = experiment("[laplacian, cmwcv, {name: dwt, degrade: salt_pepper}, {files: Max}]", "[all]")
    alone, shared = (cli("run", file, "--format", "csv", "--jobs", jobs) for jobs in (1, 2))
    assert alone.exit_code == 0
    assert alone.stdout == shared.stdout


def test_a_worker_uses_one_thread_per_library(study, plugin):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    file = experiment("[mean]", "[threads]")
    result = process("run", file, "--plugin", plugin, "-j2", "--format", "csv", env=environment)
    assert set(values(result.stdout).values()) == {1}


@posix
def test_a_method_that_raises_or_kills_its_worker_costs_its_own_results_only(study, plugin):
    Path("e.yaml").write_text("sources: {s: [ir/1.png, vi/1.png]}\nmethods: [mean, crashing, raising, pca]")
    result = process("run", "e.yaml", "-m", "sd", "--plugin", plugin, "--format", "csv")
    assert result.returncode == 3
    notes = {row["method"]: row["note"] for row in rows(result.stdout)}
    assert list(notes) == ["mean", "crashing", "raising", "pca"]  # and none of what they printed
    assert (notes["mean"], notes["pca"]) == ("", "")
    assert "killed by signal 9" in notes["crashing"]
    assert "ZeroDivisionError: no weights" in notes["raising"]


@posix
def test_a_worker_that_is_killed_once_costs_nothing(study, plugin):
    arguments = (
        "run",
        experiment("[{name: logged, share: [0.2, 0.8]}]"),
        "--plugin",
        plugin,
        "--format",
        "csv",
    )
    Path("pause").write_text("3")
    run = started(*arguments, "-j2")
    wait_for(lambda: any(Path().glob("paused-*")))
    os.kill(int(next(Path().glob("paused-*")).name.removeprefix("paused-")), signal.SIGKILL)
    Path("pause").unlink()
    scores, _ = run.communicate(timeout=120)
    assert (run.returncode, scores) == (0, process(*arguments, "-j1").stdout)


def test_a_script_without_the_main_guard_is_told_so(study):
    Path("script.py").write_text(f"import fusebench\nfusebench.run({experiment()!r}, jobs=2)\n")
    result = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=300)
    assert "the worker processes cannot start" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000", 2), ("max 100000", 8), ("50000 100000", 1)])
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    (tmp_path / "cpu.max").write_text(quota)
    assert capacity.usable_cores(tmp_path) == cores


def test_a_containers_limit_caps_the_memory(tmp_path):
    (tmp_path / "memory.max").write_text("1000\n")
    assert capacity.usable_memory(tmp_path) == 1000


@pytest.mark.parametrize(("gigabytes", "workers"), [(0.01, 8), (2, 3), (100, 1)])
def test_large_images_get_fewer_workers(monkeypatch, gigabytes, workers):
    monkeypatch.setattr(capacity, "usable_memory", lambda: 10**10)
    assert capacity.workers_that_fit(8, int(gigabytes * 1e9)) == workers


def test_no_more_workers_start_than_the_system_can_wait_on(cli, study, monkeypatch):
    from fusebench.engine.executors import processes

    def wait(pipes, timeout, real=processes.wait):
        waited.add(len(pipes))
        return real(pipes, timeout)

    waited = set()
    monkeypatch.setattr(processes, "MOST_WORKERS", 1)
    monkeypatch.setattr(processes, "wait", wait)
    assert cli("run", experiment("[mean]", "[sd]"), "--jobs", 3).exit_code == 0
    assert waited == {1}
