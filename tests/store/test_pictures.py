"""`--pictures`: copies of the user's images, or their paths and hashes."""

import hashlib
import json
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

from fusebench.api import running
from fusebench.core.errors import InputError
from fusebench.store.folder import RunFolder
from fusebench.store.originals import load_original
from tests.scenes.making import save, triple

COMPARE = ["compare", "--source", "ir", "--source", "vi", "Ours", "-m", "mi", "--out", "out"]


@pytest.fixture(autouse=True)
def images(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, image in zip(["ir", "vi", "Ours"], triple(0), strict=True):
        save(f"{folder}/1.png", image)


def test_a_png_is_copied_byte_for_byte(cli):
    cli(*COMPARE)
    assert Path("out/fused/1/Ours.png").read_bytes() == Path("Ours/1.png").read_bytes()
    assert Path("out/sources/1/2.png").read_bytes() == Path("vi/1.png").read_bytes()


def test_references_keep_a_path_and_a_hash_but_our_own_results_are_saved(cli):
    assert cli(*COMPARE, "--pictures", "reference", "--method", "mean").exit_code == 0
    assert [path.name for path in Path("out").rglob("*.png")] == ["mean.png"]
    original = json.loads(Path("out/run.json").read_text())["originals"]["fused/1/Ours.png"]
    assert original["digest"] == hashlib.sha256(Path(original["path"]).read_bytes()).hexdigest()
    assert "0 results computed" in cli(*COMPARE, "--pictures", "reference").stderr


def test_an_original_is_read_as_it_was_scored_unless_it_has_changed(cli):
    PIL.Image.fromarray(triple(0)[2].astype(np.uint16) * 4).save("Ours/1.png")
    cli(*COMPARE, "--pictures", "reference", "--data-range", "fused=1020")
    with RunFolder.open(Path("out")) as folder:
        original = folder.read().originals["fused/1/Ours.png"]
    assert np.array_equal(load_original(original).data, triple(0)[2])
    save("Ours/1.png", triple(1)[2])
    with pytest.raises(InputError, match="has changed"):
        load_original(original)
    Path("Ours/1.png").unlink()
    with pytest.raises(InputError, match="has moved"):
        load_original(original)


def test_a_large_copy_is_preceded_by_the_suggestion(cli, monkeypatch):
    monkeypatch.setattr(running, "_MANY_BYTES", 1000)
    assert "--pictures reference" not in cli(*COMPARE, "--pictures", "reference").stderr
    assert "--pictures reference" in cli(*COMPARE).stderr


@pytest.mark.parametrize("pictures", ["copy", "reference"])
def test_under_a_region_the_pictures_are_what_was_scored(cli, pictures):
    cli(*COMPARE, "--pictures", pictures, "--region", "3,4,20,30")
    for name, whole in zip(["sources/1/1", "sources/1/2", "fused/1/Ours"], triple(0), strict=True):
        assert np.array_equal(PIL.Image.open(f"out/{name}.png"), whole[4:34, 3:23])
