"""How the commands behave towards a shell: help, listings, pipes, terminals and what they import."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fusebench.cli import COMMANDS
from fusebench.cli.commands.list import KINDS
from tests.study import FUSEBENCH, process, rows

COMPARE = ["compare", "--source", "ir", "--source", "vi", "Mean", "Max", "-m", "sd"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_commands_help_has_an_example(cli, command):
    assert f"  fusebench {command}" in cli(command, "--help").stdout.partition("Example")[2]


def test_a_misspelt_command_gets_the_nearest(cli):
    result = cli("scor")
    assert result.exit_code == 2
    assert "did you mean 'score'?" in result.stderr


@pytest.mark.parametrize("kind", KINDS)
def test_all_that_is_listed_can_be_explained(cli, kind):
    names = [next(iter(row.values())) for row in rows(cli("list", kind, "--format", "csv").stdout)]
    assert len(names) > 3
    for name in names:
        assert ("methods:" if kind == "configs" else name) in cli("list", kind, name).stdout
    assert cli("list", kind, "no-such-thing").exit_code == 2


def test_init_writes_an_experiment_that_runs_and_overwrites_nothing(cli, study):
    assert cli("init").exit_code == 0
    assert cli("run", "experiment.yaml").exit_code == 0
    Path("experiment.yaml").write_text("mine")
    assert cli("init", "demo").exit_code == 2
    assert Path("experiment.yaml").read_text() == "mine"


def test_a_copy_of_a_bundled_experiment_brings_its_side_files(cli, study):
    cli("init", "wang-ye", "-o", "copy/e.yaml")
    assert cli("run", "copy/e.yaml", "--dry-run").stdout == cli("run", "wang-ye", "--dry-run").stdout != ""


def imported_by(*arguments):
    code = "import sys, json\nfrom fusebench.cli import main\nmain(sys.argv[1:], standalone_mode=False)\n"
    code += "print(json.dumps([*sys.modules]))"
    result = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, check=True)
    return set(json.loads(result.stdout.splitlines()[-1]))


def test_help_and_one_score_import_nothing_heavy(study):
    assert not imported_by("--help") & {"numpy", "rich", "yaml", "PIL"}
    heavy = {"numba", "scipy", "matplotlib", "pydantic", "jinja2", "pywt", "tifffile"}
    assert not imported_by("score", "ir/1.png", "vi/1.png", "Max/1.png", "-m", "ivif") & heavy


def test_a_closed_pipe_ends_quietly_and_the_gate_still_counts(study):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*FUSEBENCH, *COMPARE, "--require", "sd@Max>1000"]
    result = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert result.returncode == 1
    assert [line.split(":")[0] for line in result.stderr.splitlines()] == ["gate failed"]


def test_piped_output_is_plain_utf8_whatever_the_locale(study):
    result = process(*COMPARE, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "↑" in result.stdout
    assert "\x1b" not in result.stdout + result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("no_color", "styled"), [("", True), ("1", False)])
def test_a_terminal_gets_colour_unless_it_is_declined(study, no_color, styled):
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": no_color}
    subprocess.run([*FUSEBENCH, *COMPARE], stdout=terminal, env=environment, check=True)
    shown = os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
    assert (b"\x1b[" in shown) == styled
