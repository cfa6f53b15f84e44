from pathlib import Path

import numpy as np
import pytest

from tests.study import contents, experiment, load, picture, save


def test_three_sources_are_fused_at_their_bit_depth(cli, study):
    sources = [picture(seed).astype(np.uint16) * 201 for seed in range(3)]
    for number, source in enumerate(sources):
        save(f"{number}.png", source)
    assert cli("fuse", "0.png", "1.png", "2.png", "--method", "mean", "-o", "new/F.png").exit_code == 0
    assert (load("new/F.png") == np.mean(sources, axis=0)).all()


def test_fuse_and_run_make_the_same_picture(cli, study):
    cli("fuse", "ir/1.png", "vi/1.png", "--method", "dwt:rule=signal_ratio:threshold=0.6", "-o", "F.png")
    cli("run", experiment("[{label: F, name: dwt, rule: signal_ratio, threshold: 0.6}]"), "--out", "out")
    assert (load("F.png") == load("out/fused/1/F.png")).all()


@pytest.mark.parametrize(
    ("method", "output", "expected"),
    [
        ("dwtt", "F.png", "did you mean 'dwt'?"),
        ("dwt:rule=signal_ratio:threshold=7", "F.png", "threshold must be"),
        ("weighted:weights=0.2,0.3,0.5", "F.png", "3 weights"),
        ("mean", "F.docx", ".docx"),
        ("mean", "ir/1.png", "one of the input images"),
    ],
)
def test_a_refusal_touches_no_file(cli, study, method, output, expected):
    before = contents(Path())
    result = cli("fuse", "ir/1.png", "vi/1.png", "--method", method, "-o", output)
    assert (result.exit_code, contents(Path())) == (2, before)
    assert expected in result.stderr
