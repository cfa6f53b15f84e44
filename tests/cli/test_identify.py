"""The values that are looked for come from the toolboxes, or are worked out here with NumPy."""

import json

import numpy as np
import pytest

from benchmarks.conformance import PUBLIC_SETS, bundled_cases, grouped
from benchmarks.identifying import false_claims, names_its_toolbox, trials_of
from fusebench.api import identifying
from tests.study import SCENES, load, picture, rows, save

CASES = grouped(bundled_cases(), lambda e: (e.profile, e.fused.stem.removesuffix("_f")))
FOLDERS = ("--source", "ir", "--source", "vi")


def flags(*given):
    return [word for text in given for word in ("--value", text)]


def said(result):
    return " ".join(result.stdout.split())


def outside(profile, case, metric):
    return next(e.value for e in CASES[profile, case] if e.metric == metric)


@pytest.fixture
def triple(free_data):
    return lambda name="brain", roles="abf": [free_data / "cases" / f"{name}_{role}.png" for role in roles]


@pytest.mark.parametrize("profile", ["tang", "huili", "liu", "ivif_zoo"])
def test_a_toolbox_is_named_from_its_bundled_values(profile):
    assert names_its_toolbox(CASES[profile, "brain"])


@pytest.mark.parametrize("source", PUBLIC_SETS, ids=lambda source: source.profile)
def test_a_toolbox_is_named_from_its_published_values(public_data, source):
    results = grouped(source.expected(public_data), lambda e: e.fused)
    smallest = results[min(results, key=lambda path: path.stat().st_size)]
    assert names_its_toolbox(
        [e for e in smallest if e.metric not in ("qp", "qcb", "fmi_pixel")]
    )  # These are slow.


@pytest.mark.parametrize(("metric", "low", "high"), [("qabf", 0.3, 0.5), ("ncie", 0.8, 0.83)])
def test_invented_values_seldom_match_without_a_warning(metric, low, high):
    assert false_claims(trials_of(CASES["liu", "brain"][0]), metric, low, high) <= 4


def test_it_says_what_differs_and_gives_the_sound_value(cli, triple):
    result = cli("identify", *triple(), *flags("MI=12.2515", "SD=11.36", "MS-SSIM=0.5477"))
    assert (result.exit_code, result.stderr) == (0, "")
    assert said(result).startswith("The profile huili gives all 3 values.")
    assert f"SD 11.36 11.36 {load(triple()[2]).std():.2f} yes sd:profile=huili" in said(result)
    assert "mi (a bug): Each joint entropy comes out as 0" in said(result)
    assert "MS-SSIM is another metric: mef_ssim, not ms_ssim" in said(result)
    assert " settings." in result.stdout


def test_toolboxes_that_fit_equally_are_all_named(cli, triple):
    result = cli("identify", *triple(), *flags("Psnr=63.2213"))
    assert "The profile tang gives this value." in said(result)
    assert "ivif_zoo fits too" in said(result)


def test_the_standard_is_preferred_to_a_toolbox_that_agrees_with_it(cli, triple):
    result = cli("identify", *triple(), *flags("Entropy=6.1258", "Variance=24.046"))
    assert said(result).startswith("The profile standard gives both values. name")


def test_the_sources_order_is_tried(cli, triple):
    result = cli("identify", *triple(roles="baf"), *flags(f"Nabf={outside('tang', 'brain', 'nabf'):.6f}"))
    assert "tang gives this value, with the sources in the other order" in said(result)


def test_a_toolbox_is_tried_under_another_colour_rule(cli, triple):
    a, b, f = (load(path) / 255 for path in triple("astronaut"))
    errors = (((a - f) ** 2 + (b - f) ** 2) / 2).mean(axis=(0, 1))
    steps = sum((np.diff(f * 255, axis=axis) ** 2).mean(axis=(0, 1)) for axis in (0, 1))
    given = flags(f"psnr={np.mean(10 * np.log10(255**2 / errors)):.4f}", f"sf={np.sqrt(steps).mean():.4f}")
    assert "tang gives both values, with --channels mean" in said(
        cli("identify", *triple("astronaut"), *given)
    )


def test_mixed_conventions_and_mistaken_metrics_are_found_and_saved(cli, triple, tmp_path):
    wanted = {
        "mi": outside("tang", "brain", "mi") * np.log(2) / 2,
        "vif": outside("tang", "brain", "vif") / 2,
        "sd": outside("huili", "brain", "sd"),
    }
    given = flags(f"mi={wanted['mi']:.6f}", f"VIFF={wanted['vif']:.6f}", f"sd={wanted['sd']:.5f}")
    result = cli("identify", *triple(), *given, "--save", tmp_path / "theirs.yaml")
    assert result.exit_code == 0
    assert "No one profile gives all the values." in result.stdout
    assert "mi:combine=mean:unit=nats gives mi." in result.stdout
    scored = rows(cli("score", *triple(), "--profile", tmp_path / "theirs.yaml", "--format", "csv").stdout)
    assert {row["metric"]: float(row["value"]) for row in scored} == pytest.approx(wanted)
    assert scored[2]["signature"].endswith("formula=root_sum|profile=user-theirs|bug=formula|v1")


def test_petrovics_qabf_is_found_and_saved_from_published_means(cli, public_data, tmp_path):
    folder = public_data / "harvard"
    published = rows((folder / "published.csv").read_text())
    given = flags(*(f"{n}={np.mean([float(r[n]) for r in published]):.6f}" for n in ("Qabf", "MLI", "SF")))
    images = ("--source", folder / "CT", "--source", folder / "MRI", folder / "ASFE")
    result = cli("identify", *images, *given, "--save", tmp_path / "theirs.yaml", "-j", "1")
    assert (result.exit_code, "qabf:formula=petrovic gives Qabf" in said(result)) == (0, True)
    scored = rows(cli("compare", *images, "--profile", tmp_path / "theirs.yaml", "--format", "csv").stdout)
    ours = [float(row["value"]) for row in scored if row["metric"] == "qabf"]
    assert ours == pytest.approx([float(row["Qabf"]) for row in published], rel=1e-6)


def test_a_single_change_is_tried_before_the_rare_mixtures(cli, triple):
    errors = rows(cli("score", *triple("astronaut"), "-m", "labf,nabf", "--format", "csv").stdout)
    value = 1 - sum(float(row["value"]) for row in errors)
    result = cli("identify", *triple("astronaut"), *flags(f"Qabf={value:.6f}"))
    assert "qabf:formula=petrovic gives this value" in said(result)
    assert int(result.stdout.partition("Tried ")[2].split()[0]) < 20


def test_an_unknown_name_is_reported_and_skipped(cli, triple):
    result = cli("identify", *triple(), *flags("MLI=0.22", "Entropy=6.1258"))
    assert (result.exit_code, "MLI is skipped" in result.stderr) == (0, True)
    assert said(result).startswith("The profile standard gives this value.")


def test_causes_that_the_matches_rule_out_are_not_suggested(cli, triple):
    def causes(*matching):
        return said(cli("identify", *triple(), *flags("psnr=63.52", *matching))).partition("causes:")[2]

    assert all(word in causes() for word in ("other scenes", "JPEG", "cropped"))
    assert "YCbCr" not in causes()  # These images are grey.
    for found in (causes("en=6.12577"), causes(f"mi={outside('tang', 'brain', 'mi'):.6f}")):
        assert "script" in found
        assert not any(word in found for word in ("other scenes", "JPEG", "cropped"))
    assert "sources were other files" in causes("en=6.12577")
    assert "sources were other files" not in found


def test_a_long_search_says_what_it_is_trying(cli, triple, monkeypatch):
    monkeypatch.setattr("fusebench.cli.commands.identify._QUIET_SECONDS", -1)
    stages = cli("identify", *triple(), *flags("psnr=63.52")).stderr
    assert 0 <= stages.find("each toolbox") < stages.find("single changes") < stages.find("rare mixtures")


def test_few_digits_get_a_warning(cli, triple):
    result = cli("identify", *triple(), *flags("qabf=0.41"))
    assert result.exit_code == 0
    assert "warning: qabf could match by chance" in result.stderr


def test_a_value_that_any_profile_gives_does_not_vouch_for_a_noisy_match(cli, triple):
    noisy = 1.005 * outside("liu", "brain", "qc")
    result = cli("identify", *triple(), *flags("en=6.125766", f"qc={noisy:.6f}"))
    assert "off, within its 1%" in said(result)
    assert "warning: qc could match by chance" in result.stderr


def test_a_miss_names_the_toolbox_whose_values_are_not_reproduced(cli, triple):
    assert "mefb's own qc is not reproduced" in said(cli("identify", *triple(), *flags("qc=0.912345")))


def test_no_match_shows_the_nearest_and_saves_nothing(cli, triple, tmp_path):
    result = cli("identify", *triple(), *flags("en=6.1258", "psnr=63.52"), "--save", tmp_path / "p.yaml")
    assert result.exit_code == 1
    assert "Nothing gives psnr." in result.stdout
    assert "psnr 63.52 63.22 15.09 no; nearest, 0.47% off psnr:profile=tang" in said(result)
    assert "The usual causes:" in result.stdout
    assert not (tmp_path / "p.yaml").exists()


def test_a_metric_with_no_value_gives_its_reason(cli, triple):
    result = cli("identify", *triple(), *flags("ref_mae=3.21"))
    assert result.exit_code == 1
    assert "needs a reference" in said(result)


def test_json_is_all_that_reaches_standard_output(cli, triple):
    result = cli("identify", *triple(), *flags("mi=1.225e1"), "--format", "json")
    [[given, found, *_]] = json.loads(result.stdout)["tables"][0]["cells"]
    assert (given["value"], found["value"]) == (12.25, pytest.approx(outside("huili", "brain", "mi")))
    assert "huili" in result.stderr


@pytest.mark.parametrize(
    ("more", "message"),
    [
        *(
            (flags(text), "cannot read --value")
            for text in ("psnr", "=1", "en=6,1", "en=nan", "en=1e999", "en=٣")
        ),
        (flags("niqe=3.1"), "unknown metric 'niqe'; `fusebench list"),
        (flags("en=6.1", "EN=6.2"), "EN has two values"),
        ([*flags("en=6.1"), "--save", "theirs"], ".yaml"),
        ([*flags("en=6.1"), "--source", "ir"], "--source ir/ --source vi/"),
        ([], "--value"),
    ],
)
def test_bad_input_is_refused(cli, triple, more, message):
    result = cli("identify", *triple(), *more)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def root_sum_sd(folder, scenes):
    return np.mean(
        [np.sqrt(((f - f.mean()) ** 2).sum()) for f in (load(f"{folder}/{s}.png") / 255 for s in scenes)]
    )


def test_a_folders_values_are_means_over_the_results_that_it_has(cli, study):
    result = cli("identify", *FOLDERS, "Max", *flags(f"sd={root_sum_sd('Max', SCENES):.4f}"))
    assert (result.exit_code, "huili gives" in result.stdout, "of 3 scenes" in result.stdout) == (
        0,
        True,
        True,
    )
    (study / "Max/10.png").unlink()
    result = cli("identify", *FOLDERS, "Max", *flags(f"sd={root_sum_sd('Max', SCENES[:2]):.4f}"))
    assert (result.exit_code, "huili gives" in result.stdout, "of 2 scenes" in result.stdout) == (
        3,
        True,
        True,
    )
    assert cli("identify", *FOLDERS, "Max", *flags("sd=1.2345")).exit_code == 1
    assert "one method" in cli("identify", *FOLDERS, "Max", "Mean", *flags("sd=1.2")).stderr


def test_many_scenes_are_scored_only_for_settings_that_may_still_fit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sums = []
    for scene in range(40):
        a, b = picture(scene, (12, 12)) // (1 + scene % 5), picture(scene + 50, (12, 12))
        for folder, pixels in {"ir": a, "vi": b, "F": a // 2 + b // 2}.items():
            save(f"{folder}/{scene}.png", pixels)
        sums.append(sum(np.mean(((a // 2 + b // 2) / 255 - s / 255) ** 2) for s in (a, b)))
    work, run_experiment = [], identifying.run_experiment
    monkeypatch.setattr(
        identifying,
        "run_experiment",
        lambda e, how: work.append(len(e.scenes) * len(e.metrics)) or run_experiment(e, how),
    )
    result = cli("identify", *FOLDERS, "F", *flags(f"mse={np.mean(sums):.7f}"), "-j", "1")
    assert "mse:combine=sum:scale=1 gives this value." in result.stdout
    assert sum(work) < 40 * int(result.stdout.partition("Tried ")[2].split()[0]) / 2
