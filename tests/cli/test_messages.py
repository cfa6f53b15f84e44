"""The help, and one message for one cause."""

import os
import re
import shutil
import subprocess

import pytest

from fusebench.cli import COMMANDS, console, main
from fusebench.experiment.choosing import choose_metrics
from fusebench.images.aligning import Align
from fusebench.metrics.channels import CHANNELS
from tests.study import FUSEBENCH, SCENES, picture, save

COMPARE = ("compare", "--source", "ir", "--source", "vi", "-m", "sd")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_has_an_example_and_every_option(cli, name):
    text = cli(name, "--help").stdout
    flags = [
        max(each.opts, key=len) for each in main.get_command(None, name).params if each.opts[0][0] == "-"
    ]
    assert f"fusebench {name}" in text.partition("Example")[2]
    assert [flag for flag in flags if not re.search(rf"^  (-[\w-]+, )?{flag}\b", text, re.MULTILINE)] == []


def test_the_help_begins_with_few_options_and_names_defaults_and_values(cli):
    text = cli("compare", "--help").stdout
    first = text.partition("Main options:")[2].partition("\n\n")[0]
    assert re.findall(r"^  (?:-\w, )?--([\w-]+)", first, re.MULTILINE) == [
        *("source", "method", "metrics", "format", "out", "help")
    ]
    defaults = [choice.label for choice in choose_metrics([], has_reference=True)]
    assert {*defaults, *CHANNELS.words, *Align.__args__} <= set(re.findall(r"\w+", text))


def test_the_shell_can_complete_a_command():
    words = {
        "_FUSEBENCH_COMPLETE": "bash_complete",
        "COMP_WORDS": "fusebench compare --dig",
        "COMP_CWORD": "2",
    }
    assert subprocess.check_output(FUSEBENCH, env=os.environ | words, text=True) == "plain,--digits\n"


def test_unequal_sizes_in_many_scenes_get_one_line(cli, study):
    for number, scene in enumerate(SCENES):
        for method in ("Cut", "Small"):
            save(f"{method}/{scene}.png", picture(0, (38 - number, 48)))
    result = cli(*COMPARE, "Mean", "Cut", "Small", "--format", "csv")
    [line] = result.stderr.splitlines()
    assert (result.exit_code, line.startswith("failed: Cut, Small on 1, 2, 10: ")) == (3, True)


@pytest.mark.parametrize(("is_terminal", "times"), [(True, (0, 1)), (False, (1, 1))])
def test_a_terminal_shows_a_doubt_once(cli, study, monkeypatch, is_terminal, times):
    monkeypatch.setattr(console, "is_terminal", lambda _: is_terminal)
    shutil.copytree("Mean", "Copy")
    result = cli(*COMPARE, "Mean", "Copy")
    assert (
        tuple(" ".join(text.split()).count("same picture") for text in (result.stdout, result.stderr))
        == times
    )


def test_what_a_plugin_prints_is_no_result(cli, study):
    (study / "loud.py").write_text("print('loading')")
    result = cli(*COMPARE, "Mean", "--plugin", "loud.py", "--format", "csv")
    assert (result.stdout.startswith("scene,"), "loading" in result.stderr) == (True, True)
