"""The metrics of video, through the whole engine."""

import csv
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import tifffile

import fusebench
from fusebench.engine import plan
from fusebench.engine.loaded_pictures import LoadedPictures
from fusebench.metrics.frames import FLOWS, Flow
from fusebench.ops.flow import warp, warp_by_opencv
from tests.study import picture, process, rows, save, values

CLIPS = Path(__file__).parents[1] / "data/clips"
EXPECTED = list(csv.DictReader((CLIPS / "expected.csv").read_text().splitlines()))
SOURCES = [CLIPS / "a.tif", CLIPS / "b.tif"]
COMPARE = "compare", "--source", "a", "--source", "b", "F", "--format", "csv"
ALL = "biswe:flow=none,ifd_mi,sd"


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """One clip of eight frames, as folders of frames."""
    monkeypatch.chdir(tmp_path)
    for folder, name in {"a": "a", "b": "b", "F": "clean"}.items():
        for number, frame in enumerate(tifffile.imread(CLIPS / f"{name}.tif"), 1):
            save(f"{folder}/clip/{number}.png", frame)


@pytest.mark.parametrize(
    "row", EXPECTED, ids=lambda row: f"{row['case']}-{row['quantity']}-{row['settings']}"
)
def test_the_values_of_other_implementations(row):
    name = ":".join(filter(None, [row["quantity"], row["settings"]]))
    value, expected = (
        fusebench.score(SOURCES, CLIPS / row["inputs"].split()[-1], name)[name],
        float(row["value"]),
    )
    percent, _, absolute = row["tolerance"].rpartition("% + ")
    assert abs(value - expected) <= float(percent or 0) / 100 * expected + float(absolute)


@pytest.mark.parametrize("function", [warp, warp_by_opencv])
def test_warping_is_bilinear_with_clamped_coordinates(function):
    flow = np.float32([[[0.5, 0], [9, 0.25]], [[-3, -3], [-0.5, -0.5]]])
    assert function(np.uint8([[0, 40], [80, 200]]), flow).tolist() == [[20, 80], [0, 80]]
    assert function(flow, flow)[0, 0].tolist() == [4.75, 0.125]


def test_a_steady_brightening_by_hand(tmp_path):
    """Each frame is 3 levels brighter than the one before, and the sources stand still."""
    still, rising = tmp_path / "still.tif", tmp_path / "rising.tif"
    tifffile.imwrite(still, np.array([picture(0)] * 5))
    tifffile.imwrite(rising, np.array([picture(0) // 2 + 3 * step for step in range(5)]))
    assert list(fusebench.score([still] * 3, rising, "video:flow=none").values()) == [6, 0, 3, None]


def test_a_copy_of_the_only_source_that_moves_has_all_of_its_information(tmp_path):
    still = tmp_path / "still.tif"
    tifffile.imwrite(still, tifffile.imread(SOURCES[0])[[0] * 8])
    assert fusebench.score([still] * 4 + [SOURCES[1]], SOURCES[1], "ifd_mi")["ifd_mi"] == pytest.approx(1)


def test_flowd_follows_the_last_source_unless_told():
    fused = CLIPS / "jitter.tif"
    usual, first, second = fusebench.score(SOURCES, fused, "flowd,flowd:source=1,flowd:source=2").values()
    assert usual == second != first == fusebench.score(SOURCES[::-1], fused, "flowd")["flowd"]


def test_end_frames_have_a_reason_and_leave_the_mean_complete(cli, folders):
    result = cli(*COMPARE, "-m", ALL, "--require", "ifd_mi>0.6")
    assert result.exit_code == 0
    lacking = {
        (row["scene"], row["metric"][:5])
        for row in rows(result.stdout)
        if "an end of the clip" in row["note"]
    }
    assert lacking == {("clip/1", "biswe"), ("clip/8", "biswe"), ("clip/1", "ifd_m")}
    table = cli(*COMPARE[:-2], "-m", ALL).stdout
    assert "†" not in table
    assert "do not compare with printed ones" in table


def test_a_frame_that_repeats_in_every_clip_is_skipped_and_leaves_the_mean_complete(cli, folders):
    for folder in "abF":
        shutil.copy(f"{folder}/clip/3.png", f"{folder}/clip/4.png")
    for _ in ("fresh", "resumed"):
        result = cli(*COMPARE, "-m", "ifd_mi", "--require", "ifd_mi>0.1", "--out", "out")
        assert result.exit_code == 0
        assert "nothing changes" in rows(result.stdout)[3]["note"]


def test_a_missing_frame_of_a_result_leaves_its_neighbours_without_a_value(cli, folders):
    Path("F/clip/4.png").unlink()
    found = values(cli(*COMPARE, "-m", "biswe:flow=none").stdout)
    assert [scene for (scene, *_), value in found.items() if value] == ["clip/2", "clip/6", "clip/7"]


def test_frames_that_are_not_next_to_each_other_are_no_neighbours(cli, folders):
    found = values(cli(*COMPARE, "-m", "ifd_mi", "--scenes", "clip/2,clip/3,clip/5").stdout)
    assert [scene for (scene, *_), value in found.items() if value] == ["clip/3"]


def test_still_scenes_and_volumes_have_no_value(tmp_path):
    import nibabel

    volume = tmp_path / "v.nii"
    nibabel.save(nibabel.Nifti1Image(tifffile.imread(SOURCES[0]).T, np.eye(4)), volume)
    for image in (picture(0), volume):
        assert set(fusebench.score([image, image], image, "video").values()) == {None}


def test_small_frames_are_too_small_for_dis(tmp_path):
    tifffile.imwrite(small := tmp_path / "s.tif", tifffile.imread(SOURCES[0])[:, :20, :20])
    found = fusebench.score([small, small], small, "biswe,ifd_mi")
    assert (found["biswe"], found["ifd_mi"]) == (None, pytest.approx(1))


def test_a_changed_frame_outdates_its_neighbours_and_no_others(cli, folders):
    command = *COMPARE, "--method", "mean", "-m", ALL
    cli(*command, "--out", "out")
    assert "0 results computed" in cli(*command, "--out", "out").stderr
    shutil.copy("a/clip/4.png", "F/clip/4.png")
    resumed = cli(*command, "--out", "out")
    assert "3 results computed" in resumed.stderr
    assert resumed.stdout == cli(*command).stdout
    shutil.copy("a/clip/6.png", "b/clip/6.png")
    resumed = cli(*command, "--out", "out")
    assert "6 results computed" in resumed.stderr
    assert resumed.stdout == cli(*command).stdout


def test_each_frame_is_fused_once_and_the_sources_flows_are_shared(cli, folders, monkeypatch):
    calls, fuse = Counter(), LoadedPictures.fuse
    monkeypatch.setattr(LoadedPictures, "fuse", lambda *given: calls.update(["fuse"]) or fuse(*given))
    counting = Flow("none", lambda first, second: calls.update(["flow"]) or np.zeros((*first.shape, 2)))
    monkeypatch.setitem(FLOWS._records, "none", counting)
    assert cli(*COMPARE, "--method", "mean", "-m", "video:flow=none", "-j1").exit_code == 0
    # Each of two sources has 7 flows each way. Each of two results has 7 forwards, and 6 backwards.
    assert calls == {"fuse": 8, "flow": 2 * 14 + 2 * 13}


def test_the_way_that_a_clip_is_cut_into_tasks_changes_nothing(cli, folders, monkeypatch):
    command = *COMPARE, "--method", "mean:degrade=gaussian_noise", "-m", ALL
    whole = cli(*command).stdout
    monkeypatch.setattr(plan, "_FRAMES_PER_TASK", 3)
    assert cli(*command).stdout == whole


PLUGIN = """
import numpy as np
import fusebench

@fusebench.flow("right")
def right(first, second):
    return np.broadcast_to([1.0, 0.0], (*first.shape, 2))

@fusebench.metric("leap", frames=(-2, 0))
def leap(sources, fused):
    return np.mean(fused[1] - fused[0]) - np.mean(sources[1][0])
"""


def test_plugins_get_neighbours_and_supply_the_flow_also_in_workers(folders):
    Path("p.py").write_text(PLUGIN)
    result = process(*COMPARE, "-m", "leap,flowd:flow=right", "--plugin", "p.py", "-j2")
    found, (b, f) = values(result.stdout), (tifffile.imread(CLIPS / f"{n}.tif") * 1.0 for n in ("b", "clean"))
    assert found["clip/5", "F", "leap"] == pytest.approx(np.mean(f[4] - f[2]) - b[2].mean())
    assert found["clip/2", "F", "leap"] == ""
    moved = np.hstack([f[3][:, 1:], f[3][:, -1:]])
    assert found["clip/5", "F", "flowd:flow=right"] == pytest.approx(np.abs(f[4] - moved).mean())
    assert "flow=right" in rows(result.stdout)[1]["signature"]


def test_without_opencv_the_refusal_says_what_to_install(monkeypatch):
    monkeypatch.setattr("fusebench.metrics.frames.find_spec", lambda name: None)
    with pytest.raises(fusebench.InputError, match=r"\[motion\]"):
        fusebench.score(SOURCES, SOURCES[0], "video")
    assert fusebench.score(SOURCES, SOURCES[0], "ifd_mi")["ifd_mi"] > 0


def test_identify_takes_the_mean_without_the_end_frames(cli):
    # This is the shared value of the clean clip.
    result = cli("identify", *SOURCES, CLIPS / "clean.tif", "--value", "ifd_mi=0.6609", "--format", "csv")
    assert result.exit_code == 0
    swapped = fusebench.score(SOURCES[::-1], CLIPS / "jitter.tif", "flowd")["flowd"]
    result = cli("identify", *SOURCES, CLIPS / "jitter.tif", "--value", f"flowd={swapped:.6f}")
    assert result.exit_code == 0
    assert "order" in result.stdout


@pytest.mark.parametrize(
    ("names", "skipped"),
    [
        ("1 2 4 5", "1 4"),
        ("t0 t5 t10 t20", "t0 t20"),
        ("0 5 10 15", "0"),
        ("100 133 167 200", "100"),
        ("a1 a2 b4 b5", "a1"),
    ],
)
def test_frames_across_a_gap_in_the_numbers_are_no_neighbours(cli, tmp_path, monkeypatch, names, skipped):
    monkeypatch.chdir(tmp_path)
    for seed, (folder, name) in enumerate((folder, name) for folder in "abF" for name in names.split()):
        save(f"{folder}/clip/{name}.png", picture(seed, (16, 16)))
    result = cli(*COMPARE, "-m", "ifd_mi")
    empty = [row["scene"] for row in csv.DictReader(result.stdout.splitlines()) if not row["value"]]
    assert empty == [f"clip/{name}" for name in skipped.split()]
    assert ("numbers jump" in result.stderr) == (len(empty) > 1)
