import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

SCORES = "scene,method,metric,value\n" + "".join(
    f"s,{method},{metric},{value}\n"
    for metric in ("qabf", "qcv", "mine")
    for method, value in zip("ABC", (1, 2, 3), strict=True)
)


def rows_of(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


@pytest.fixture
def zhu_peng(free_data):
    return [free_data / "tables" / f"zhu_peng_{kind}.csv" for kind in ("objective", "subjective")]


@pytest.fixture
def agree(cli, tmp_path):
    def run(opinions, *flags, scores=SCORES):
        (tmp_path / "scores.csv").write_text(scores, encoding="utf-8")
        (tmp_path / "viewers.csv").write_text(opinions, encoding="utf-8")
        return cli("agree", tmp_path / "scores.csv", tmp_path / "viewers.csv", *flags)

    return run


def test_zhu_and_pengs_tables(cli, zhu_peng):
    (row,) = rows_of(cli("agree", *zhu_peng, "--format", "csv"))
    found = [row[f"mean per scene / {name}"] for name in ("Spearman", "Kendall")] + [row["pooled / Spearman"]]
    assert [*map(float, found)] == pytest.approx([0.992847, 0.983276, 0.538291], abs=5e-7)
    assert all(len(text) > 15 for text in found)
    assert (row["mean per scene / scenes"], row["pooled / results"]) == ("10", "60")


def test_each_scenes_values_make_up_the_mean(cli, zhu_peng):
    rows = rows_of(cli("agree", *zhu_peng, "--by-scene", "--format", "csv"))
    assert [row["scene"] for row in rows] == [f"Pic{number}" for number in range(1, 11)]
    assert sum(float(row["Spearman"]) for row in rows) / 10 == pytest.approx(0.992847, abs=5e-7)


@pytest.mark.parametrize("form", ["table", "json", "markdown", "latex"])
def test_every_format(cli, zhu_peng, form):
    assert "0.9928" in cli("agree", *zhu_peng, "--format", form).stdout


@pytest.mark.parametrize(("flags", "sign"), [((), 1), (("--ranks",), -1)])
def test_directions_and_an_unknown_metric(agree, flags, sign):
    result = agree("scene,A,B,C\ns,1,2,3\n", "--format", "csv", *flags)
    found = {row["metric"]: float(row["pooled / Kendall"]) for row in rows_of(result)}
    assert found == pytest.approx({"qabf": sign, "qcv": -sign, "mine": sign})
    assert "higher is taken as better for the unknown mine" in result.stderr


def test_a_row_per_viewer_is_the_same_as_their_means(agree):
    long = "viewer;scene;method;score\n1;s;a;1\n2;s;a;2\n1;s;b;4,5\n1;s;c;2\n2;s;c;3\n"
    assert rows_of(agree(long, "--format", "csv")) == rows_of(
        agree("scene,A,B,C\ns,1.5,4.5,2.5", "--format", "csv")
    )


def test_three_results_are_too_few_to_tell(agree, cli, zhu_peng):
    assert "Too few results to tell" in agree("scene,A,B,C\ns,1,2,3\n").stdout
    assert "Too few" not in cli("agree", *zhu_peng).stdout


def test_a_metric_that_lacks_results_is_marked_and_not_ranked(agree):
    result = agree("scene,A,B,C\ns,1,2,0\n", "--format", "json", scores=SCORES.replace("C,qabf,3", "C,qabf,"))
    (table,) = json.loads(result.stdout)["tables"]
    for spearman in (1, 5):
        assert table["cells"][0][spearman] == {"value": pytest.approx(1), "place": None, "partial": True}


def test_names_that_match_nothing_are_listed(agree):
    result = agree("scene,method,score\ns,A,1\ns,B,2\ns,Zed,3\n")
    assert result.exit_code == 0
    assert "'Zed'" in result.stderr


def test_swapped_files_are_refused(cli, zhu_peng):
    result = cli("agree", *reversed(zhu_peng))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "zhu_peng_subjective.csv is not a file of scores" in result.stderr


def test_a_run_with_viewers_shows_what_agree_does(cli, free_data, tmp_path):
    sources = json.dumps([str(free_data / "cases" / f"camera_{side}.png") for side in "ab"])
    viewers = tmp_path / "viewers.csv"
    viewers.write_text("scene,mean,pca,laplacian\ncamera,3,2,1\n")
    (tmp_path / "e.yaml").write_text(
        f"sources: {{camera: {sources}}}\nmethods: [mean, pca, laplacian]\nmetrics: [sf, rmse]\n"
        "subjective: {file: viewers.csv, kind: rank}\n"
    )
    shown = cli("run", tmp_path / "e.yaml", "--out", tmp_path / "out").stdout
    assert "Agreement with viewers" in shown
    assert shown.endswith(cli("agree", tmp_path / "out" / "scores.csv", viewers, "--ranks").stdout)


def test_intervals_and_tests_are_those_of_scipy_on_each_scenes_correlation(agree):
    random = np.random.default_rng(0)
    truth = random.normal(size=(9, 6))
    metrics = {name: truth + random.normal(0, noise, truth.shape) for name, noise in (("en", 2), ("sf", 0.3))}
    scores = "scene,method,metric,value\n" + "".join(
        f"s{i},m{j},{name},{value}\n"
        for name, own in metrics.items()
        for (i, j), value in np.ndenumerate(own)
    )
    opinions = "scene,method,mos\n" + "".join(
        f"s{i},m{j},{value}\n" for (i, j), value in np.ndenumerate(truth)
    )
    worse, best = rows_of(agree(opinions, "--format", "csv", scores=scores))
    en, sf = (stats.pearsonr(own, truth, axis=1).statistic for own in metrics.values())
    found = [float(worse[f"mean Pearson / {name}"]) for name in ("low", "high", "p")]
    assert found == pytest.approx(
        [*stats.ttest_1samp(en, 0).confidence_interval(), stats.wilcoxon(en, sf).pvalue]
    )
    assert (worse["mean Pearson / verdict"], best["mean Pearson / verdict"]) == ("worse", "best")
    assert float(best["pooled / RMSE"]) == pytest.approx(0.3, abs=0.06)


@pytest.fixture
def three_viewers(tmp_path):
    (tmp_path / "scores.csv").write_text(SCORES + SCORES.replace("s,", "t,").partition("\n")[2])
    for name, scores in {"ann": "1,2,3", "bo": "2,3,7", "cy": "3,2,1"}.items():
        (tmp_path / f"{name}.csv").write_text(f"scene,A,B,C\ns,{scores}\nt,{scores}\n")
    return [tmp_path / f"{name}.csv" for name in ("scores", "ann", "bo", "cy")]


def test_an_outlier_among_several_files_is_flagged_and_kept(cli, three_viewers):
    viewers = rows_of(cli("agree", *three_viewers, "--table", "viewers", "--format", "csv"))
    assert [(row["viewer"], row["flag"]) for row in viewers] == [("ann", ""), ("bo", ""), ("cy", "outlier")]
    result = cli("agree", *three_viewers, "--format", "csv")
    assert float(rows_of(result)[0]["pooled / Pearson"]) == pytest.approx(
        stats.pearsonr([1, 2, 3], [6, 7, 11])[0]
    )
    assert "outlier" in result.stderr
    assert "The ceiling" in cli("agree", *three_viewers).stdout


def test_one_viewer_is_never_counted_twice(cli, three_viewers):
    scores, ann, bo, _ = three_viewers
    assert "given twice" in cli("agree", scores, ann, ann).stderr
    for file in ann, bo:
        file.write_text("viewer,scene,A,B,C\nAnn,s,1,2,3\n")
    result = cli("agree", scores, ann, bo)
    assert (result.exit_code, "viewer 'Ann' rates the same result" in result.stderr) == (2, True)


def test_vista(cli, public_data, tmp_path):
    vista = public_data / "vista"
    results = [vista / name for name in ("CBF", "CNN", "GTF", "MDLATLRR", "NestFuse")]
    sources = ["--source", vista / "Inf", "--source", vista / "Vis"]
    (tmp_path / "scores.csv").write_text(
        cli("compare", *sources, *results, "-m", "en,sf", "--format", "csv").stdout
    )
    rows = rows_of(cli("agree", tmp_path / "scores.csv", vista / "scores.csv", "--format", "csv"))
    assert [(row["mean per scene / scenes"], row["pooled / results"]) for row in rows] == [("3", "15")] * 2


def test_the_frames_of_a_runs_clips_count_once(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random, frames = np.random.default_rng(0), ["one/1", "one/2", "one/3", "two/1", "two/2"]
    for frame in frames:
        pixels = random.integers(0, 256, (16, 16), np.uint8)
        for folder, divisor in {"a": 1, "b": 2, "Strong": 3, "Weak": 4}.items():
            (tmp_path / folder / frame).parent.mkdir(parents=True, exist_ok=True)
            np.save(tmp_path / folder / frame, pixels // divisor)
    assert (
        cli("compare", "--source=a", "--source=b", "Strong", "Weak", "-m", "sd", "--out=run").exit_code == 0
    )
    opinions = "".join(f"{frame},{'2,1' if 'one' in frame else '1,2'}\n" for frame in frames)
    (tmp_path / "viewers.csv").write_text(f"scene,Strong,Weak\n{opinions}")
    [row] = rows_of(cli("agree", "run/scores.csv", "viewers.csv", "--format", "csv"))
    assert (row["mean per scene / scenes"], float(row["mean per scene / Kendall"])) == ("2", 0)
    (tmp_path / "run/scores.csv").rename("moved.csv")
    assert "counts as independent" in cli("agree", "moved.csv", "viewers.csv").stderr
