"""What an experiment file's keys mean, and how its faults are told."""

from pathlib import Path

import numpy as np
import pytest

from tests.study import contents, experiment, load, picture, rows, save, values

PAIR = "sources:\n  s: [ir/1.png, vi/1.png]\n"


def run(cli, text, *flags):
    Path("e.yaml").write_text(text, encoding="utf-8")
    return cli("run", "e.yaml", "--format", "csv", *flags)


def column(result, key):
    assert result.exit_code == 0, result.stderr
    return list(dict.fromkeys(row[key] for row in rows(result.stdout)))


@pytest.mark.parametrize(
    ("methods", "labels"),
    [
        ("[dwt:levels=2]", ["dwt:levels=2"]),
        (
            "[{name: dwt, rule: signal_ratio, threshold: [0.2, 0.6]}]",
            ["dwt:rule=signal_ratio:threshold=0.2", "dwt:rule=signal_ratio:threshold=0.6"],
        ),
        ("[{label: W, name: dwt, rule: burt, levels: [1, 2]}]", ["W:levels=1", "W:levels=2"]),
        ("[{name: weighted, weights: [0.3, 0.7]}]", ["weighted:weights=0.3,0.7"]),
        ("[{name: weighted, weights: [[1, 0], [0, 1]]}]", ["weighted:weights=1,0", "weighted:weights=0,1"]),
        ('[{label: Theirs, files: "Max/{scene}.png"}, {files: Mean}]', ["Theirs", "Mean"]),
    ],
)
def test_methods_are_swept_and_labelled(cli, study, methods, labels):
    assert column(cli("run", experiment(methods), "--format", "csv"), "method") == labels


def test_block_sizes_sweep_only_the_metrics_that_have_one(cli, study):
    file = experiment(metrics="[sd, qgrad, {name: qgrad_vector, block_size: 8}]", more="block_sizes: [2, 4]")
    assert column(cli("run", file, "--format", "csv"), "metric") == [
        "sd",
        "qgrad:block_size=2",
        "qgrad:block_size=4",
        "qgrad_vector:block_size=8",
    ]


def test_a_weighted_result_has_the_value_that_numpy_gives(cli, study):
    result = run(cli, PAIR + "methods: [{label: A, name: weighted, weights: [1, 0]}]\nmetrics: [sd]")
    assert values(result.stdout) == {("s", "A", "sd"): pytest.approx(np.std(load("ir/1.png")))}


def test_a_defocus_scene_is_its_own_reference(cli, study):
    text = "sources:\n  s: {defocus: ir/1.png, sigma: 2}\nmethods: [{files: R}]\nmetrics: [ref_rmse]"
    save("R/s.png", load("ir/1.png"))
    result = run(cli, text)
    assert values(result.stdout) == {("s", "R", "ref_rmse"): 0}


def test_paths_start_from_the_file_or_from_the_data_folder(cli, study, monkeypatch):
    here = cli("run", experiment(), "--format", "csv").stdout
    (study / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert cli("run", "../e.yaml", "--format", "csv").stdout == here
    assert cli("run", experiment(), "--format", "csv", "--data-dir", study).stdout == here


def test_two_sets_of_folders_keep_their_scenes_and_results_apart(cli, study):
    text = "sources:\n  one: {folders: [ir, vi]}\n  two: {folders: [Mean, Max]}\nmetrics: [sd]\n"
    for number, scene in enumerate(f"{group}/{name}" for group in ("one", "two") for name in (1, 2, 10)):
        save(f"R/{scene}.png", picture(number))
    result = run(cli, text + "methods: [{label: R, files: 'R/{scene}.png'}]")
    assert column(result, "scene") == ["one/1", "one/2", "one/10", "two/1", "two/2", "two/10"]
    assert values(result.stdout)["two/1", "R", "sd"] == pytest.approx(np.std(picture(3)))


def test_options_outrank_the_file(cli, study):
    file = experiment(more="profile: vifb")
    result = cli("run", file, "-m", "mi", "--profile", "tang", "--format", "csv")
    assert column(result, "metric") == ["mi"]
    assert "profile=tang" in column(result, "signature")[0]


def test_noise_depends_on_the_seed_and_not_on_the_other_methods(cli, study):
    noisy = "{label: N, name: mean, degrade: {name: salt_pepper, density: 0.1}}"

    def value(methods, seed):
        file = experiment(methods, more=f"seed: {seed}")
        return values(cli("run", file, "--format", "csv").stdout)["2", "N", "sd"]

    other = noisy.replace("N,", "O,").replace("0.1", "0.2")
    assert value(f"[{noisy}]", 0) == value(f"[{other}, {noisy}]", 0) != value(f"[{noisy}]", 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PAIR + "methods: [mean]\nmetrcs: [sd]", "line 4: unknown key 'metrcs'; did you mean 'metrics'?"),
        (PAIR + "methods: [mean]\nmetrics: [qabff]", "line 4: unknown metric 'qabff'; did you mean 'qabf'?"),
        (PAIR + "methods: [laplacain]", "line 3: unknown method 'laplacain'; did you mean 'laplacian'?"),
        (PAIR + "methods: [{name: dwt, levls: 2}]", "line 3: dwt: unknown parameter 'levls'; did you mean"),
        (PAIR + "methods: [{name: dwt, levels: 0}]", "line 3: dwt: levels must be"),
        (PAIR + "methods: [{name: dwt, levels: []}]", "line 3: levels must be a value or a list"),
        (PAIR + "methods: [mean]\nblock_sizes: [4, 0]", "line 4: block_size must be"),
        (PAIR + "methods: [mean]\nmethods: [pca]", "line 4: duplicate key 'methods', first on line 3"),
        (PAIR + "methods:\n\t- mean", "line 4: a tab"),
        ("name:\xa0A\n" + PAIR, "line 1: a no-break space"),
        (PAIR + "methods：[mean]\nmetrics: [sd]", "line 3: a full-width colon"),
        ("```yaml\n" + PAIR, "line 1: a Markdown fence"),
        (PAIR + "methods: [mean, mean]", "two methods have the label 'mean'"),
        (PAIR + "methods: [mean]\nprofile: vifbb", "did you mean 'vifb'?"),
        (PAIR + "methods: [mean]\ntables: [{name: t, rows: methd}]", "line 4"),
        (PAIR + "methods: [mean]\nrequire: ['nothing>1']", "line 4: the gate 'nothing>1' names nothing"),
        (PAIR + "methods: !!python/object/apply:os.getcwd []", "line 3: the tag"),
        (PAIR, "the experiment has no methods"),
        ("sources:\n  s: [ir/1.png, vi/7.png]\nmethods: [mean]", "7.png: no such file"),
        ("sources:\n  s: [ir/1.png, small.png]\nmethods: [mean]", "--align"),
        ("sources:\n  s: [ir/1.png]\nmethods: [mean]", "line 2: images needs at least 2"),
        ("sources:\n  s: [sample:brain, ir/1.png]\nmethods: [mean]", "unknown sample 'brain'"),
        ("", "is not an experiment"),
    ],
)
def test_a_fault_is_told_with_its_line_before_any_file_is_touched(cli, study, text, expected):
    save("small.png", picture(0, (20, 20)))
    result = run(cli, text, "--out", "out")
    assert (result.exit_code, result.stdout) == (2, "")
    assert expected in result.stderr
    assert not Path("out").exists()


def test_all_problems_are_listed_at_once(cli, study):
    result = run(cli, "sources:\n  s: [ir/1.png, no.png]\nmethods: [men]\nmetrics: [sdd]\nsede: 1")
    assert "4 problems" in result.stderr
    assert [line.split("line ")[1][0] for line in result.stderr.splitlines()[1:]] == list("2345")


def test_a_dry_run_counts_and_writes_nothing(cli, study):
    file = experiment()
    before = contents(study)
    result = cli("run", file, "--dry-run", "--out", "out")
    assert "12 values to compute" in result.stdout
    assert (result.exit_code, contents(study)) == (0, before)
