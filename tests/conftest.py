import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fusebench.cli import main
from tests.study import lay_out

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=20_000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def cli():
    """Runs a command in this process, and gives its exit_code, stdout and stderr."""
    runner = CliRunner(env={"COLUMNS": "120"})  # as when piped, whatever the terminal of the tests
    return lambda *arguments: runner.invoke(main, [*map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A current folder that holds three small scenes and two methods' results."""
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def plugin():
    return Path(__file__).with_name("plugin.py")


@pytest.fixture(scope="session")
def free_data():
    """The cases and tables that ship with the tests."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def public_data():
    """The public sets, which may not be passed on: see datasets.md."""
    folder = os.environ.get("FUSEBENCH_TEST_DATA")
    if not folder:
        pytest.skip("FUSEBENCH_TEST_DATA is not set")
    return Path(folder).resolve()
