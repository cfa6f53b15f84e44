"""Doubts that only a whole run can raise, and how a run tells of them."""

import shutil

import numpy as np
import PIL.Image
import pytest

from fusebench.images.samples import sample_path
from tests.scenes.making import rows_of, save

COMPARE = ["compare", "--source", "ir", "--source", "vi", "Ours", "Rival", "-m", "mi"]
SCENES = {"1": "camera", "2": "coffee", "10": "chelsea", "11": "astronaut"}


@pytest.fixture(autouse=True)
def sound(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for scene, sample in SCENES.items():
        a = np.asarray(PIL.Image.open(sample_path(sample)).convert("L").resize((160, 128)))
        b = (a // 3 + np.linspace(0, 150, 160)).astype(np.uint8)
        for folder, image in {
            "ir": a,
            "vi": b,
            "Ours": a // 2 + b // 2,
            "Rival": a // 4 + b // 4 * 3,
        }.items():
            save(f"{folder}/{scene}.png", image)


def test_sound_results_pass_strict(cli):
    result = cli(*COMPARE, "--strict")
    assert (result.exit_code, "doubt:" in result.stderr) == (0, False)


def test_results_renumbered_by_position_name_the_scene_that_fits(cli):
    shutil.copytree("Ours", "right")
    for scene, taken in zip(SCENES, sorted(SCENES), strict=True):
        shutil.copy(f"right/{taken}.png", f"Ours/{scene}.png")
    first, again = (cli(*COMPARE, "--format", "csv", "--out", "out") for _ in range(2))
    notes = {row["scene"]: row["note"] for row in rows_of(first) if row["note"]}
    assert (first.exit_code, list(notes)) == (0, ["2", "10", "11"])
    assert "scene 10" in notes["2"].replace("'", "")
    assert first.stderr.count("doubt:") == 1
    assert again.stdout == first.stdout
    assert "Ours/2.png" in cli(*COMPARE).stdout  # under the table
    assert cli(*COMPARE, "--strict", "--out", "out").exit_code == 1


@pytest.mark.parametrize("out", [[], ["--out", "out"]])
def test_a_copied_folder_is_seen_in_another_format_too(cli, out):
    shutil.rmtree("Rival")
    for scene in SCENES:
        save(f"Rival/{scene}.bmp", np.asarray(PIL.Image.open(f"Ours/{scene}.png")))
    assert cli(*COMPARE, *out).stderr.count("the same picture as the result of Ours") == 1
