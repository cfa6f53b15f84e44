"""The docs' links lead somewhere, their commands exist, and their examples run."""

import itertools
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
import pytest

from fusebench.cli import main
from tests.study import picture, save

ROOT = Path(__file__).parents[1]
PAGES = sorted(str(path.relative_to(ROOT)) for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_manual_lists_every_page():
    listed = {
        (ROOT / "docs" / file).resolve() for file in re.findall(r"\]\((.*?)\)", text_of("docs/index.md"))
    }
    assert [page for page in PAGES if ROOT / page not in {*listed, ROOT / "docs/index.md"}] == []


def commands():
    for page in PAGES:
        for block in blocks(page, "(?:sh|console)"):
            yield from re.findall(r"^(?:\$ )?fusebench (.*)", block, re.MULTILINE)


@pytest.mark.parametrize("line", sorted(set(commands())))
def test_commands_use_options_that_exist(line):
    name, *words = shlex.split(line)
    command = main.get_command(click.Context(main), name)
    known = {option for parameter in command.params for option in parameter.opts} | {"--help"}
    assert {word for word in words if re.match(r"--?[a-z]", word)} <= known


@pytest.mark.parametrize("page", PAGES)
def test_commands_can_be_typed_on_windows(page):
    """cmd.exe has no single quotes, continued lines or comments."""
    script = "".join(blocks(page, "(?:sh|console|text)"))
    lines = re.findall(r"^(?:\$ )?(?:fusebench|python|pip|dask) .*", script, re.MULTILINE)
    assert [line for line in lines if re.search(r"'|\\$| #", line)] == []


@pytest.mark.parametrize(
    "code",
    [code for page in ("python", "video", "architecture") for code in blocks(f"docs/{page}.md", "python")],
    ids=lambda _: "block",
)
def test_python_examples_run(code, tmp_path):
    result = subprocess.run(
        [sys.executable, "-Werror", "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_the_example_experiment_runs(cli, tmp_path):
    (tmp_path / "e.yaml").write_text(blocks("docs/experiments.md", "yaml")[0])
    assert cli("run", tmp_path / "e.yaml").exit_code == 0


@pytest.mark.parametrize(
    "page", ["README.md", "README.zh-CN.md", "docs/tutorial.md", "docs/tutorial.zh-CN.md"]
)
def test_the_output_shown_is_real(cli, page, tmp_path, monkeypatch):
    """A snapshot of our own output: it keeps the page true, and proves no value right."""
    monkeypatch.chdir(tmp_path)
    session = "".join(blocks(page, "console"))
    for line, shown in re.findall(r"^\$ fusebench (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        result = cli(*shlex.split(line))
        assert result.exit_code == 0
        assert result.stdout.startswith(shown.removesuffix("…\n"))


@pytest.fixture
def project(tmp_path, monkeypatch, free_data):
    """A current folder that is laid out as the guides say."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(free_data / "networks/two_inputs.onnx", "net.onnx")
    for number, (dataset, scene) in enumerate(itertools.product(("MSRS", "TNO", "RoadScene"), "123")):
        a, b = picture(number, (48, 64)), picture(number + 100, (48, 64))
        images = {f"data/{dataset}/ir": a, f"data/{dataset}/vi": b, f"runs/v2/{dataset}": a // 2 + b // 2}
        images |= {
            f"results/DenseFuse/{dataset}": np.maximum(a, b),
            f"results/SeAFusion/{dataset}": np.minimum(a, b),
        }
        for folder, pixels in images.items():
            save(f"{folder}/{scene}.png", pixels)
    for folder, confidence in {
        "labels": "",
        **{f"predictions/{name}": " 0.01" for name in PREDICTED},
    }.items():
        Path(folder).mkdir(parents=True)
        for scene in "123":
            Path(folder, f"{scene}.txt").write_text(
                f"0 0.5 0.5 0.2 0.2{confidence}\n2 0.2 0.2 0.1 0.1{confidence}\n"
            )


PREDICTED = ("visible", "infrared", "Ours", "SeAFusion")


@pytest.mark.parametrize("page", [page for page in PAGES if page.startswith(("README", "docs/guides"))])
def test_the_commands_of_the_guides_run(cli, project, page):
    script = "".join(blocks(page, "sh"))
    for line, file in re.findall(r"^fusebench ([^\n]*?)(?: > (\S+))?$", script, re.MULTILINE):
        if "--plugin" not in line:  # Those plug-ins need PyTorch.
            result = cli(*shlex.split(line))
            assert result.exit_code == 0, result.stderr
            Path(file or "printed").write_text(result.stdout, "utf-8")
