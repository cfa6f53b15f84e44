import json

import pytest

from fusebench.report.formats import render
from fusebench.report.tables.footnotes import conditions
from fusebench.report.tables.of_run import SCORES
from fusebench.report.tables.pivot import pivot
from fusebench.scores.record import Failure
from tests.report.records import record_of

COMPARE = ["compare", "--source", "ir", "--source", "vi", "Mean", "-j1"]


@pytest.mark.parametrize(
    ("options", "line"),
    [
        ("-m sd,mi", "Profile: standard."),
        ("-m sd,mi,cc --profile vifb", "Profile: vifb; standard for cc."),
        ("-m sd,psnr --profile vifb", "Profile: vifb. A toolbox's bug is reproduced in psnr."),
        ("-m sd,mi --channels mean --align crop", "Profile: standard. Options: channels=mean, align=crop."),
        ("-m sd --profile vifb --channels luma", "Profile: vifb. Options: channels=luma."),
        ("-m sd,mi:unit=nats", "Profile: standard."),  # The heading says it.
        ("-m sd,sd:profile=vifb", "Profiles: standard, vifb."),
    ],
)
def test_a_table_states_its_profile_and_options(cli, study, options, line):
    assert line in cli(*COMPARE, *options.split()).stdout.splitlines()


def test_a_setting_that_no_heading_shows_is_stated():
    signatures = [
        "qgrad|block_size=4|channels=luma|profile=standard|v1",
        "sd|channels=luma|profile=standard|v1",
    ]
    assert conditions(signatures, ["Q", "sd"]) == "Profile: standard. Options: block_size=4 for qgrad."
    assert conditions(signatures, ["qgrad:block_size=4", "sd"]) == "Profile: standard."


def test_a_users_profile_and_an_absent_plug_in_are_spelt_out():
    assert conditions(["sd|channels=sum|profile=user-lab|v1"]) == "Profile: user-lab. Options: channels=sum."
    assert conditions(["absent|channels=luma|k=3|profile=standard|v1"]) == "Profile: standard. Options: k=3."


@pytest.mark.parametrize("form", ["markdown", "latex"])
def test_every_format_for_people_has_the_profile(cli, study, form):
    assert "Profile: vifb." in cli(*COMPARE, "-m", "sd", "--profile", "vifb", "--format", form).stdout


def test_doubts_and_remarks_reach_people_and_leave_programs_formats_alone():
    values = {"sd": {"a": [1], "b": [2]}}
    plain = pivot(record_of(values), SCORES)
    noted = pivot(record_of(values, doubts=["b may be flipped"], remarks=["Scenes: 1 of 9."]), SCORES)
    for form in ("table", "markdown", "latex"):
        assert "b may be flipped." in render(noted, form)
        assert "Scenes: 1 of 9." in render(noted, form)
    for form in ("csv", "json"):
        assert render(noted, form) == render(plain, form)


def test_json_has_no_line_on_the_profile(cli, study):
    printed = cli(*COMPARE, "-m", "sd", "--profile", "vifb", "--table", "scores", "--format", "json").stdout
    assert json.loads(printed)["tables"][0]["notes"] == ["Mean over 3 scenes."]


def test_failures_of_one_kind_get_one_note():
    causes = [f"{number}.png is too small" for number in range(1, 6)]
    failures = [Failure(f"s{number}", "b", cause, "size") for number, cause in enumerate(causes, 1)]
    run = record_of({"sd": {"a": [1] * 5, "b": causes}}, failures=failures)
    [note] = pivot(run, SCORES).notes[1:]
    assert note.endswith("and 2 more: failed: for example, 1.png is too small.")
