import PIL.Image
import pytest

from fusebench.report.pictures import damage_notes, find_pictures
from fusebench.scores.record import Pictures
from tests.report.records import record_of


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    for name in ("private.png", "run/sound.png"):
        PIL.Image.new("L", (3, 2)).save(tmp_path / name)
    (tmp_path / "run/text.png").write_text("not a picture")
    (tmp_path / "run/link.png").symlink_to(tmp_path / "private.png")
    return tmp_path / "run"


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("absent.png", "missing"),
        ("text.png", "damaged"),
        ("../private.png", "outside the run's folder"),
        ("{parent}/private.png", "outside the run's folder"),
        ("link.png", "outside the run's folder"),
    ],
)
def test_only_sound_pictures_inside_the_folder_are_shown(folder, path, fault):
    saved = Pictures(["sound.png"], fused={"m": path.format(parent=folder.parent)})
    gallery = find_pictures(record_of({"sd": {"m": [1]}}, pictures={"s1": saved}), folder)
    source, result = gallery["s1"]
    assert (source.caption, source.file, source.size) == ("Source A", folder / "sound.png", (3, 2))
    assert (result.file, result.fault) == (None, fault)
    (note,) = damage_notes(gallery)
    assert note.startswith(f"1 picture left out as {fault}: ")


def test_an_unfinished_run_does_not_show_an_earlier_runs_picture(folder):
    saved = Pictures(fused={"done": "sound.png", "due": "sound.png"})
    record = record_of({"sd": {"done": [1], "due": [None]}}, pictures={"s1": saved}, finished=False)
    gallery = find_pictures(record, folder)
    assert [picture.fault for picture in gallery["s1"]] == ["", "not computed"]
    assert damage_notes(gallery) == []
