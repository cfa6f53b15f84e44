"""The user's program as a method."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.study import contents, experiment, load, rows, values

COPY = "import shutil, sys\nshutil.copy(sys.argv[{}], sys.argv[3])\n"
USUAL = ("{sources}", "{output}")


def with_program(code, arguments=USUAL, **keys):
    Path("fuse.py").write_text(code)
    entry = {"label": "Mine", "command": [sys.executable, "fuse.py", *arguments], **keys}
    return "run", experiment(json.dumps(["mean", entry]), "[sd]"), "--format", "csv", "-j1"


def test_the_programs_output_is_scored(cli, study):
    result = cli(*with_program(COPY.format(2)), "--allow-commands")
    assert values(result.stdout)["10", "Mine", "sd"] == pytest.approx(np.std(load("vi/10.png")))


def test_nothing_runs_without_permission(cli, study):
    result = cli(*with_program("open('ran', 'w')"))
    assert result.exit_code == 2
    assert "--allow-commands" in result.stderr
    assert not Path("ran").exists()


def test_arguments_reach_the_program_as_typed(cli, study):
    typed = "a b; echo $HOME > x *"
    code = COPY.format(1) + "open('got', 'w').write('|'.join(sys.argv[4:]))"
    cli(*with_program(code, (*USUAL, typed, "--scene={scene}")), "--allow-commands")
    assert Path("got").read_text() == f"{typed}|--scene=10"


def test_the_program_cannot_harm_the_sources(cli, study):
    before = contents("ir")
    assert cli(*with_program(COPY.format(2) + "open(sys.argv[1], 'w')"), "--allow-commands").exit_code == 0
    assert contents("ir") == before


@pytest.mark.parametrize(
    ("code", "keys", "expected"),
    [
        ("import sys; sys.exit('CUDA out of memory')", {}, "exit code 1:\nCUDA out of memory"),
        ("", {}, "wrote no {output} file"),
        ("import sys; open(sys.argv[3], 'w').write('text')", {}, "the output of"),
        ("import time; time.sleep(600)", {"timeout": 0.2}, "timed out after 0.2 s"),
    ],
)
def test_a_failing_program_is_quoted_and_costs_its_own_results(cli, study, code, keys, expected):
    result = cli(*with_program(code, **keys), "--allow-commands")
    assert result.exit_code == 3
    assert expected in result.stderr
    assert {row["method"] for row in rows(result.stdout) if row["value"]} == {"mean"}


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("python fuse.py {sources} {output}", "not a shell line"),
        ([sys.executable, "{sources}"], '"{output}"'),
        ([sys.executable, "{sorces}", "{output}"], "did you mean '{sources}'"),
        ([sys.executable, "{source3}", "{output}"], "more sources"),
        (["no-such-program", "{output}"], "cannot find"),
    ],
)
def test_a_command_that_cannot_work_is_refused_first(cli, study, command, expected):
    result = cli("run", experiment(json.dumps([{"label": "M", "command": command}])), "--allow-commands")
    assert result.exit_code == 2
    assert expected in result.stderr


def test_editing_the_script_outdates_its_results(cli, study):
    flags = "--allow-commands", "--out", "out"
    cli(*with_program(COPY.format(1)), *flags)
    assert "0 results computed" in cli(*with_program(COPY.format(1)), *flags).stderr
    result = cli(*with_program(COPY.format(2)), *flags)
    assert values(result.stdout)["1", "Mine", "sd"] == pytest.approx(np.std(load("vi/1.png")))
