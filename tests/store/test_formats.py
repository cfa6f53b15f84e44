"""What a released version stored opens, whole, in this one."""

import shutil
from pathlib import Path

import pytest

from fusebench.images.formats import revisions
from fusebench.store.folder import RunFolder
from tests.study import rows


@pytest.fixture
def enter(free_data, tmp_path, monkeypatch):
    def copy_of(folder):
        monkeypatch.chdir(shutil.copytree(free_data / folder, tmp_path / "copy"))
        return rows(Path("out/scores.csv").read_text("utf-8"))

    return copy_of


RELEASED = {"format1": 3, "format1-0.2": 6, "format2": 8}  # Each folder holds this many results.


@pytest.mark.parametrize("name", RELEASED)
def test_a_stored_folder_is_read_whole_and_reported_on(cli, enter, name):
    stored = enter(name)
    with RunFolder.open(Path("out")) as folder:
        record = folder.read()
    assert [row.value for row in record.rows] == [
        float(row["value"]) if row["value"] else None for row in stored
    ]
    assert sum(len(pictures.fused) for pictures in record.pictures.values()) == RELEASED[name]
    assert cli("report", "out").exit_code == 0


def test_a_stored_folder_keeps_its_viewers_and_tables(enter):
    enter("format1")
    with RunFolder.open(Path("out")) as folder:
        record = folder.read()
    assert record.viewers.values["camera"]["Theirs"] == 1
    assert [table.title for table in record.tables] == ["By level"]


@pytest.mark.parametrize("name", RELEASED)
def test_a_stored_experiment_goes_on_with_nothing_computed_again(cli, enter, name):
    stored = enter(name)
    result = cli("run", "experiment.yaml", "--out", "out", "--format", "csv")
    assert result.exit_code == 0
    assert f"0 results computed, {RELEASED[name]} reused" in result.stderr
    assert [list(row.values())[:5] for row in rows(result.stdout)] == [list(r.values())[:5] for r in stored]


@pytest.mark.parametrize("name", RELEASED)
def test_stored_scores_pass_as_the_baseline_of_a_fresh_run(cli, enter, name):
    enter(name)
    assert cli("run", "experiment.yaml", "--baseline", "out/scores.csv").exit_code == 0


@pytest.mark.parametrize(("more", "is_kept"), [((), True), (("-m", "sd"), False)])
def test_an_upgrade_alone_does_not_remove_a_report(cli, enter, monkeypatch, more, is_kept):
    enter("format1")
    cli("run", "experiment.yaml", "--out", "out")
    cli("report", "out")
    monkeypatch.setattr("fusebench.store.folder.VERSION", "99")
    Path("experiment.yaml").write_text(Path("experiment.yaml").read_text().replace("require:", "#"))
    assert cli("run", "experiment.yaml", "--out", "out", *more).exit_code == 0
    assert Path("out/report.html").exists() == is_kept


def test_notes_and_doubts_that_were_stored_as_text_keep_their_kinds(cli, enter):
    enter("format1-0.2")
    result = cli("run", "experiment.yaml", "--out", "out", "--strict")
    assert result.exit_code == 1
    assert result.stderr.count("scored on 38×36 pixels") == result.stderr.count("it is source 1") == 1


@pytest.mark.parametrize(("reader", "computed"), [("png", 6), ("tiff", 0)])
def test_a_mended_reader_outdates_what_it_read_and_nothing_else(cli, enter, monkeypatch, reader, computed):
    enter("format1-0.2")
    monkeypatch.setitem(revisions.REVISIONS, reader, 99)
    assert f"{computed} results computed" in cli("run", "experiment.yaml", "--out", "out").stderr
