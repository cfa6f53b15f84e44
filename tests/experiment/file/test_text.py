"""An experiment file means the same however it was saved, and an oversized one is refused cheaply."""

import sys
from pathlib import Path

import pytest

from tests.study import process, rows

CLEAN = """\
# {comment}
sources:
  1: [ir/1.png, "vi/1.png"]
methods:
  - {{name: dwt, rule: signal_ratio, threshold: 0.001}}
  - {{label: Max, files: "Max/{{scene}}.png"}}
metrics: [sd]
"""


def scores(cli, data):
    Path("e.yaml").write_bytes(data)
    result = cli("run", "e.yaml", "--format", "csv")
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize(
    ("comment", "encoding", "change"),
    [
        ("", "utf-8-sig", ("", "")),
        ("", "utf-8", ("\n", "\r\n")),
        ("红外", "utf-16", ("\n", "\r\n")),
        ("红外", "utf-16-be", ("", "")),
        ("红外与可见光图像", "gbk", ("", "")),
        ("café – “final”", "cp1252", ("", "")),
        ("", "utf-8", ("/", "\\")),
        ("", "utf-8", ("0.001", "1e-3")),
    ],
)
def test_a_file_that_is_only_saved_differently_gives_the_same_scores(cli, study, comment, encoding, change):
    saved = CLEAN.format(comment=comment).replace(*change).encode(encoding)
    assert scores(cli, saved) == scores(cli, CLEAN.format(comment="").encode())


@pytest.mark.parametrize("name", ["001", "1.10", "no", "1e3", "0x1F", "12:30", "2024-01-01", "null"])
def test_a_name_that_looks_like_another_type_stays_as_typed(cli, study, name):
    text = f"sources:\n  {name}: [ir/1.png, vi/1.png]\nmethods: [mean]\nmetrics: [sd]"
    assert rows(scores(cli, text.encode()))[0]["scene"] == name


PAIR = "sources:\n  s: [ir/1.png, vi/1.png]\n"
THOUSAND = str([n / 1000 for n in range(1, 1001)])
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 15))
OVERSIZED = {
    "size": (PAIR + "# padding\n" * 200_000, "over the limit of 1 MB"),
    "aliases": (BOMB, "once aliases are expanded"),
    "nesting": ("methods: " + "[" * 100_000, "nested more than 20"),
    "methods": (
        PAIR + f"methods: [{{name: dwt, rule: signal_ratio, levels: [1, 2, 3], threshold: {THOUSAND}, "
        f"degrade: {{name: salt_pepper, density: {THOUSAND}}}}}]",
        "3,000,000 combinations",
    ),
    "metrics": (PAIR + f"methods: [mean]\nmetrics: [all]\nblock_sizes: {[*range(2, 1000)]}", "1,000 metrics"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("kind", OVERSIZED)
def test_an_oversized_experiment_is_refused_under_caps_on_memory_and_work(study, kind):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    text, expected = OVERSIZED[kind]
    Path("e.yaml").write_text(text)
    result = process("run", "e.yaml", preexec_fn=cap)
    assert result.returncode == 2
    assert expected in result.stderr
