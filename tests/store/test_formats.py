"""What a released version stored opens, whole, in this one."""

import shutil
from pathlib import Path

import pytest

from fusebench.store.database import FORMAT
from fusebench.store.folder import RunFolder
from tests.study import rows


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request, free_data, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(free_data / f"format{request.param}", tmp_path / "copy"))
    return rows(Path("out/scores.csv").read_text("utf-8"))


def test_a_stored_folder_is_read_whole_and_reported_on(cli, stored):
    with RunFolder.open(Path("out")) as folder:
        record = folder.read()
    assert [row.value for row in record.rows] == [
        float(row["value"]) if row["value"] else None for row in stored
    ]
    assert record.viewers.values["camera"]["Theirs"] == 1
    assert [table.title for table in record.tables] == ["By level"]
    assert len(record.pictures["camera"].fused) == 3
    assert cli("report", "out").exit_code == 0


def test_a_stored_experiment_goes_on_from_its_stored_work(cli, stored):
    result = cli("run", "experiment.yaml", "--out", "out", "--format", "csv")
    assert result.exit_code == 0
    again = rows(result.stdout)
    assert [list(row.values())[:3] for row in again] == [list(row.values())[:3] for row in stored]
    if [row["signature"] for row in again] == [
        row["signature"] for row in stored
    ]:  # until a revision goes up
        assert "0 results computed, 3 reused" in result.stderr
