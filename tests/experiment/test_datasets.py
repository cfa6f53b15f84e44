"""Data sets and labels. A run on one set alone gives the expected values."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from fusebench.report.runs import read_runs
from fusebench.scores.style import styled
from tests.study import load, picture, rows, save, values

SETS = {"MSRS": ("1", "2"), "Road_Scene": ("1", "7", "8"), "TNO": ("1",)}
SOURCES = ("--source", "data/{dataset}/ir", "--source", "data/{dataset}/vi")
CSV = ("-m", "sd,mi", "--format", "csv")


@pytest.fixture(autouse=True)
def sets(tmp_path, monkeypatch):
    """Every set has a scene called 1. The method Max lacks the first set."""
    monkeypatch.chdir(tmp_path)
    for number, (name, scenes) in enumerate(SETS.items()):
        for scene in scenes:
            a, b = picture([number, int(scene)]), picture([number, int(scene), 9])
            save(f"data/{name}/ir/{scene}.png", a)
            save(f"data/{name}/vi/{scene}.png", b)
            save(f"results/Mean/{name}/{scene}.png", a // 2 + b // 2)
            save(f"runs/v2/{name}/{scene}.png", a // 4 + b // 4 * 3)
            if number:
                save(f"results/Max/{name}/{scene}.png", np.maximum(a, b))


def run(cli, text, *flags):
    Path("e.yaml").write_text(text, encoding="utf-8")
    return cli("run", "e.yaml", "--format", "csv", *flags)


def column(result, name):
    assert result.exit_code == 0, result.stderr
    return list(dict.fromkeys(row[name] for row in rows(result.stdout)))


def test_each_set_has_the_rows_of_a_run_on_it_alone(cli):
    noisy = ("--method", "Noisy=mean:degrade=salt_pepper")
    whole = cli("compare", *SOURCES, "results/{method}/{dataset}", "Ours=runs/v2/{dataset}", *noisy, *CSV)
    expected = []
    for name in SETS:
        places = (*SOURCES, "results/{method}/{dataset}", "Ours=runs/v2/{dataset}")
        alone = cli("compare", *(each.replace("{dataset}", name) for each in places), *noisy, *CSV)
        expected += [row | {"scene": f"{name}/{row['scene']}"} for row in rows(alone.stdout)]
    assert (whole.exit_code, len(expected)) == (0, 2 * (2 * 3 + 4 * 4))
    assert rows(whole.stdout) == expected


def test_a_method_that_lacks_the_first_set_keeps_its_place(cli):
    result = cli("compare", *SOURCES, "results/{method}/{dataset}", "runs/v2/{dataset}", "--dry-run")
    assert "3 methods: Max, Mean, v2\n" in result.stdout
    assert f"{(2 * 2 + 4 * 3) * 10} values" in result.stdout  # There are ten default metrics.


@pytest.mark.parametrize(
    ("place", "label"),
    [
        ("out/{dataset}/Ours", "Ours"),
        ("out/Ours_{dataset}", "Ours"),
        ("out/Ours/{dataset}_{scene}.png", "Ours"),
        ("out/{method}-{dataset}/{scene}.png", "Ours"),
    ],
)
def test_the_set_may_stand_anywhere_in_a_place(cli, place, label):
    pattern = place if "{scene}" in place else place + "/{scene}.png"
    for name, scenes in SETS.items():
        for scene in scenes:
            path = pattern.format(dataset=name, scene=scene, method="Ours")
            save(path, load(f"runs/v2/{name}/{scene}.png"))
    expected = cli("compare", *SOURCES, f"{label}=runs/v2", *CSV)
    assert values(cli("compare", *SOURCES, place, *CSV).stdout) == values(expected.stdout) != {}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*SOURCES, "runs/v2/TNO"), "does not say which data set is where"),
        ((*SOURCES, "runs/v3/{dataset}"), "matches nothing"),
        ((*SOURCES[:3], "data/TNO/vi", "runs/v2"), "needs {dataset} too"),
        (("--source", "data/TNO/ir", "--source", "data/TNO/vi", "runs/v2/{dataset}"), "need it too"),
        ((*SOURCES, "runs/v2", "--datasets", "MSR"), "did you mean 'MSRS'"),
        ((*SOURCES, "All=results/{method}"), "remove the label"),
        ((*SOURCES, "A=runs/v2", "--method", "A=mean"), "share the label 'A'"),
    ],
)
def test_what_could_mix_sets_up_is_refused(cli, arguments, words):
    result = cli("compare", *arguments)
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


def test_a_set_that_lacks_a_source_fails_and_one_that_lacks_both_is_named(cli):
    shutil.move("data/TNO/vi", "data/TNO/vis")
    shutil.rmtree("data/MSRS")
    result = cli("compare", *SOURCES, "runs/v2/{dataset}", *CSV)
    assert result.exit_code == 3
    assert "TNO: this data set has no data/TNO/vi" in result.stderr
    assert "skipped MSRS, for lack of sources" in result.stderr


@pytest.mark.parametrize(
    ("flags", "scenes"),
    [
        (("--datasets", "tno,MSRS"), ["TNO/1", "MSRS/1", "MSRS/2"]),
        (("--scenes", "MSRS/1,7"), ["MSRS/1", "Road_Scene/7"]),
        (("--scenes", "TNO,2"), ["MSRS/2", "TNO/1"]),
        (("--scenes", "1"), ["MSRS/1", "Road_Scene/1", "TNO/1"]),
    ],
)
def test_sets_and_scenes_can_be_chosen(cli, flags, scenes):
    assert column(cli("compare", *SOURCES, "runs/v2", *CSV, *flags), "scene") == scenes


def test_each_set_may_have_a_file_of_scenes(cli):
    for name, scenes in SETS.items():
        Path(f"{name}.txt").write_text(scenes[-1])
    result = cli("compare", *SOURCES, "runs/v2", *CSV, "--scenes", "{dataset}.txt")
    assert column(result, "scene") == ["MSRS/2", "Road_Scene/8", "TNO/1"]


def test_sets_may_hold_stacks_and_clips(cli):
    for name in SETS:
        shutil.copytree(f"data/{name}/ir", f"stacks/{name}/shot")
        save(f"stacks/{name}/shot/9.png", picture(9))
        for source in ("ir", "vi"):
            shutil.copytree(f"data/{name}/{source}", f"clips/{name}/{source}/walk")
    save("stacks/preview.png", picture(0))
    stacks = cli("compare", "--stack", "stacks/{dataset}", "--method", "mean", *CSV)
    assert column(stacks, "scene") == [f"{name}/shot" for name in SETS]
    sources = [each.replace("data/", "clips/") for each in SOURCES]
    clips = cli("compare", *sources, "Ours=runs/v2/{dataset}", *CSV)
    stills = cli("compare", *SOURCES, "Ours=runs/v2/{dataset}", *CSV)
    assert column(clips, "scene")[:2] == ["MSRS/walk/1", "MSRS/walk/2"]
    assert column(clips, "value") == column(stills, "value")


def test_common_scenes_are_found_within_each_set(cli):
    Path("results/Max/Road_Scene/7.png").unlink()
    result = cli("compare", *SOURCES, "results/{method}", *CSV, "--scenes", "common")
    assert column(result, "scene") == ["MSRS/1", "MSRS/2", "Road_Scene/1", "Road_Scene/8", "TNO/1"]


@pytest.mark.parametrize(
    ("text", "label"), [("lr=0.1/out", "out"), ("w/o SE=lr=0.1/out", "w/o SE"), ("α=2=runs/v2/TNO", "α=2")]
)
def test_a_path_that_exists_wins_over_a_label(cli, text, label):
    shutil.copytree("runs/v2/TNO", "lr=0.1/out")
    shutil.copytree("results/Max/TNO", "0.1/out")
    sources = ("--source", "data/TNO/ir", "--source", "data/TNO/vi")
    expected = cli("compare", *sources, f"{label}=runs/v2/TNO", *CSV)
    assert cli("compare", *sources, text, *CSV).stdout == expected.stdout
    assert column(expected, "method") == [label]


@pytest.mark.parametrize("listing", ["", "datasets: [MSRS, Road_Scene, TNO]\n"])
def test_a_file_gives_what_the_flags_give(cli, listing):
    text = """
sources: ["data/{dataset}/ir", "data/{dataset}/vi"]
methods: [{files: "results/{method}/{dataset}"}, mean]
metrics: [sd, mi]
"""
    expected = cli("compare", *SOURCES, "results/{method}", "--method", "mean", *CSV)
    assert run(cli, text + listing).stdout == expected.stdout != ""


def test_a_set_has_its_own_sources_results_range_and_metrics(cli):
    for name in ("ir", "vi"):
        save(f"deep/1_{name}.png", load(f"data/TNO/{name}/1.png").astype(np.uint16) * 4)
    text = """
datasets:
  MSRS: [data/MSRS/ir, data/MSRS/vi]
  Deep:
    sources: {folders: ["deep/{scene}_ir.png", "deep/{scene}_vi.png"]}
    data_range: 1020
    metrics: [mi]
    methods: [{label: Ours, files: runs/v2/TNO}]
  Absent: {optional: true, folders: [no/ir, no/vi]}
methods: [{label: Ours, files: "runs/v2/{dataset}"}]
metrics: [sd]
"""
    result = run(cli, text)
    alone = values(cli("compare", *SOURCES, "Ours=runs/v2", *CSV).stdout)
    assert values(result.stdout) == {
        ("MSRS/1", "Ours", "sd"): alone["MSRS/1", "Ours", "sd"],
        ("MSRS/2", "Ours", "sd"): alone["MSRS/2", "Ours", "sd"],
        ("Deep/1", "Ours", "mi"): pytest.approx(alone["TNO/1", "Ours", "mi"]),
    }
    assert ["data_range" in row["signature"] for row in rows(result.stdout)] == [False, False, True]
    assert "left out: Absent" in result.stderr


def test_a_sets_problems_are_listed_with_their_lines(cli):
    text = """methods: [mean]
datasets:
  A: [data/TNO/ir, data/TNO/vis]
  B:
    folders: [data/TNO/ir, data/TNO/vi]
    metrics: [qabff]
    rnage: 3
  C/D: {}
"""
    result = run(cli, text)
    lines = [line.split("line ")[1].split(":")[0] for line in result.stderr.splitlines()[1:]]
    assert (result.exit_code, lines) == (2, ["3", "6", "7", "8"])


def test_gates_and_baselines_hold_within_a_set(cli):
    arguments = ("compare", *SOURCES, "Ours=runs/v2", *CSV)
    Path("base.csv").write_text(text := cli(*arguments).stdout, encoding="utf-8")
    own = values(text)["TNO/1", "Ours", "sd"]
    assert cli(*arguments, "--require", f"sd@Ours/TNO>={own}", "--baseline", "base.csv").exit_code == 0
    assert cli(*arguments, "--require", f"sd@Ours/TNO>{own}").exit_code == 1


def test_the_flags_add_to_the_files_style(cli):
    text = """
sources: ["data/{dataset}/ir", "data/{dataset}/vi"]
methods: [{files: "results/{method}"}, {files: runs/v2}]
metrics: [sd]
style: {digits: 1, rename: {v2: Ours}, methods: [v2, Mean], set_layout: side}
"""
    value = values(run(cli, text).stdout)["TNO/1", "v2", "sd"]
    table = cli("run", "e.yaml", "--format", "latex", "--cite", "Mean=key").stdout
    assert (f"{value:.1f}" in table, f"{value:.2f}" in table, "Max" in table) == (True, False, False)
    assert table.index("Ours") < table.index("\\cite{key}")


def test_the_bundled_experiments_run_on_the_sets_that_are_there(cli):
    shutil.move("results", "data/results")
    result = cli("run", "infrared", "--data-dir", "data", *CSV)
    assert column(result, "scene") == ["MSRS/1", "MSRS/2", "TNO/1"]
    assert set(column(result, "method")) == {"laplacian", "Mean", "Max"}
    assert "none of the data sets" in cli("run", "harvard", "--data-dir", "data").stderr
    shutil.copytree("data/TNO/ir", "data/harvard/PET-MRI/PET")
    shutil.copytree("data/TNO/vi", "data/harvard/PET-MRI/MRI")
    assert column(cli("run", "harvard", "--data-dir", "data", *CSV), "scene") == ["PET-MRI/1"]


def test_public_sets_that_are_given_as_groups_get_a_hint(cli):
    places = [each.replace("dataset", "group") for each in (*SOURCES, "Ours=runs/v2/{dataset}")]
    assert "MSRS, TNO: taken for video clips" in cli("compare", *places, *CSV).stderr


@pytest.mark.parametrize("results", ["Ours", "results/Ours"])
def test_one_harvard_set_may_have_its_results_beside_its_sources(cli, results):
    for old, new in {"data/MSRS/ir": "CT", "data/MSRS/vi": "MRI", "runs/v2/MSRS": results}.items():
        shutil.copytree(old, f"h/{new}")
    assert column(cli("run", "harvard", "--data-dir", "h", *CSV), "method") == ["laplacian", "Ours"]

    # With a second set, nothing says whose results they are, and PET is no method either.
    shutil.copytree("data/MSRS/ir", "h/PET")
    both = cli("run", "harvard", "--data-dir", "h", "--datasets", "CT-MRI", *CSV)
    assert column(both, "method") == ["laplacian"]
    assert "does not say which data set is where" in both.stderr


def test_a_bundled_experiment_says_that_it_found_no_results(cli):
    result = cli("run", "infrared", "--data-dir", "data", "--datasets", "TNO", *CSV)
    assert "found no fused images: results/{method}/TNO does not exist" in result.stderr


def test_an_underscore_in_a_sets_name_makes_no_other_set(cli):
    for name in SETS:
        shutil.copytree(f"runs/v2/{name}", f"flat/Ours_{name}")
    result = cli("compare", *SOURCES, "flat/{method}_{dataset}", *CSV)
    assert (column(result, "method"), result.stderr) == (["Ours"], "")


def test_a_gate_names_the_sets_that_it_could_not_test(cli):
    result = cli("compare", *SOURCES, "results/{method}/{dataset}", *CSV, "--require", "sd@Max>0")
    assert "the gate sd@Max>0 has no values to test for Max on MSRS\n" in result.stderr
    assert "gates passed: 2 checks" in result.stderr


def test_a_set_of_the_baseline_that_the_run_lacks_fails_once(cli):
    command = ("compare", *SOURCES, "results/{method}/{dataset}", *CSV)
    Path("old.csv").write_text(cli(*command).stdout, encoding="utf-8")
    result = cli(*command, "--datasets", "MSRS,TNO", "--baseline", "old.csv")
    assert result.stderr == "gate failed: baseline: this run lacks the data set Road_Scene\n"


def test_a_notes_example_is_one_of_the_failures_that_it_is_about(cli):
    for path in [*Path("results/Mean/MSRS").iterdir(), *Path("results/Max/Road_Scene").iterdir()]:
        save(path, load(path)[1:])
    said = " ".join(cli("compare", *SOURCES, "results/{method}/{dataset}", "-m", "sd").stdout.split())
    assert "Road_Scene/8: failed: for example, results/Max/Road_Scene/1.png" in said


def test_the_mean_rank_can_be_left_out(cli):
    text = "sources: ['data/{dataset}/ir', 'data/{dataset}/vi']\nmethods: [mean, laplacian]\nmetrics: sd\n"
    for more, flags, count in [
        ("", [], 3),
        ("", ["--no-mean-rank"], 0),
        ("style: {mean_rank: false}", [], 0),
        ("style: {mean_rank: false}", ["--mean-rank"], 3),
    ]:
        result = run(cli, text + more, "--table", "scores", *flags)
        assert (result.exit_code, result.stdout.count("mean rank")) == (0, count)


def test_each_joined_run_keeps_its_own_names_and_choice(cli):
    """Both runs have a method v2, and only one of them calls it Ours."""
    for name, style in {"MSRS": ["--rename=v2=Ours", "--methods=v2"], "TNO": ["--rename=Max=Ours"]}.items():
        places = (*SOURCES, "results/{method}/{dataset}", "v2=runs/v2/{dataset}")
        cli("compare", *(each.replace("{dataset}", name) for each in places), *CSV, "--out", name, *style)
    record = styled(read_runs(["MSRS", "TNO"])[0])
    shown = {name: {each.label for each in part.methods} for name, part in record.parts().items()}
    assert shown == {"MSRS": {"Ours"}, "TNO": {"Ours", "Mean", "v2"}}


def test_the_rival_may_go_by_its_new_name(cli):
    places = ("results/Mean/{dataset}", "v2 = runs/v2/{dataset}")
    result = cli("compare", *SOURCES, *places, "-m", "sd", "--rename", "v2=Ours", "--against", "Ours")
    assert "Each method against Ours" in result.stdout


def test_each_set_says_how_deep_its_stacks_are(cli):
    for name, depth in {"A": 2, "B": 3}.items():
        for number in range(depth):
            save(f"stacks/{name}/s/{number}.png", picture(number))
    said = cli("compare", "--stack", "stacks/{dataset}", "--method", "mean", *CSV).stderr
    assert "A: the stack has 2 sources\nnote: B: the stack has 3 sources" in said
