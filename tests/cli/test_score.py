import json
from pathlib import Path

import numpy as np
import pytest

from tests.study import load, picture, rows, save, values

TRIPLE = ("score", "ir/1.png", "vi/1.png", "Max/1.png")


def metrics_of(result):
    assert result.exit_code == 0, result.stderr
    return [row["metric"] for row in rows(result.stdout)]


def test_csv_has_the_contracts_columns_and_every_digit(cli, study):
    result = cli(*TRIPLE, "-m", "sd,qgrad:block_size=4", "--format", "csv")
    sd, qgrad = rows(result.stdout)
    assert list(sd) == ["scene", "method", "metric", "value", "signature", "note"]
    assert float(sd["value"]) == pytest.approx(np.std(load("Max/1.png")), rel=1e-14)
    assert qgrad["metric"] == "qgrad:block_size=4"
    assert qgrad["signature"] == "qgrad|block_size=4|channels=luma|profile=standard|v1"
    assert result.stderr == ""


def test_json_is_strict_with_null_and_inf(cli, study):
    result = cli(*TRIPLE, "--reference", "Max/1.png", "-m", "ref_psnr,ms_ssim", "--format", "json")
    document = json.loads(result.stdout, parse_constant=pytest.fail)
    assert (result.exit_code, document["format"]) == (0, 1)
    assert [row["value"] for row in document["scores"]] == ["inf", None]
    assert document["scores"][1]["note"]


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        (["-m", "ivif"], ["en", "sd", "sf", "mi", "scd", "vif", "qabf", "ssim"]),
        (["-m", "Q^AB/F, SD", "-m", "qabf"], ["qabf", "sd"]),
        (["-m", "sd,qgrad", "--block-size", "4"], ["sd", "qgrad:block_size=4"]),
    ],
)
def test_metrics_are_chosen_by_suite_alias_and_option(cli, study, flags, labels):
    assert metrics_of(cli(*TRIPLE, *flags, "--format", "csv")) == labels


def test_a_reference_adds_its_metrics_to_the_defaults(cli, study):
    assert "ref_psnr" in metrics_of(cli(*TRIPLE, "--reference", "Mean/1.png", "--format", "csv"))
    assert "ref_psnr" not in metrics_of(cli(*TRIPLE, "--format", "csv"))


def test_profiles_side_by_side_have_the_values_that_each_has_alone(cli, study):
    beside = values(cli(*TRIPLE, "-m", "mi", "--profile", "all", "--format", "csv").stdout)
    alone = values(cli(*TRIPLE, "-m", "mi", "--profile", "vifb", "--format", "csv").stdout)
    assert beside["1", "1", "mi:profile=vifb"] == alone["1", "1", "mi"]
    assert alone["1", "1", "mi"] == pytest.approx(beside["1", "1", "mi:profile=standard"] * np.log(2))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["ir/1.png", "vi/1.png"], "at least two sources"),
        (["ir/1.png", "vi/1.png", "no.png"], "no.png: no such file"),
        (["ir/1.png", "vi/1.png", "small.png"], "--align"),
        (["ir/1.png", "vi/1.png", "cut.png"], "cut.png"),
        (["ir/1.png", "vi/1.png", "Max"], "is a folder"),
        ([*TRIPLE[1:], "-m", "qabff"], "did you mean 'qabf'?"),
        ([*TRIPLE[1:], "-m", "qgrad:block_size=0"], "block_size must be"),
        ([*TRIPLE[1:], "-m", "sd", "--block-size", "4"], "none of these metrics has a block size"),
        ([*TRIPLE[1:], "--channels", "lab"], "channels"),
        ([*TRIPLE[1:], "--tolerance", "1"], "goes with --baseline"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(cli, study, arguments, expected):
    save("small.png", picture(0, (20, 20)))
    Path("cut.png").write_bytes(Path("ir/1.png").read_bytes()[:300])
    result = cli("score", *arguments, "--maps", "maps")
    assert (result.exit_code, result.stdout) == (2, "")
    assert expected in result.stderr
    assert not Path("maps").exists()


def test_maps_never_replace_an_input(cli, study):
    save("qabf.png", load("Max/1.png"))
    assert cli("score", "ir/1.png", "vi/1.png", "qabf.png", "-m", "qabf", "--maps", ".").exit_code == 2
    assert (load("qabf.png") == load("Max/1.png")).all()
