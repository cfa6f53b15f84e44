"""What --out writes, and what it leaves alone."""

import errno
import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.study import FUSEBENCH, contents, experiment, process, rows, values


def test_the_folder_holds_scores_tables_pictures_and_a_manifest(cli, study):
    cli("run", experiment(), "--out", "out")
    assert Path("out/scores.csv").read_text().startswith("scene,method,metric,value,signature,note\n")
    assert [row["method"] for row in rows(Path("out/tables/scores.csv").read_text("utf-8"))] == [
        "mean",
        "laplacian",
    ]
    manifest = json.loads(Path("out/run.json").read_text())
    assert manifest["format"] == 2
    assert (
        manifest["inputs"][str(Path("ir/1.png"))] == hashlib.sha256(Path("ir/1.png").read_bytes()).hexdigest()
    )
    assert manifest["seconds"]["1"]["laplacian"] > 0
    assert "numpy" in manifest["versions"]


def test_a_saved_result_scores_the_same_again(cli, study):
    cli("run", experiment(metrics="[papers, ivif]"), "--out", "out")
    again = cli(
        "score", "ir/2.png", "vi/2.png", "out/fused/2/laplacian.png", "-m", "papers,ivif", "--format", "csv"
    )
    assert len(rows(again.stdout)) > 10
    assert values(again.stdout).items() <= values(Path("out/scores.csv").read_text()).items()


def test_hostile_labels_stay_inside_the_folder_and_get_a_file_each(cli, study):
    labels = ["../x", "/x", "..", "a/b", "a_b", "A_B", "CON", "=cmd()", "a|b"]
    methods = json.dumps([{"label": label, "name": "mean"} for label in labels])
    file = experiment(methods, more="tables: [{name: ../../t}]")
    before = contents(study)
    assert cli("run", file, "--out", "out").exit_code == 0
    assert {path for path in contents(study) if study / "out" not in path.parents} == set(before)
    assert len({path.name.casefold() for path in Path("out/fused/1").iterdir()}) == len(labels)


@pytest.mark.parametrize("name", ["scores.csv", "run.json", "store.sqlite", "fused/1/mean.png"])
def test_a_file_that_is_not_ours_is_never_overwritten(cli, study, name):
    Path("out", name).parent.mkdir(parents=True)
    Path("out", name).write_text("mine")
    result = cli("run", experiment(), "--out", "out")
    assert result.exit_code == 2
    assert contents("out") == {Path("out", name): b"mine"}


def test_a_file_that_the_user_adds_later_is_safe_too(cli, study):
    cli("run", experiment("[mean]"), "--out", "out")
    Path("out/fused/1/pca.png").write_text("mine")
    assert cli("run", experiment("[mean, pca]"), "--out", "out").exit_code == 2
    assert Path("out/fused/1/pca.png").read_text() == "mine"


def test_a_table_that_is_no_longer_asked_for_goes(cli, study):
    cli("run", experiment(more="tables: [{name: old}]"), "--out", "out")
    cli("run", experiment(more="tables: [{name: new}]"), "--out", "out")
    assert Path("out/tables/new.csv").exists()
    assert not Path("out/tables/old.csv").exists()


def newer_store():
    with closing(sqlite3.connect("out/store.sqlite")) as store:
        store.execute("PRAGMA user_version = 99")


def newer_manifest():
    Path("out/run.json").write_text('{"format": 99}')


@pytest.mark.parametrize("make_newer", [newer_store, newer_manifest])
@pytest.mark.parametrize("command", [("run", "e.yaml", "--out", "out"), ("report", "out")])
def test_a_folder_of_a_newer_format_is_refused_untouched(cli, study, make_newer, command):
    cli("run", experiment(), "--out", "out")
    make_newer()
    before = contents("out")
    result = cli(*command)
    assert (result.exit_code, contents("out")) == (2, before)
    assert "newer fusebench" in result.stderr


def test_losing_the_store_costs_only_time(cli, study):
    cli("run", experiment(), "--out", "out")
    scores = Path("out/scores.csv").read_bytes()
    Path("out/store.sqlite").unlink()
    assert cli("run", "e.yaml", "--out", "out").exit_code == 0
    assert Path("out/scores.csv").read_bytes() == scores


def test_an_outdated_table_goes_even_after_the_store_is_lost(cli, study):
    cli("run", experiment(more="tables: [{name: old}]"), "--out", "out")
    Path("out/store.sqlite").unlink()
    cli("run", experiment("[pca]"), "--out", "out")
    assert not Path("out/tables/old.csv").exists()
    assert Path("out/fused/1/mean.png").exists()


def test_one_bad_image_costs_its_own_results_only(cli, study):
    Path("Max/2.png").write_bytes(b"")
    Path("vi/10.png").write_text("not an image")
    result = cli("run", experiment("[mean, {files: Max}]", "[sd]"), "--out", "out")
    assert result.exit_code == 3
    assert str(Path("Max/2.png")) in result.stderr
    assert "3 results computed" in result.stderr
    scored = [key[:2] for key, value in values(Path("out/scores.csv").read_text()).items() if value]
    assert scored == [("1", "mean"), ("1", "Max"), ("2", "mean")]


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")])
def test_a_failed_write_is_explained_and_leaves_the_earlier_files_whole(cli, study, monkeypatch, code, cause):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    cli("run", experiment("[mean]"), "--out", "out")
    before = {path: data for path, data in contents("out").items() if path.suffix != ".sqlite"}
    with monkeypatch.context() as disk:
        disk.setattr(os, "replace", refuse)
        result = cli("run", experiment("[mean, pca]"), "--out", "out")
    assert result.exit_code == 2
    assert cause in result.stderr
    assert {path: data for path, data in contents("out").items() if path.suffix != ".sqlite"} == before
    assert cli("run", "e.yaml", "--out", "out").exit_code == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_read_only_folder_is_explained_and_left_alone(cli, study):
    cli("run", experiment("[mean]"), "--out", "out")
    before = contents("out")
    for path in (Path("out"), Path("out/store.sqlite")):
        path.chmod(0o555)
    # Root may write anywhere, unless it gives that power up.
    humbled = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    if humbled and not (shutil.which("setpriv") and subprocess.run([*humbled, "true"]).returncode == 0):
        pytest.skip("root cannot be kept from writing here")
    arguments = [*humbled, *FUSEBENCH, "run", experiment(), "--out", "out"]
    result = subprocess.run(arguments, capture_output=True, text=True)
    Path("out").chmod(0o755)
    assert (result.returncode, contents("out")) == (2, before)
    assert "it is read-only" in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_store_that_cannot_grow_is_explained_and_resumes(cli, study):
    import resource

    cli("run", experiment("[mean]"), "--out", "out")
    scores = Path("out/scores.csv").read_bytes()
    file = experiment("[{name: dwt, levels: [1, 2, 3], rule: [max_abs, burt]}]")
    limit = resource.RLIMIT_FSIZE, (60_000, 60_000)
    result = process("run", file, "--out", "out", "-j1", preexec_fn=lambda: resource.setrlimit(*limit))
    assert result.returncode == 2
    assert "the disk is full" in result.stderr
    assert Path("out/scores.csv").read_bytes() == scores
    assert cli("run", file, "--out", "out").exit_code == 0
