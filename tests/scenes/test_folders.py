"""Folders as users keep them, and labels as users write them, through `compare` and `run`."""

import csv
import io
import json
import os
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

from fusebench.scores.rows import read_scores

SCENES = (1, 2, 10)


def save(name, level):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    PIL.Image.fromarray(np.full((16, 16), level, np.uint8)).save(name)


def lay_out(ir="ir/{}.png", vi="vi/{}.png", ours="Ours/{}.png"):
    """Scene n's sources are flat at 20n and its result n brighter, so only the right pairing gives n²."""
    for scene in SCENES:
        save(ir.format(scene), 20 * scene)
        save(vi.format(scene), 20 * scene)
        save(ours.format(scene), 21 * scene)


def errors_of(outcome, method="Ours"):
    rows = csv.DictReader(io.StringIO(outcome.stdout))
    return [(row["scene"], float(row["value"])) for row in rows if row["method"] == method and row["value"]]


RIGHT = [("1", 1), ("2", 4), ("10", 100)]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def compare(cli):
    def run(*arguments, sources=("ir", "vi"), form="csv"):
        places = [part for source in sources for part in ("--source", source)]
        return cli("compare", *places, *arguments, "-m", "mse", "-j", 1, "--format", form)

    return run


def test_files_pair_by_name_whatever_their_extension_and_come_in_natural_order(compare):
    lay_out("ir/{}.bmp", "vi/{}.jpg", "Ours/{}.PNG")
    outcome = compare("Ours")
    assert (outcome.exit_code, outcome.stderr, errors_of(outcome)) == (0, "", RIGHT)


def test_fixed_prefixes_pair_with_a_note(compare):
    lay_out("ir/IR{}.png", "vi/VIS{}.png", "Ours/F{:03}.png")
    outcome = compare("Ours")
    assert (outcome.exit_code, errors_of(outcome)) == (0, RIGHT)
    assert "paired F001.png with scene 1" in outcome.stderr


@pytest.mark.parametrize(
    ("ours", "other", "message"),
    [("Ours/{}.png", "Ours/1.jpg", "ambiguous"), ("Ours/F{}.png", "Ours/G1.png", "{scene}")],
)
def test_an_ambiguous_folder_is_refused(compare, ours, other, message):
    lay_out(ours=ours)
    save(other, 0)
    outcome = compare("Ours")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_litter_is_skipped_and_an_extra_result_gets_a_note(compare):
    lay_out()
    for name in ("Thumbs.db", ".DS_Store", "._1.png", "log.txt"):
        for folder in ("ir", "Ours"):
            Path(folder, name).write_bytes(b"\0\5\x16\7")
    save("Ours/0.png", 0)
    outcome = compare("Ours")
    assert (outcome.exit_code, errors_of(outcome)) == (0, RIGHT)
    assert outcome.stderr == "note: Ours: skipped 1 image of no known scene: 0.png\n"


def test_any_script_and_punctuation_may_be_in_a_path(compare):
    lay_out("红外/图 é{}.png", "vi [new], 2/图 e\u0301{}.png", "我的 (v2)/图 é{}.png")
    outcome = compare("我的 (v2)", sources=("红外", "vi [new], 2/{scene}.png"))
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert errors_of(outcome, "我的 (v2)") == [(f"图 é{scene}", error) for scene, error in RIGHT]


@pytest.mark.parametrize(
    "spoil",
    [
        Path.unlink,
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:50]),
        lambda path: path.write_text("Not found"),
    ],
    ids=["missing", "empty", "truncated", "not an image"],
)
def test_a_bad_result_fails_alone_and_its_methods_mean_says_so(compare, spoil):
    lay_out()
    lay_out(ours="Theirs/{}.png")
    spoil(Path("Ours/2.png"))
    outcome = compare("Ours", "Theirs")
    assert (outcome.exit_code, errors_of(outcome), errors_of(outcome, "Theirs")) == (3, RIGHT[::2], RIGHT)
    assert "failed: Ours on 2" in outcome.stderr
    assert "2 of 3" in compare("Ours", "Theirs", form="table").stdout


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_bytes(b"")], ids=["missing", "empty"])
def test_a_bad_source_costs_its_scene_alone(compare, spoil):
    lay_out()
    spoil(Path("vi/2.png"))
    outcome = compare("Ours")
    assert (outcome.exit_code, errors_of(outcome)) == (3, RIGHT[::2])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_left_in_gbk_by_an_archive_do_not_stop_a_run_from_being_saved(compare):
    name = os.fsdecode("图像".encode("gbk"))
    lay_out(*(f"{folder}/{name}{{}}.png" for folder in ("ir", "vi", name)))
    Path(f"{name}/{name}2.png").write_bytes(b"")
    PIL.Image.new("LA", (16, 16), (21, 9)).save(f"{name}/{name}1.png")  # so that a note holds the name too
    outcome = compare(name, "--out", "out")
    assert (outcome.exit_code, errors_of(outcome, "图像")) == (3, [("图像1", 1), ("图像10", 100)])
    assert len(read_scores(Path("out/scores.csv"))) == 3


def test_an_experiment_pairs_folders_as_compare_does(cli):
    lay_out("ir/IR{}.png", "vi/VIS{}.png", "Ours/F{:03}.png")
    Path("e.yaml").write_text(
        "sources: {set: {folders: [ir, vi]}}\nmethods: [{label: Ours, files: Ours}]\nmetrics: [mse]\n"
    )
    outcome = cli("run", "e.yaml", "-j", 1, "--format", "csv")
    assert [(scene.split("/")[-1], error) for scene, error in errors_of(outcome)] == RIGHT


def test_labels_stay_text_in_the_csv_and_their_files_stay_inside_out(cli, tmp_path):
    labels = [
        "=cmd()",
        "<script>",
        "[red]",
        "a_b & 50%",
        "a|b",
        "a/b",
        "A|B",
        "../../../x",
        "CON",
        "-1+1",
        "'=x",
    ]
    save("a.png", 1)
    experiment = {
        "sources": {label: ["a.png", "a.png"] for label in ("..", "@SUM(1)")},
        "methods": [{"label": label, "name": "mean"} for label in labels],
        "metrics": ["mse"],
    }
    Path("e.yaml").write_text(json.dumps(experiment))
    assert cli("run", "e.yaml", "-j", 1, "--out", "deep/out").exit_code == 0

    rows = read_scores(Path("deep/out/scores.csv"))
    assert {(row.scene, row.method) for row in rows} == {
        (scene, label) for scene in experiment["sources"] for label in labels
    }
    for path in Path("deep/out").rglob("*.csv"):
        cells = [cell for row in csv.reader(io.StringIO(path.read_text("utf-8"))) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@", "+", "-"))]
    pictures = {str(path).casefold() for path in Path("deep/out/fused").glob("*/*.png")}
    assert len(pictures) == len(rows)
    outside = {path.name for path in tmp_path.rglob("*") if tmp_path / "deep/out" not in path.parents}
    assert outside == {"a.png", "e.yaml", "deep", "out"}
