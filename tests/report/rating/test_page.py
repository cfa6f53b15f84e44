import base64
import io
import json
import re

import numpy as np
import PIL.Image
import pytest
from PIL.PngImagePlugin import PngInfo

from fusebench.report.rating.page import chosen_scenes
from fusebench.scores.blinding import code_of
from tests.report.page.runs import experiment_in
from tests.report.records import record

SCENES = [f"s{number}" for number in range(8)]


def study_in(path):
    return json.loads(re.search(r'id="study">(.*?)</script>', path.read_text("utf-8"))[1])


def decoded(tile):
    return PIL.Image.open(io.BytesIO(base64.b64decode(tile["source"].partition(",")[2])))


@pytest.fixture
def run(cli, tmp_path):
    methods = [{"label": "SecretNet", "name": "mean"}, {"label": "RivalNet", "name": "pca"}, "laplacian"]
    experiment = experiment_in(tmp_path, SCENES, methods=methods, name="SecretNet and rivals")
    assert cli("run", experiment, "--out", tmp_path / "SecretNet", "-j1").exit_code == 0
    return tmp_path / "SecretNet"


def test_no_name_order_or_metadata_gives_a_method_away(cli, run, tmp_path):
    marked, text = run / "fused/s0/SecretNet.png", PngInfo()
    text.add_text("Software", "SecretNet")
    with PIL.Image.open(marked) as image:
        pixels = np.array(image)
    PIL.Image.fromarray(pixels.astype(np.uint16) * 257).save(marked, pnginfo=text)
    assert cli("rate", run, "-o", tmp_path / "rate.html").exit_code == 0

    assert not re.search("SecretNet|RivalNet|laplacian", (tmp_path / "rate.html").read_text("utf-8"))
    scenes = study_in(tmp_path / "rate.html")["scenes"]
    rows = [[tile["row"] for tile in scene["results"]] for scene in scenes]
    places = [own.index(f"{s},{code_of(s, 'SecretNet')}") for s, own in zip(SCENES, rows, strict=True)]
    assert len(set(places)) == 3
    shown = decoded(scenes[0]["results"][places[0]])
    assert np.array_equal(shown, pixels)
    assert (shown.info, shown.mode) == ({}, "L")


def test_scenes_and_methods_can_be_chosen_and_a_lost_picture_is_reported(cli, run, tmp_path):
    (run / "fused/s1/RivalNet.png").unlink()
    result = cli(
        "rate", run, "-o", tmp_path / "r.html", "--scenes", "s1,S2", "--methods", "SecretNet,RivalNet"
    )
    assert [(each["name"], len(each["results"])) for each in study_in(tmp_path / "r.html")["scenes"]] == [
        ("s2", 2)
    ]
    assert "RivalNet on s1" in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--scenes", "s9"], "scene in this run: 's9'"),
        (["--methods", "laplacian"], "two results"),
        (["-o", "a.csv"], "page"),
    ],
)
def test_refusals(cli, run, flags, cause):
    result = cli("rate", run, *flags)
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_a_clip_is_shown_by_its_middle_frame_unless_others_are_named():
    frames = dict.fromkeys(["clip/1", "clip/2", "clip/3"], "clip")
    run = record([*frames, "still"], ["mean"], ["sd"], lambda *_: 1, groups=frames)
    assert chosen_scenes(run, []) == ["clip/2", "still"]
    assert chosen_scenes(run, ["clip/1", "clip"]) == ["clip/1", "clip/2"]
