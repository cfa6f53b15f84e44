import pytest

from tests.study import rows


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def scores(cli):
    """Runs a command that must succeed, and gives its values by method and metric."""

    def run(*arguments):
        done = cli(*arguments, "--format", "csv")
        assert done.exit_code == 0, done.stderr
        return {(row["method"], row["metric"]): float(row["value"] or "nan") for row in rows(done.stdout)}

    return run
