import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fusebench.cli import main
from tests.study import STARTED, lay_out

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

# With --no-skips a test fails if it skips, unless its reason begins with one of these.
EXCUSED = (
    "PyTorch is not installed",  # It takes gigabytes, and we do not depend on it.
    "FUSEBENCH_TEST_DATA is not set",  # The public sets are not ours to pass on.
    "root cannot be kept from writing here",  # Some containers forbid giving that power up.
)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that skips without a listed reason")


def _refuse_skip(report, config):
    if report.skipped and config.getoption("no_skips") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if not reason.startswith(EXCUSED):
            report.outcome, report.longrepr = "failed", f"--no-skips allows no skip for this reason: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _refuse_skip((yield), collector.config)


@pytest.fixture(autouse=True)
def _no_process_is_left_behind():
    yield
    while STARTED:
        with STARTED.pop() as run, suppress(ProcessLookupError, PermissionError):
            os.killpg(run.pid, signal.SIGKILL)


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
