"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.study import experiment, process, started, wait_for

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
