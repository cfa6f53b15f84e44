"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import Future
from contextlib import nullcontext
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

from tests.study import experiment, load, process, rows, started, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def cluster(study, tmp_path_factory, monkeypatch):
    """The cluster runs in another folder, where the images' relative paths lead nowhere."""
    monkeypatch.setenv("SIGNALS", str(study))
    home = tmp_path_factory.mktemp("cluster")
    file = home / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", home]
    members = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *common], cwd=home, stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], members[0]
    finally:
        for member in members:
            member.kill()
            member.wait()


def test_a_cluster_gives_the_scores_of_a_local_run_even_if_its_members_are_killed(cluster, plugin):
    scheduler, its_process = cluster
    file = experiment("[{name: logged, share: [0.2, 0.8]}, {name: dwt, degrade: salt_pepper}, {files: Max}]")
    arguments = "run", file, "--plugin", plugin, "--out"
    process(*arguments, "local", "-j1")
    expected = Path("local/scores.csv").read_bytes()

    assert process(*arguments, "calm", "--scheduler", scheduler).returncode == 0
    assert Path("calm/scores.csv").read_bytes() == expected

    Path("calls").unlink()
    Path("pause").write_text("3")
    run = started(*arguments, "troubled", "--scheduler", scheduler)
    wait_for(lambda: any(Path().glob("paused-*")) or run.poll() is not None)
    victim = int(next(Path().glob("paused-*")).name.removeprefix("paused-"))
    assert victim != run.pid
    os.kill(victim, signal.SIGKILL)
    Path("pause").unlink()
    _, said = run.communicate(timeout=200)
    assert run.returncode == 0, said
    assert Path("troubled/scores.csv").read_bytes() == expected

    Path("pause").write_text("1")
    for file in Path().glob("paused-*"):
        file.unlink()
    run = started(*arguments, "orphaned", "--scheduler", scheduler)
    wait_for(lambda: any(Path().glob("paused-*")) or run.poll() is not None)
    its_process.kill()
    _, said = run.communicate(timeout=200)
    assert run.returncode == 3
    assert "the cluster lost its scheduler" in said
    assert said.count("\n") == 2, said


def test_an_unreachable_scheduler_is_a_clear_error(study):
    with socket.socket() as deaf:  # ours, bound and never listening
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = process("run", experiment(), "--scheduler", address, "--out", "out")
    assert result.returncode == 2
    assert result.stderr.startswith(f"error: cannot reach a Dask scheduler at {address}")
    assert result.stderr.count("\n") == 1
    assert not Path("out").exists()


NEIGHBOURS = """
import os, time, fusebench

@fusebench.method("crashing")
def crashing(sources):
    deadline = time.monotonic() + 60
    while not os.path.exists({busy!r}) and time.monotonic() < deadline:
        time.sleep(0.01)
    os._exit(1)

@fusebench.method("sound")
def sound(sources):
    if not os.path.exists({busy!r}):  # the first time, stay until the neighbour's crash
        open({busy!r}, "w").close()
        time.sleep(60)
    return sources[0]
"""
ON_TWO_THREADS = """
import sys, dask, distributed
from fusebench.cli import main
from fusebench.engine.executors import cluster

cluster._JOBS_PER_TASK = 1
dask.config.set({"distributed.scheduler.allowed-failures": 0})
loopback = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0")
with distributed.LocalCluster(n_workers=1, threads_per_worker=2, silence_logs=50, **loopback) as members:
    main([*sys.argv[1:], "--scheduler", members.scheduler_address])
"""


def test_a_crash_spares_the_job_on_the_workers_other_thread(study):
    Path("p.py").write_text(NEIGHBOURS.format(busy=str(study / "busy")))
    Path("e.yaml").write_text("sources: {s: [ir/1.png, vi/1.png]}\nmethods: [crashing, sound]\nmetrics: [sd]")
    arguments = "run", "e.yaml", "--plugin", "p.py", "--format", "csv", "--out", "out"
    result = subprocess.run(
        [sys.executable, "-c", ON_TWO_THREADS, *arguments], capture_output=True, text=True
    )
    assert result.returncode == 3, result.stderr
    crashing, sound = rows(result.stdout)
    assert "died" in crashing["note"]
    assert float(sound["value"]) == pytest.approx(load("ir/1.png").std(), rel=1e-3)
    (worker,) = json.loads(Path("out/run.json").read_text())["workers"]
    assert worker["numpy"] == np.__version__


class LateWorker:
    """A client whose workers pass the first check, and whose tasks then meet another version."""

    status = "running"

    def __init__(self, monkeypatch):
        self.monkeypatch = monkeypatch

    def nthreads(self):
        return {"worker": 1}

    def submit(self, function, packed, pure):
        self.monkeypatch.setattr("fusebench.core.version.VERSION", "0.0.9")
        future = Future()
        future.set_result(cloudpickle.loads(cloudpickle.dumps(function))(packed))
        return future


def test_a_worker_that_joins_late_with_another_version_stops_the_run(cli, study, monkeypatch):
    client = LateWorker(monkeypatch)
    monkeypatch.setattr("fusebench.engine.executors.cluster.connected", lambda address: nullcontext(client))
    result = cli("run", experiment(), "--scheduler", "unused")
    assert result.exit_code == 2
    assert "has fusebench version 0.0.9; install" in result.stderr
