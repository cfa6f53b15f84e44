"""A sensor's pair through every command, and through Python."""

import csv
import io
import json
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile

import fusebench
from fusebench.metrics.suites import suite
from tests.satellite import pair_of, seen, truth_of

TRUTH = truth_of(size=(128, 192))
PAN, MS = seen(TRUTH)
PAIR, SENSOR = ("pan/a.tif", "ms/a.tif"), ("--sensor", "generic")
FOLDERS = ("--source", "pan", "--source", "ms")
PIXEL_SCALE, TIE_POINT = 33550, 33922


def save(name, values, metres=None):
    Path(name).parent.mkdir(exist_ok=True)
    tags = [(PIXEL_SCALE, "d", 3, (metres, metres, 0)), (TIE_POINT, "d", 6, (0, 0, 0, 500, 9000, 0))]
    bands = {"planarconfig": "contig"} if values.ndim == 3 else {}
    tifffile.imwrite(name, values, photometric="minisblack", extratags=tags if metres else (), **bands)
    return name


def place_of(name):
    with tifffile.TiffFile(name) as file:
        tags = file.pages[0].tags
        return tags[PIXEL_SCALE].value[0], *tags[TIE_POINT].value[3:5]


@pytest.fixture(autouse=True)
def scenes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, truth in {"a": TRUTH, "b": truth_of(size=(128, 192), top=200)}.items():
        pan, ms = seen(truth)
        save(f"pan/{name}.tif", pan, metres=1)
        save(f"ms/{name}.tif", ms, metres=4)
        save(f"truth/{name}.tif", truth)


@pytest.fixture
def scores(cli):
    """A command's values, by scene, method and metric."""

    def run(*arguments):
        done = cli(*arguments, "--format", "csv")
        assert done.exit_code == 0, done.stderr
        rows = csv.DictReader(io.StringIO(done.stdout))
        return {(r["scene"], r["method"], r["metric"]): float(r["value"]) for r in rows}

    return run


def of(values, scene="a", method=None):
    return {key[2]: value for key, value in values.items() if key[0] == scene and method in (None, key[1])}


def test_fuse_saves_floats_on_the_panchromatic_map_and_they_score_as_in_a_run(cli, scores):
    assert cli("fuse", *PAIR, *SENSOR, "--method", "gsa", "-o", "sharp.tif").exit_code == 0
    in_python = fusebench.fuse([PAN, MS], "gsa", sensor="generic")
    np.testing.assert_array_equal(tifffile.imread("sharp.tif"), in_python, strict=True)
    assert (in_python.dtype, in_python.shape) == (np.float32, TRUTH.shape)
    assert place_of("sharp.tif") == (1, 500, 9000)
    saved = of(scores("score", *PAIR, "sharp.tif", *SENSOR))
    assert list(saved) == suite("pan_full")
    assert saved == of(scores("compare", *FOLDERS, "--method", "gsa", *SENSOR))
    assert saved == fusebench.score([PAN, MS], in_python, sensor="generic")


def test_the_degraded_pair_that_is_saved_gives_the_same_scores_with_a_reference(scores):
    ours = scores("compare", *FOLDERS, "--method", "gsa", *SENSOR, "--protocol", "reduced", "--out", "out")
    assert list(of(ours)) == suite("pan_reduced")
    for source, expected in zip(("pan", "ms"), pair_of(PAN, MS).degraded(), strict=True):
        np.testing.assert_array_equal(tifffile.imread(f"out/degraded/{source}/a.tif"), expected)
    assert tifffile.imread("out/fused/a/gsa.tif").shape == MS.shape
    assert place_of("out/fused/a/gsa.tif") == (4, 500, 9000)
    degraded = "--source", "out/degraded/pan", "--source", "out/degraded/ms", "--reference", "ms"
    for protocol in (), ("--protocol", "reduced"):
        assert scores("compare", *degraded, "--method", "gsa", *SENSOR, *protocol) == ours
    assert (
        scores("compare", *FOLDERS, "out/fused/{scene}/{method}.tif", *SENSOR, "--protocol", "reduced")
        == ours
    )


def test_a_run_resumes_from_its_saved_results_and_not_across_settings(cli, scores):
    run = "compare", *FOLDERS, "--method", "exp", "--method", "gsa", *SENSOR
    scores(*run, "-m", "qnr", "--out", "out")
    assert "0 results computed, 4 reused" in cli(*run, "-m", "qnr", "--out", "out").stderr
    reduced = "--protocol", "reduced"
    for more in (), ("--sensor", "ikonos"), reduced, (*reduced, "--reference", "truth"):
        assert scores(*run, *more, "--out", "out") == scores(*run, *more)


def test_the_report_shows_true_colour_under_one_stretch_and_the_spectral_angle(cli, scores):
    shifted = TRUTH.copy()
    shifted[:, :96, 2] //= 2  # This is the red band.
    save("dim/a.tif", shifted)
    scores("compare", *FOLDERS, "--reference", "truth", "dim", "--scenes", "a", *SENSOR, "--out", "out")
    truth, dim, angles = (
        np.asarray(PIL.Image.open(f"out/{name}.png"))
        for name in ("sources/a/reference", "views/a/dim", "maps/a/dim")
    )
    assert (dim != truth).any(axis=(0, 1)).tolist() == [True, False, False]
    np.testing.assert_array_equal(dim[:, 96:], truth[:, 96:])
    assert angles[:, 96:].max() == 0
    assert angles[:, :96, 0].min() > 200
    assert cli("report", "out").exit_code == 0
    assert "Spectral angle" in Path("out/report.html").read_text("utf-8")


def test_an_experiment_with_a_sweep_a_command_workers_and_a_gate():
    Path("repeat.py").write_text(
        "import sys, tifffile\n"
        "ms = tifffile.imread(sys.argv[2])\n"
        "tifffile.imwrite(sys.argv[3], ms.repeat(4, 0).repeat(4, 1), photometric='minisblack', "
        "planarconfig='contig')"
    )
    experiment = {
        "sensor": [0.3, 0.3, 0.3, 0.25],
        "protocol": "reduced",
        "sources": {"all": {"folders": ["pan", "ms"]}},
        "methods": [
            {"name": "gsa", "degrade": "gaussian_noise", "variance": [0, 0.01]},
            {"label": "mine", "command": [sys.executable, "repeat.py", "{sources}", "{output}"]},
        ],
        "metrics": ["ergas", {"name": "q2n", "block_size": [8, 16]}],
        "require": ["ergas@mine<=0.01"],
    }
    Path("e.yaml").write_text(json.dumps(experiment))
    results = fusebench.run("e.yaml", jobs=2, allow_commands=True, out="out")
    ergas = [row.value for row in results.rows if (row.scene, row.metric) == ("a", "ergas")]
    coarse = pair_of(PAN, MS, "0.3,0.3,0.3,0.25").degraded()[1]
    errors = np.square(coarse.repeat(4, 0).repeat(4, 1) - MS).mean(axis=(0, 1)) / MS.mean(axis=(0, 1)) ** 2
    assert ergas[2] == pytest.approx(25 * np.sqrt(errors.mean()))
    assert ergas[0] < ergas[1]
    assert len(results.rows) == 2 * 3 * 3
    assert len(results.failed_gates) == 1


def test_a_test_set_has_a_scene_along_its_first_axis(scores):
    h5py = pytest.importorskip("h5py")
    with h5py.File("t.h5", "w") as file:
        for name in "pan", "ms", "truth":
            images = [np.atleast_3d(tifffile.imread(f"{name}/{scene}.tif")) for scene in "ab"]
            file[name] = np.moveaxis(np.float64(images), 3, 1)
    sources = "--source", "t.h5:pan", "--source", "t.h5:ms", "--reference", "t.h5:truth"
    in_set = scores("compare", *sources, "--method", "gsa", *SENSOR, "--out", "out")
    in_files = scores("compare", *FOLDERS, "--reference", "truth", "--method", "gsa", *SENSOR)
    assert list(in_set.values()) == pytest.approx(list(in_files.values()), rel=1e-6)
    assert not json.loads(Path("out/run.json").read_text("utf-8"))["experiment"].get("groups")


@pytest.mark.parametrize(("align", "margins"), [("crop", (0, 3)), ("center", (1, 1))])
def test_aligning_takes_off_a_margin_of_the_pair_and_of_a_result(align, margins):
    pan, fused = np.pad(PAN, margins, "edge"), np.pad(TRUTH, [margins, margins, (0, 0)], "edge")
    expected = fusebench.score([PAN, MS], TRUTH, sensor="generic")
    for result in fused, TRUTH:
        assert fusebench.score([pan, MS], result, sensor="generic", align=align) == expected


def test_aligning_makes_the_sides_of_the_reduced_protocol():
    options = {"sensor": "generic", "protocol": "reduced"}
    cut = fusebench.fuse([PAN[:-1], MS], "gsa", align="crop", **options)
    np.testing.assert_array_equal(cut, fusebench.fuse([PAN[:112], MS[:28]], "gsa", **options))


def test_another_pixel_size_is_doubted_when_it_is_cut_and_not_when_it_is_resized():
    pan = np.asarray(PIL.Image.fromarray(PAN.astype(np.float32)).resize((174, 116)))
    with pytest.raises(fusebench.InputError, match=r"3\.62 by 3\.62 times.*--align resize"):
        fusebench.fuse([pan, MS], "exp", sensor="generic", align="crop", strict=True)
    resized = fusebench.fuse([pan, MS], "exp", sensor="generic", align="resize", strict=True)
    assert resized.shape == TRUTH.shape


@pytest.mark.parametrize("region", [("--nodata", "0", "--region", "valid"), ("--region", "9,0,183,128")])
def test_a_border_of_no_data_is_doubted_and_a_region_leaves_it_out(cli, scores, region):
    pan, ms = PAN.copy(), MS.copy()
    pan[:, :9], ms[:, :2] = 0, 0
    fuse = "fuse", save("p.tif", pan, metres=1), save("m.tif", ms), *SENSOR, "--method", "gsa", "--strict"
    doubted = cli(*fuse, "-o", "f.tif")
    assert doubted.exit_code == 1
    assert "--nodata 0 --region valid" in doubted.stderr
    assert cli(*fuse, *region, "-o", "f.tif").exit_code == 0
    inside = [PAN[:, 12:], MS[:, 3:]]
    np.testing.assert_array_equal(tifffile.imread("f.tif"), fusebench.fuse(inside, "gsa", sensor="generic"))
    assert place_of("f.tif") == (1, 512, 9000)
    whole = of(scores("score", "p.tif", "m.tif", "truth/a.tif", *SENSOR, *region), "p")
    assert whole == fusebench.score(inside, TRUTH[:, 12:], sensor="generic")


@pytest.mark.parametrize("fill", [-9999, 65535])
def test_other_fills_are_doubted_too(fill):
    ms = np.float32(MS)
    ms[-3:, :20] = fill
    with pytest.raises(fusebench.InputError, match=f"--nodata {fill} --region valid"):
        fusebench.fuse([PAN, ms], "exp", sensor="generic", strict=True)


def test_a_result_in_other_units_is_doubted(cli):
    done = cli("score", *PAIR, save("unit.tif", np.float32(TRUTH / 2047)), *SENSOR)
    assert done.exit_code == 0
    assert "same units" in done.stderr


def test_a_panchromatic_image_that_was_saved_as_rgb():
    as_rgb = fusebench.fuse([np.dstack([PAN] * 3), MS], "gs", sensor="generic")
    np.testing.assert_array_equal(as_rgb, fusebench.fuse([PAN, MS], "gs", sensor="generic"))


def test_sam_and_ergas_of_a_hyperspectral_result(scores):
    truth = truth_of(31, (40, 48))
    files = {"hs": truth[::8, ::8], "rgb": truth[..., ::12], "f": 1.1 * truth, "r": truth}
    hs, rgb, fused, reference = (save(f"{name}.tif", values) for name, values in files.items())
    found = scores(
        "compare",
        "--source",
        hs,
        "--source",
        rgb,
        fused,
        "--reference",
        reference,
        "--bands",
        "all",
        "--out",
        "out",
    )
    powers = np.square(truth, dtype=float).mean(axis=(0, 1)) / truth.mean(axis=(0, 1)) ** 2
    assert of(found, "hs") == pytest.approx({"sam": 0, "ergas": 10 / 8 * np.sqrt(powers.mean())}, abs=1e-6)


def test_sources_of_one_size_say_that_their_ratio_is_1(cli):
    images = "truth/a.tif", "truth/b.tif", "truth/a.tif", "--reference", "truth/b.tif"
    assert "ergas takes a ratio of 1" in cli("score", *images, "--bands", "all").stderr


def test_the_profiles_keep_to_the_scenes_kind_and_protocol(cli, scores):
    run = "score", *PAIR, "truth/a.tif", *SENSOR
    assert list(of(scores(*run, "--profile", "vivone"))) == suite("pan_full")
    both = [f"{name}:profile={each}" for name in suite("pan_full") for each in ("standard", "vivone")]
    assert list(of(scores(*run, "--profile", "all"))) == both
    assert "needs grey or colour pictures" in cli(*run, "-m", "qabf", "--format", "csv").stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("score pan/a.tif ms/a.tif truth/a.tif", "--sensor"),
        ("fuse pan/a.tif ms/a.tif --method gsa -o f.tif", "give --sensor"),
        ("fuse pan/a.tif ms/a.tif --method dwt -o f.tif --sensor generic", "choose from exp"),
        ("fuse truth/a.tif truth/b.tif --method dwt -o f.tif --bands all", "grey or colour"),
        ("fuse pan/a.tif ms/a.tif --method gsa -o f.png --sensor generic", "use .tif"),
        ("score ms/a.tif pan/a.tif truth/a.tif --sensor generic", "swapped"),
        ("score pan/a.tif ms/a.tif truth/a.tif --sensor wv2", "4 bands, but the sensor wv2 has 8"),
        ("score pan/a.tif ms/a.tif ms/b.tif truth/a.tif --sensor generic", "one-band files of one size"),
        ("score pan/a.tif pan/b.tif truth/a.tif --sensor generic", "has 1 band"),
        ("score truth/b.tif ms/a.tif truth/a.tif --sensor generic", "first source is panchromatic"),
        ("score pan/a.tif truth/b.tif truth/a.tif --sensor generic", "not enlarged"),
        ("score short.tif ms/a.tif truth/a.tif --sensor generic", "no whole ratio; give --align"),
        ("score half.tif ms/a.tif truth/a.tif --sensor generic --align crop", "4 across but 2 down"),
        ("score pan/a.tif ms/a.tif pan/b.tif --sensor generic", "pan/b.tif has 1 band, but ms/a.tif has 4"),
        ("score pan/a.tif ms/a.tif ms/b.tif --sensor generic --align resize", "give --protocol reduced"),
        (
            "score pan/a.tif ms/a.tif truth/a.tif --sensor generic --protocol reduced --align crop",
            "degraded pair",
        ),
        ("score pan/a.tif ms/a.tif ms/b.tif --sensor generic --reference ms/a.tif", "leave out --reference"),
        ("score pan/a.tif ms/a.tif truth/a.tif --sensor generic --bands 1,2,3", "give each image its own"),
        ("score pan/a.tif ms/a.tif truth/a.tif --sensor generic --region 0,0,200,8", "reaches beyond"),
        ("score pan/a.tif ms/a.tif truth/a.tif --sensor generic --region 1,1,5,5", "too little"),
        ("audit pan/a.tif ms/a.tif truth/a.tif --sensor generic", "grey or colour"),
    ],
)
def test_bad_input_gets_its_cause(cli, command, cause):
    save("short.tif", PAN[:-1])
    save("half.tif", PAN[:64])
    done = cli(*command.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr.replace("\\", "/")


def test_the_bundled_experiment_says_that_it_simulates_and_every_method_beats_enlarging(cli):
    done = cli("run", "pansharpening", "--scenes", "astronaut", "-m", "ergas,d_s", "--format", "csv", "-j1")
    assert "simulated" in done.stderr
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    for metric in "ergas", "d_s":
        values = {row["method"]: float(row["value"]) for row in rows if row["metric"] == metric}
        assert len(values) == 12
        assert max(values, key=values.get) == "exp"


@pytest.mark.parametrize("protocol", ["full", "reduced"])
def test_the_toolboxs_values_through_the_command(scores, public_data, protocol):
    folder, result = public_data / "pan", f"{protocol}/gsa.tif"
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if (row["scene"], row["protocol"]) == ("wv2", protocol)]
    expected = {row["metric"]: float(row["value"]) for row in rows if row["method"] == f"file:{result}"}
    images = (folder / "wv2" / name for name in ("pan.tif", "ms.tif", result))
    found = scores("score", *images, "--sensor", "wv2", "--protocol", protocol, "--profile", "vivone")
    assert of(found, "pan") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("spoil", "doubt"),
    [
        (lambda bands: bands, None),
        (lambda bands: bands[::-1], "flipped"),
        (lambda bands: np.roll(bands, 5, axis=1), "shifted 5 pixels right"),
        (lambda bands: bands[..., ::-1], "in reverse"),
    ],
)
def test_a_misplaced_result_is_doubted(cli, spoil, doubt):
    result = cli(
        "score", *PAIR, save("f.tif", spoil(TRUTH).astype(np.float32)), *SENSOR, "-m", "d_s", "--strict"
    )
    assert result.exit_code == bool(doubt)
    assert doubt is None or doubt in result.stderr, result.stderr
