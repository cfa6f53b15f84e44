"""The files in tests/data/faults were made from the clean cases, whose scores they must get."""

from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import fusebench
from tests.scenes.making import rows_of, save, values_of

DATA = Path(__file__).parents[1] / "data"
CLEAN = {
    "A": "brain_a",
    "B": "brain_b",
    "F": "brain_f",
    "a": "astronaut_a",
    "b": "astronaut_b",
    "f": "astronaut_f",
}
METRICS = ["-m", "qabf,mi,ssim,psnr,sd", "--format", "csv"]


def path(word):
    if word in CLEAN:
        return str(DATA / "cases" / f"{CLEAN[word]}.png")
    return str(DATA / "faults" / word) if "/" in word else word


@pytest.fixture
def score(cli):
    return lambda line: cli("score", *map(path, line.split()), *METRICS)


@pytest.mark.parametrize(
    ("line", "clean"),
    [
        ("scales/ct.tif scales/pet.tif F --data-range 1=-200:820 --data-range 2=8", "A B F"),
        ("scales/ct.tif scales/pet.tif F --data-range 2=8 --data-range -200:820", "A B F"),
        ("A celsius/ir.tif F --data-range 2=18:37", "A B F"),
        ("a b doubts/bgr.png --bands fused=3,2,1", "a b f"),
        ("exif/a.png exif/b.png F --orientation stored", "A B F"),
        ("bands/as_cmyk.tif b f --bands 1=1,2,3", "a b f"),
        ("bands/as_alpha.tif b f --bands 1=1,2,3", "a b f"),
        ("formats/IM0001 B F --data-range 1=-224:286", "A B F"),
        ("formats/scene.mat:A formats/scene.mat:B formats/scene.mat:F", "A B F"),
        ("--stack formats/stack.tif F", "A B F"),
    ],
)
def test_with_the_right_option_the_scores_are_the_clean_ones(score, line, clean):
    assert values_of(score(f"{line} --strict")) == pytest.approx(values_of(score(clean)), rel=1e-9)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("scales/ct.tif scales/pet.tif F --data-range -200:820", ["pet.tif", "--data-range 2="]),
        ("nodata/a.tif B nodata/f.png --data-range 255", ["--region valid"]),
        ("A B doubts/viridis.png", ["viridis.png", "colour map"]),
        ("A B doubts/shifted.png", ["shifted.png", "4"]),
        ("a b doubts/bgr.png", ["--bands fused=3,2,1"]),
        ("exif/a.png exif/b.png F", ["--orientation stored"]),
        ("bands/as_cmyk.tif b f", ["as_cmyk.tif", "--bands"]),
        ("bands/as_alpha.tif b f", ["as_alpha.tif", "--bands"]),
        ("A B A", ["source"]),
    ],
)
def test_without_it_there_are_numbers_and_a_doubt(score, line, words):
    result = score(line)
    assert len(values_of(result)) == 5
    doubts = " ".join(said for said in result.stderr.splitlines() if said.startswith("doubt: "))
    assert all(word in doubts for word in words), result.stderr
    assert all(row["note"].startswith("doubt: ") for row in rows_of(result))
    assert score(f"{line} --strict").exit_code == 1


def test_a_suggested_range_is_that_of_the_valid_data(score):
    celsius, border = score("A celsius/ir.tif F"), score("nodata/a.tif B nodata/f.png")
    assert (celsius.exit_code, border.exit_code) == (2, 2)
    assert "2=18:" in celsius.stderr
    assert "9999" not in border.stderr.partition("--data-range")[2]


@pytest.mark.parametrize(
    "line",
    ["nodata/a.tif B nodata/f.png --data-range 255 --region valid", "A B F --region 0,12,{width},{height}"],
)
def test_a_region_scores_as_files_cut_to_it(score, here, line):
    for word in "ABF":
        save(f"{word}.png", cut := np.asarray(PIL.Image.open(path(word)))[12:, :-9])
    line = line.format(width=cut.shape[1], height=cut.shape[0])
    result = score(f"{line} --strict")
    assert values_of(result) == pytest.approx(values_of(score("A.png B.png F.png")), rel=1e-9)
    assert "|region=" in rows_of(result)[0]["signature"]
    already_cut = line.replace("nodata/f.png", "F.png").replace(" F ", " F.png ")
    assert values_of(score(already_cut)) == values_of(result)


def test_a_nearly_grey_source_leaves_the_chroma_whole():
    almost, grey = (
        fusebench.fuse([path("a"), path(f"almost_grey/{n}.png")], "mean") for n in ("almost", "grey")
    )
    assert np.abs(almost.astype(int) - grey).max() <= 1


def test_python_and_yaml_take_roles_as_mappings(cli, score, here):
    sources, ranges = [path("scales/ct.tif"), path("scales/pet.tif")], {1: (-200, 820), "2": 8}
    clean = values_of(score("A B F"))[0]
    assert fusebench.score(sources, path("F"), "qabf", data_range=ranges)["qabf"] == pytest.approx(clean)
    with pytest.raises(fusebench.InputError, match=r"pet\.tif"):
        fusebench.score(sources, path("F"), "qabf", data_range=(-200, 820), strict=True)
    Path("e.yaml").write_text(
        f"sources: {{s: {sources}}}\nmethods: [{{files: '{path('F')}'}}]\nmetrics: qabf\n"
        "data_range: {2: 8, 1: [-200, 820]}\nstrict: yes"
    )
    (row,) = rows_of(cli("run", "e.yaml", "--format", "csv"))
    assert float(row["value"]) == pytest.approx(clean)
    assert "|data_range=1=-200:820;2=8|" in row["signature"]
    assert cli("run", "e.yaml", "--data-range", "-200:820").exit_code == 1


def test_options_are_not_applied_again_to_a_saved_result(cli, here):
    Path("e.yaml").write_text(
        f"sources: {{s: ['{path('a')}', '{path('b')}']}}\nmethods: mean\nbands: [3, 2, 1]\nregion: 3,4,60,50"
    )
    cli("run", "e.yaml", "-m", "sd", "--out", "out")
    fresh = cli("run", "e.yaml", *METRICS)
    assert values_of(cli("run", "e.yaml", *METRICS, "--out", "out")) == values_of(fresh)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--data-range 3=255", "source 3, but there are 2"),
        ("--bands reference=1", "there is none"),
        ("--data-range fuzed=255", "unknown role 'fuzed'"),
        ("--region 1,2,3", "X,Y,W,H"),
        ("--region 0,0,9999,5", "does not lie within"),
        ("--protocol reduced", "goes with --sensor"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(score, options, message):
    result = score(f"A B F {options}")
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_a_results_own_black_is_not_missing_data_but_its_border_is(score, here):
    a, b, fused = (np.asarray(PIL.Image.open(path(word))).clip(1) for word in "ABF")
    fused[50, 60] = 0
    for name, image in {"a": a, "b": b, "f": fused}.items():
        save(f"{name}.png", image)
    whole = score("a.png b.png f.png --nodata 0 --region valid")
    assert values_of(whole) == values_of(score("a.png b.png f.png"))
    assert "--nodata 0 matches no pixel" in whole.stderr
    fused[:7] = 0
    save("f.png", fused)
    box = f"0,7,{a.shape[1]},{a.shape[0] - 7}"
    assert values_of(score("a.png b.png f.png --nodata 0 --region valid")) == values_of(
        score(f"a.png b.png f.png --region {box}")
    )


def test_methods_that_are_scored_on_different_pixels_are_a_doubt(cli):
    results = [path("F"), path("nodata/f.png")]
    result = cli(
        "compare", "--source", path("A"), "--source", path("B"), *results, "--region", "valid", "--strict"
    )
    assert (result.exit_code, "f.png: it lacks data" in " ".join(result.stdout.split())) == (1, True)


def test_a_reference_is_doubted_as_a_result_is(score):
    assert (
        "shifted.png: against the sources it is shifted"
        in score("A B F --reference doubts/shifted.png").stderr
    )


def test_a_range_that_eight_bits_ignore_gets_a_note(score):
    assert "--data-range 1=100:200 was not applied" in score("A B F --data-range 1=100:200").stderr
