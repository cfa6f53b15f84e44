"""Clips and volumes. The expected values are NumPy's, of the arrays that were saved."""

import json
from pathlib import Path

import nibabel
import numpy as np
import PIL.Image
import pytest
import tifffile

import fusebench
from tests.scenes.making import rows_of, save, save_clip, triple, values_of

pytestmark = pytest.mark.usefixtures("here")

CLIPS = {"clip1": range(11), "clip2": range(11, 13)}
MSE = ["-m", "mse", "--format", "csv"]


def mse(number):
    a, b, fused = (image.astype(float) for image in triple(number))
    return (np.mean((a - fused) ** 2) + np.mean((b - fused) ** 2)) / 2


def lay_out(*patterns):
    for role, pattern in enumerate(patterns):
        for clip, numbers in CLIPS.items():
            save_clip(pattern.replace("CLIP", clip), role, numbers)


@pytest.mark.parametrize(
    ("files", "places", "frame"),
    [
        (["ir/CLIP/{:04}.png", "vi/CLIP/{:04}.png", "Ours/CLIP/{:04}.png"], "ir vi Ours", "clip1/0002"),
        (["ir/CLIP/{}.png", "vi/CLIP/v{:02}.png", "r/Ours/CLIP/{}.png"], "ir vi r/{method}", "clip1/2"),
        (["ir/CLIP.tif", "vi/CLIP.tif", "Ours/CLIP.tif"], "ir vi Ours", "clip1/2"),
        (["ir/CLIP.tif", "vi/CLIP.tif", "Ours/CLIP/f{}.png"], "ir vi Ours", "clip1/2"),
        (["ir/CLIP/{:03}.png", "vi/CLIP/{:03}.png", "Ours/CLIP.tif"], "ir vi Ours", "clip1/002"),
        (["ir/d/CLIP/{}.png", "vi/d/CLIP/{}.png", "Ours/d/CLIP/{}.png"], "ir vi Ours", "d/clip1/2"),
        (["CLIP/ir/{}.png", "CLIP/vi/{}.png", "Ours/CLIP/{}.png"], "{group}/ir {group}/vi Ours", "clip1/2"),
        (
            ["CLIP/ir/{}.png", "CLIP/vi/{}.png", "CLIP/Ours/{}.png"],
            "{group}/ir {group}/vi {group}/Ours",
            "clip1/2",
        ),
        (
            ["CLIP/ir.tif", "CLIP/vi.tif", "r/Ours/CLIP/{}.png"],
            "{group}/ir.tif {group}/vi.tif r/{method}/{group}",
            "clip1/2",
        ),
        (
            ["s/CLIP/{}_ir.png", "s/CLIP/{}_vi.png", "f/Ours_CLIP_{}.png"],
            "s/{group}/{scene}_ir.png s/{group}/{scene}_vi.png f/{method}_{group}_{scene}.png",
            "clip1/2",
        ),
    ],
)
def test_each_frame_is_a_scene(cli, files, places, frame):
    lay_out(*files)
    first, second, results = places.split()
    result = cli("compare", "--source", first, "--source", second, results, *MSE)
    assert values_of(result) == pytest.approx([mse(number) for number in range(13)])
    assert (rows_of(result)[1]["scene"], rows_of(result)[1]["method"]) == (frame, "Ours")


@pytest.mark.parametrize("second", ["vi.tif", "vi/{}.png"])
@pytest.mark.parametrize("fused", ["Ours.tif", "Ours/{}.png"])
@pytest.mark.parametrize("command", ["score {} {} {}", "compare --source {} --source {} {}"])
def test_one_clip_may_be_files_or_folders(cli, command, second, fused):
    for role, pattern in enumerate(["ir.tif", second, fused]):
        save_clip(pattern, role, range(11))
    words = command.format("ir.tif", second.partition("/")[0], fused.partition("/")[0]).split()
    assert values_of(cli(*words, *MSE)) == pytest.approx([mse(number) for number in range(11)])


def test_means_and_gates_count_groups_not_frames(cli):
    lay_out("ir/CLIP.tif", "vi/CLIP.tif", "Ours/CLIP.tif")
    by_group = np.mean([np.mean([*map(mse, numbers)]) for numbers in CLIPS.values()])
    assert abs(by_group - np.mean([*map(mse, range(13))])) > 1
    command = ["compare", "--source", "ir", "--source", "vi", "Ours", "-m", "mse"]
    gates = ["--require", f"mse>={by_group - 0.01}", "--require", f"mse<={by_group + 0.01}"]
    result = cli(*command, *gates, "--table", "scores", "--format", "csv", "--out", "out")
    assert (result.exit_code, float(rows_of(result)[0]["mse"])) == (0, pytest.approx(by_group))
    assert json.loads(Path("out/run.json").read_text())["groups"]["clip2/1"] == "clip2"
    assert (
        "0 results computed, 13 reused"
        in cli(*command, "--out", "out", "--baseline", "out/scores.csv").stderr
    )
    save_clip("Ours/clip2.tif", 2, [12, 11])
    assert "2 results computed, 11 reused" in cli(*command, "--out", "out").stderr


def test_unequal_frame_counts_are_refused_naming_both(cli):
    lay_out("ir/CLIP.tif", "vi/CLIP.tif", "Ours/CLIP.tif")
    save_clip("Ours/clip1.tif", 2, range(10))
    result = cli("compare", "--source", "ir", "--source", "vi", "Ours", *MSE)
    assert result.exit_code == 3
    assert result.stderr.count("clip1.tif has 10 frames but ir/clip1.tif has 11") == 1
    assert sum(bool(row["value"]) for row in rows_of(result)) == 2
    for images in (
        ["ir/clip1.tif", "vi/clip1.tif", "Ours/clip1.tif"],
        ["ir/clip1.tif", "Ours/clip1.tif", "vi/clip1.tif"],
    ):
        result = cli("score", *images)
        assert (result.exit_code, "10 frames but ir/clip1.tif has 11" in result.stderr) == (2, True)


def test_a_frame_that_a_folder_lacks_is_never_filled_by_the_next(cli):
    lay_out("ir/CLIP/{}.png", "vi/CLIP/{}.png", "Ours/CLIP/{}.png")
    Path("Ours/clip1/2.png").unlink()
    Path("vi/clip1/4.png").unlink()
    result = cli("compare", "--source", "ir", "--source", "vi", "Ours", *MSE)
    values = {row["scene"]: row["value"] for row in rows_of(result)}
    assert (result.exit_code, values["clip1/2"], "clip1/4" in values) == (3, "", False)
    assert float(values["clip1/5"]) == pytest.approx(mse(4))


def test_workers_read_frames_alike(cli):
    lay_out("ir/CLIP.tif", "vi/CLIP.tif", "Ours/CLIP.tif")
    result = cli("compare", "--source", "ir", "--source", "vi", "Ours", *MSE, "-j2")
    assert values_of(result) == pytest.approx([mse(number) for number in range(13)])


AFFINE = np.array([[0, -2, 0, 30], [1.5, 0, 0, -20], [0, 0, 4, 7], [0, 0, 0, 1]])


def save_volume(path, role, affine=AFFINE):
    """Three slices between two blank ones."""
    blank = np.zeros((40, 48), np.uint8)
    slices = [blank, *(triple(number)[role] for number in range(3)), blank]
    nibabel.save(nibabel.Nifti1Image(np.stack(slices, axis=2), affine), path)


def test_a_volume_gives_a_row_per_slice_and_counts_the_blank_ones(cli):
    names = ["t1.nii.gz", "t2.nii.gz", "fused.nii.gz"]
    for role, name in enumerate(names):
        save_volume(name, role)
    result = cli("score", *names, *MSE, "--strict")
    assert values_of(result) == pytest.approx([*map(mse, range(3))])
    assert [row["scene"] for row in rows_of(result)] == ["t1/2", "t1/3", "t1/4"]
    assert "2 blank slices" in result.stderr
    assert fusebench.score(names[:2], names[2], "mse")["mse"] == pytest.approx(np.mean([*map(mse, range(3))]))
    save_volume("t2.nii.gz", 1, AFFINE + np.diag([0, 0, 0.5, 0]))
    result = cli("score", *names, *MSE, "--strict")
    assert (result.exit_code, result.stderr.count("affine differs")) == (1, 1)


def test_fusing_volumes_keeps_every_slice_and_the_affine(cli):
    save_volume("t1.nii", 0)
    save_volume("t2.nii", 1)
    assert cli("fuse", "t1.nii", "t2.nii", "--method", "mean", "-o", "f.nii.gz").exit_code == 0
    fused, sources = (
        nibabel.load("f.nii.gz"),
        [nibabel.load(n, mmap=False).get_fdata() for n in ("t1.nii", "t2.nii")],
    )
    assert np.array_equal(fused.get_fdata(), (sum(sources) + 1) // 2)
    assert np.allclose(fused.affine, AFFINE)


def test_fusing_clips_writes_a_file_or_a_folder(cli):
    lay_out("ir/CLIP/{:03}.png", "vi/CLIP/{:03}.png")
    expected = np.stack([(np.sum(triple(number)[:2], axis=0) + 1) // 2 for number in CLIPS["clip2"]])
    command = ["fuse", "ir/clip2", "vi/clip2", "--method", "mean", "-o"]
    assert [cli(*command, output).exit_code for output in ("f.tif", "f", "f.png", "ir/clip2")] == [0, 0, 2, 2]
    assert np.array_equal(tifffile.imread("f.tif"), expected)
    assert sorted(path.name for path in Path("f").iterdir()) == ["001.png", "002.png"]
    assert np.array_equal(fusebench.fuse(["ir/clip2", "vi/clip2"], "mean"), expected)


def test_an_experiment_file_takes_clips(cli):
    lay_out("ir/CLIP.tif", "vi/CLIP.tif", "Ours/CLIP/{}.png")
    Path("e.yaml").write_text(
        "sources: {a: {folders: [ir, vi]}}\nmethods: [{files: Ours}]\nscenes: [clip2, clip1/1]"
    )
    assert values_of(cli("run", "e.yaml", *MSE)) == pytest.approx([mse(0), mse(11), mse(12)])


def test_a_file_of_another_kind_among_pictures_is_no_scene(cli):
    for role, folder in enumerate(["ir", "vi", "Ours"]):
        save(f"{folder}/1.png", triple(0)[role])
    for litter in ("ir/1.mat", "ir/demo.mp4", "Ours/1.npz", "Ours/scores.mat"):
        Path(litter).touch()
    assert values_of(cli("compare", "--source", "ir", "--source", "vi", "Ours", *MSE)) == [
        pytest.approx(mse(0))
    ]


def test_a_source_may_be_scored_as_a_result(cli):
    for role, folder in enumerate(["ir", "vi"]):
        save_clip(f"{folder}/clip.tif", role, range(2))
    result = cli("compare", "--source", "ir", "--source", "vi", "vi", *MSE)
    assert (len(values_of(result)), "it is source 2" in result.stderr) == (2, True)


def test_frames_are_found_whatever_the_extension(cli):
    for role, name in enumerate(["a.png", "b.png", "f.png"]):
        first, *others = (PIL.Image.fromarray(triple(number)[role]) for number in range(3))
        first.save(name, save_all=True, append_images=others)
    assert values_of(cli("score", "a.png", "b.png", "f.png", *MSE)) == pytest.approx([*map(mse, range(3))])


def test_auto_gives_a_folder_of_frames_one_range(cli):
    frames = [7000 + triple(number)[0].astype(np.uint16) * gain for number, gain in enumerate([1, 2, 4])]
    for number, frame in enumerate(frames):
        save(f"ir/{number}.png", frame)
    save_clip("vi/{}.png", 1, range(3))
    Path("vi/3.png").rename("vi/0.png")
    fused = fusebench.fuse(["ir", "vi"], "weighted", weights=[1, 0], data_range="auto")
    expected = (frames - np.min(frames)) / np.ptp(frames) * 255
    assert np.abs(fused - expected).max() <= 0.5


def test_a_fused_group_scores_as_an_array_and_cut_to_a_region(cli):
    names = ["t1.nii", "t2.nii"]
    for role, name in enumerate(names):
        save_volume(name, role)
    region = ["--region", "5,7,30,20"]
    cli("fuse", *names, "--method", "mean", *region, "-o", "f.nii")
    saved = values_of(cli("score", *names, "f.nii", *region, *MSE, "--strict"))
    scores = fusebench.score(names, fusebench.fuse(names, "mean"), "mse", region=(5, 7, 30, 20))
    assert scores["mse"] == pytest.approx(np.mean(saved))


def test_a_folder_with_another_clips_frames_is_not_written_into(cli):
    lay_out("ir/CLIP.tif", "vi/CLIP.tif")
    outcomes = [cli("fuse", f"ir/{c}.tif", f"vi/{c}.tif", "--method", "mean", "-o", "f") for c in CLIPS]
    assert [outcome.exit_code for outcome in outcomes] == [0, 2]


def test_what_is_wrong_with_every_frame_is_said_once(cli):
    save("a.tif", [triple(number)[0] * np.float32(7) for number in range(3)])
    save_clip("b.tif", 1, range(3))
    assert cli("score", "a.tif", "b.tif", "b.tif").stderr.count("--data-range") == 1
