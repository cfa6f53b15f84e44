import csv
import io
import shutil

import pytest


@pytest.fixture
def inside(free_data, tmp_path, monkeypatch):
    """Enter a copy of a folder of faulty inputs."""
    return lambda name: monkeypatch.chdir(shutil.copytree(free_data / "faults" / name, tmp_path / name))


@pytest.fixture
def run(cli):
    """Run a command line under --strict, and require its exit code."""

    def run(line, code=0):
        outcome = cli(*line.split(), "--strict")
        assert outcome.exit_code == code, outcome.stderr
        return outcome

    return run


@pytest.fixture
def values(run):
    """Give the values that a command line scores, and its standard error."""

    def values(line, code=0):
        outcome = run(f"{line} --format csv", code)
        return [float(row["value"]) for row in csv.DictReader(io.StringIO(outcome.stdout))], outcome.stderr

    return values
