"""With --out, finished work is kept, and a stored value never outlives what it was made from."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.study import experiment, load, picture, process, save, started, values, wait_for

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def rerun(cli, study):
    """Runs into one folder, holds the scores against a run without a store, and says what was computed."""

    def run(*arguments):
        kept = cli("run", *arguments, "--out", "out")
        assert kept.exit_code == 0, kept.stderr
        assert Path("out/scores.csv").read_text("utf-8") == cli("run", *arguments, "--format", "csv").stdout
        return int(kept.stderr.partition("saved in out: ")[2].split()[0])

    return run


def test_only_what_is_new_is_computed(rerun):
    assert rerun(experiment()) == 6
    assert rerun(experiment()) == 0
    assert rerun(experiment("[pca, mean, laplacian]")) == 3
    assert rerun(experiment("[{label: Renamed, files: Max}]")) == 3
    assert rerun(experiment()) == 0


def test_a_new_metric_does_not_fuse_again(study, plugin):
    for metrics in ("[sd]", "[sd, en]"):
        result = process("run", experiment("[logged]", metrics), "--plugin", plugin, "-j1", "--out", "out")
        assert result.returncode == 0
    assert len(Path("calls").read_text().split()) == 3
    assert len(values(Path("out/scores.csv").read_text())) == 6


@pytest.mark.parametrize(("path", "redone"), [("ir/2.png", 2), ("Max/2.png", 1)])
def test_an_edited_image_is_noticed_even_with_its_old_date(rerun, path, redone):
    file = experiment("[mean, {files: Max}]")
    rerun(file)
    status = Path(path).stat()
    save(path, picture(77))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert rerun(file) == redone


NOISY = "[{label: M, name: dwt, levels: 2, degrade: {name: salt_pepper, density: 0.1}}]"


@pytest.mark.parametrize(
    "change",
    [
        {"methods": NOISY.replace("levels: 2", "levels: 1")},
        {"methods": NOISY.replace("0.1", "0.2")},
        {"metrics": "[{label: Q, name: qgrad, block_size: 4}, sd]"},
        {"more": "seed: 1"},
        {"more": "profile: vifb"},
        {"more": "align: crop"},
    ],
)
def test_a_changed_setting_under_the_same_label_gets_no_stale_value(rerun, change):
    first = {"methods": NOISY, "metrics": "[{label: Q, name: qgrad}, sd]"}
    rerun(experiment(**first))
    assert rerun(experiment(**first | change)) == 3


def test_an_edited_reference_outdates_the_reference_metrics(rerun):
    text = "sources:\n  s: {images: [ir/1.png, vi/1.png], reference: Max/1.png}\nmethods: [mean]"
    Path("e.yaml").write_text(text + "\nmetrics: [ref_rmse, sd]")
    rerun("e.yaml")
    save("Max/1.png", picture(77))
    assert rerun("e.yaml") == 1


def test_mspsnr_follows_the_set_of_results(rerun):
    def mspsnr_of_mean(methods):
        Path("e.yaml").write_text(
            f"sources:\n  s: {{defocus: big.png}}\nmetrics: [mspsnr]\nmethods: {methods}"
        )
        rerun("e.yaml")
        return values(Path("out/scores.csv").read_text())["s", "mean", "mspsnr"]

    save("big.png", picture(0, (96, 96)))
    assert mspsnr_of_mean("[mean, pca]") != mspsnr_of_mean("[mean, pca, laplacian]")


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: save(path, picture(77))])
def test_a_lost_or_edited_picture_is_made_again_and_never_scored(rerun, damage):
    rerun(experiment(metrics="[sd]"))
    kept = load("out/fused/2/mean.png")
    damage(Path("out/fused/2/mean.png"))
    rerun(experiment(metrics="[sd, en]"))
    assert (load("out/fused/2/mean.png") == kept).all()


def test_a_moved_study_keeps_its_finished_work(rerun, study, monkeypatch, tmp_path_factory):
    rerun(experiment())
    monkeypatch.chdir(shutil.copytree(study, tmp_path_factory.mktemp("moved") / "study"))
    assert rerun("e.yaml") == 0


def test_a_failure_is_tried_again(cli, rerun):
    file, whole = experiment("[{files: Max}]"), Path("Max/2.png").read_bytes()
    Path("Max/2.png").write_bytes(whole[:200])
    assert cli("run", file, "--out", "out").exit_code == 3
    Path("Max/2.png").write_bytes(whole)
    assert rerun(file) == 1


SWEEP = "[{name: logged, share: [0.1, 0.3, 0.5, 0.7]}]"


def paused_run(plugin, at_call, *flags):
    Path("pause").write_text(str(at_call))
    run = started("run", "e.yaml", "--plugin", plugin, "--out", "out", *flags)
    wait_for(lambda: any(Path().glob("paused-*")) or run.poll() is not None)
    return run


def release():
    for file in Path().glob("pause*"):
        file.unlink()


@posix
def test_a_run_that_is_killed_again_and_again_ends_like_one_left_alone(study, plugin):
    experiment(SWEEP)
    kills = (1, 3, 7, 12)
    for at_call in kills:
        run = paused_run(plugin, at_call, "-j1")
        run.kill()
        run.communicate()
        assert run.returncode == -signal.SIGKILL
        release()
    assert process("run", "e.yaml", "--plugin", plugin, "--out", "out", "-j1").returncode == 0
    assert len(Path("calls").read_text().split()) == 12 + len(kills)  # each kill costs the call that it hit
    process("run", "e.yaml", "--plugin", plugin, "--out", "alone", "-j1")
    assert Path("out/scores.csv").read_bytes() == Path("alone/scores.csv").read_bytes()


KILL_AT_RENAME = """
import itertools, os, sys
from fusebench.cli import main
count = itertools.count(1)
sys.addaudithook(lambda event, _: event == "os.rename" and next(count) == {} and os.kill(os.getpid(), 9))
main(["run", "e.yaml", "--out", "out", "-j1"])
"""


@posix
@pytest.mark.parametrize("rename", [4, 13, 16])  # a result, scores.csv, run.json
def test_a_kill_while_a_file_is_written_leaves_a_folder_that_resumes(cli, rerun, rename):
    experiment()
    code = KILL_AT_RENAME.format(rename)
    assert subprocess.run([sys.executable, "-B", "-c", code]).returncode == -signal.SIGKILL
    assert rerun("e.yaml") == (5 if rename == 4 else 0)
    cli("run", "e.yaml", "--out", "alone")
    assert {p.relative_to("out") for p in Path("out").rglob("*")} == {
        p.relative_to("alone") for p in Path("alone").rglob("*")
    }


@posix
@pytest.mark.parametrize("jobs", ["-j1", "-j2"])
def test_ctrl_c_stops_the_work_in_hand_and_keeps_the_rest(study, plugin, jobs):
    experiment(SWEEP)
    run = paused_run(plugin, 6, jobs)
    os.killpg(run.pid, signal.SIGINT)
    _, said = run.communicate(timeout=60)  # the workers share the pipes, so they have ended too
    assert run.returncode == 130
    assert "finished work is kept" in said
    assert "Traceback" not in said
    release()
    said = process("run", "e.yaml", "--plugin", plugin, "--out", "out", "-j1").stderr
    assert int(said.partition("computed, ")[2].split()[0]) >= 3


def test_a_second_run_on_the_same_folder_is_refused_and_harms_nothing(cli, study, plugin):
    experiment(SWEEP)
    first = paused_run(plugin, 2, "-j1")
    second = cli("run", experiment(name="other.yaml"), "--out", "out")
    release()
    first.communicate()
    assert (first.returncode, second.exit_code) == (0, 2)
    assert "in use by another fusebench run" in second.stderr
    assert len(values(Path("out/scores.csv").read_text())) == 24
