import PIL.Image
import pytest

from fusebench.report.gallery import PictureOptions, damage_notes, find_pictures
from fusebench.report.pictures import png_of
from fusebench.scores.record import Pictures
from tests.report.records import record_of


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    for name in ("private.png", "run/sound.png"):
        PIL.Image.new("L", (3, 2)).save(tmp_path / name)
    (tmp_path / "run/text.png").write_text("not a picture")
    (tmp_path / "run/link.png").symlink_to(tmp_path / "private.png")
    (tmp_path / "run/sub").mkdir()
    (tmp_path / "run/sub/link.png").symlink_to(tmp_path / "private.png")
    (tmp_path / "run/out").symlink_to(tmp_path)
    sound = (tmp_path / "run/sound.png").read_bytes()
    (tmp_path / "run/flipped.png").write_bytes(sound[:42] + bytes([sound[42] ^ 1]) + sound[43:])
    return tmp_path / "run"


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("absent.png", "missing"),
        ("text.png", "damaged"),
        ("flipped.png", "damaged"),
        ("sub/link.png", "outside the run's folder"),
        ("out/private.png", "outside the run's folder"),
        ("../private.png", "outside the run's folder"),
        ("{parent}/private.png", "outside the run's folder"),
        ("link.png", "outside the run's folder"),
    ],
)
def test_only_sound_pictures_inside_the_folder_are_shown(folder, path, fault):
    saved = Pictures(["sound.png"], fused={"m": path.format(parent=folder.parent)})
    gallery = find_pictures(record_of({"sd": {"m": [1]}}, pictures={"s1": saved}), folder)
    source, result = gallery["s1"]
    assert (source.caption, source.fault, source.size) == ("Source A", "", (3, 2))
    assert png_of(source) == (folder / "sound.png").read_bytes()
    assert result.fault == fault
    (note,) = damage_notes(gallery)
    assert note.text.startswith(f"1 picture left out as {fault}: ")


@pytest.mark.parametrize(
    ("folders", "given", "captions"),
    [
        (["ir", "vi"], [], ["Infrared", "Visible"]),
        (["test_VIS", "Infrared_images"], [], ["Visible", "Infrared"]),
        (["ct", "gad scans"], [], ["CT", "gad scans"]),
        (["ir", "test_ir"], [], ["ir", "test_ir"]),
        (["src", "src"], [], ["Source A", "Source B"]),
        (["1", "2"], [], ["Source 1", "Source 2"]),
        (["ir", "vi"], ["Heat", "Light"], ["Heat", "Light"]),
    ],
)
def test_sources_are_named_after_their_folders(folder, folders, given, captions):
    record = record_of({"sd": {"m": [1]}}, pictures={"s1": Pictures(["sound.png"] * 2)}, source_names=folders)
    assert [
        picture.caption
        for picture in find_pictures(record, folder, PictureOptions(source_names=given))["s1"][:2]
    ] == captions


def test_an_unfinished_run_does_not_show_an_earlier_runs_picture(folder):
    saved = Pictures(fused={"done": "sound.png", "due": "sound.png"})
    record = record_of({"sd": {"done": [1], "due": [None]}}, pictures={"s1": saved}, finished=False)
    gallery = find_pictures(record, folder)
    assert [picture.fault for picture in gallery["s1"]] == ["", "not computed"]
    assert damage_notes(gallery) == []
