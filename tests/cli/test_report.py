import json
import shutil

import pytest

from tests.report.page.runs import HOSTILE, experiment_in, interrupt


@pytest.fixture
def experiment(tmp_path):
    return experiment_in(tmp_path / "inputs", metrics=["sd"])


@pytest.fixture
def run(cli, experiment, tmp_path):
    assert cli("run", experiment, "--out", tmp_path / "run", "-j1").exit_code == 0
    return tmp_path / "run"


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != "store.sqlite")
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def page_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_writes_tables_plots_and_the_page(cli, run):
    before = contents(run)
    result = cli("report", run, "--against", "mean")
    assert (result.exit_code, result.stdout, result.stderr) == (0, f"{run / 'report.html'}\n", "")
    after = contents(run)
    tables, plots = (
        ["scores", "time", "intervals", "friedman", "wilcoxon"],
        ["overview/ranks", "overview/sheet", "scenes/sd"],
    )
    assert after.keys() == {
        *before,
        "report.html",
        *(f"tables/{name}.{suffix}" for name in tables for suffix in ("csv", "md", "tex")),
        *(f"plots/{name}.{suffix}" for name in plots for suffix in ("png", "pdf")),
    }
    assert [name for name in before if before[name] != after[name]] == ["run.json"]
    was, now = json.loads(before["run.json"]), json.loads(after["run.json"])
    assert list(now["files"]) == sorted(after)
    assert now == was | {"files": now["files"]}
    assert "Each method against mean" in page_of(run)


def test_a_moved_folder_gives_the_same_bytes_without_its_inputs_or_store(cli, run, experiment, tmp_path):
    cli("report", run)
    expected = contents(run)
    moved = run.rename(tmp_path / "moved 结果")
    shutil.rmtree(experiment.parent)
    shutil.rmtree(moved / "plots")
    (moved / "store.sqlite").unlink()
    assert cli("report", moved).exit_code == 0
    assert contents(moved) == expected
    assert str(tmp_path) not in page_of(moved)


def test_hostile_labels_put_nothing_outside_the_folder(cli, tmp_path):
    tables = [{"name": label, "plot": "bars"} for label in ("../../x", "<script>")]
    methods = [{"label": label, "name": "mean"} for label in HOSTILE]
    metrics = [{"label": "../../../y", "name": "sd"}]
    experiment = experiment_in(
        tmp_path / "inputs", HOSTILE[2:4], methods=methods, metrics=metrics, tables=tables
    )
    run, before = tmp_path / "a/b/run", contents(tmp_path)
    assert cli("run", experiment, "--out", run, "-j1").exit_code == 0
    assert cli("report", run).exit_code == 0
    assert all(name.startswith("a/b/run/") for name in contents(tmp_path).keys() - before.keys())
    assert len(list(run.glob("plots/*.png"))) == 2


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("run.json", lambda data: data[:200], "run.json is damaged"),
        ("run.json", lambda data: data.replace(b'"higher"', b'"sideways"'), "run.json is damaged"),
        ("run.json", lambda data: data.replace(b'"format": 2', b'"format": 99'), "a newer fusebench"),
        ("run.json", None, "holds no finished run"),
        ("scores.csv", lambda data: b"".join(data.splitlines(keepends=True)[:-1]), "scores.csv is damaged"),
        ("scores.csv", None, "scores.csv: no such file"),
        ("store.sqlite", lambda data: b"not a database", "store.sqlite is damaged"),
    ],
)
def test_a_damaged_record_is_refused(cli, run, name, spoil, message):
    if spoil:
        (run / name).write_bytes(spoil((run / name).read_bytes()))
    else:
        (run / name).unlink()
    result = cli("report", run)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (run / "report.html").exists()


def test_a_folder_without_a_run_is_left_alone(cli, tmp_path):
    assert "holds no finished run" in cli("report", tmp_path).stderr
    assert "is not a folder" in cli("report", tmp_path / "absent").stderr
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_rival_is_refused_before_anything_is_written(cli, run):
    before = contents(run)
    result = cli("report", run, "--against", "maen")
    assert result.exit_code == 2
    assert "did you mean 'mean'" in result.stderr
    assert contents(run) == before


def test_someone_elses_page_is_not_overwritten(cli, run):
    (run / "report.html").write_text("mine")
    result = cli("report", run)
    assert result.exit_code == 2
    assert "report.html, which fusebench did not write" in result.stderr
    assert page_of(run) == "mine"


def test_lost_pictures_are_named_and_the_rest_is_reported(cli, run):
    (run / "fused/first/only_1.png").unlink()
    cut = run / "sources/second/1.png"
    cut.write_bytes(cut.read_bytes()[:-40])
    result = cli("report", run)
    assert result.exit_code == 0
    assert "1 picture left out as missing: 'fused/first/only_1.png'" in result.stderr
    assert "1 picture left out as damaged: 'sources/second/1.png'" in result.stderr
    assert "1 picture left out as missing" in page_of(run)


# A scene is four jobs: its sources, then three results.
@pytest.mark.parametrize(("jobs", "values"), [(0, 0), (2, 1), (6, 4)])
def test_an_unfinished_run_says_so_until_it_is_finished(cli, experiment, tmp_path, jobs, values):
    run = tmp_path / "run"
    interrupt(experiment, run, after=jobs)
    result = cli("report", run)
    assert result.exit_code == 0
    assert f"unfinished: this report has {values} of its 6 values" in result.stderr
    assert f"unfinished: this report has {values} of its 6 values" in page_of(run)
    cli("run", experiment, "--out", run, "-j1")
    assert not [name for name, data in contents(run).items() if b"is unfinished" in data]


def test_a_report_stands_until_the_scores_change(cli, run, experiment):
    cli("report", run)
    cli("run", experiment, "--out", run, "-j1")
    assert (run / "report.html").exists()
    cli("run", experiment, "--out", run, "-j1", "-m", "en")
    assert not (run / "report.html").exists()
    assert not (run / "plots/scenes/sd.png").exists()


def test_failures_and_undefined_values_are_on_the_page(cli, tmp_path):
    methods = ["mean", {"label": "Lacking", "files": "{scene}.png"}]
    experiment = experiment_in(tmp_path, methods=methods, metrics=["sd", "ref_rmse"])
    shutil.copy(tmp_path / "0a.png", tmp_path / "first.png")
    assert cli("run", experiment, "--out", tmp_path / "run", "-j1").exit_code == 3
    assert cli("report", tmp_path / "run").exit_code == 0
    page = page_of(tmp_path / "run")
    assert "Some results failed" in page
    assert "<li>Lacking on second: " in page
    assert "<li>ref_rmse: needs a reference" in page
