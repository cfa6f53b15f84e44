"""Volumes are held against nibabel's resampling, and clips against their time stamps."""

from pathlib import Path

import av
import nibabel
import numpy as np
import pytest
import tifffile
from nibabel.processing import resample_from_to
from scipy import ndimage

from fusebench.images.writing import write_group

FUSE = "--method mean --data-range auto -o f.nii.gz"


def hot_spot(path):
    """Return the centre of what is brightest, in DICOM's millimetres."""
    volume = nibabel.load(path)
    values = volume.get_fdata()
    centre = ndimage.center_of_mass((values - 0.75 * values.max()).clip(0))
    return -nibabel.affines.apply_affine(volume.affine, centre)[:2]


@pytest.mark.parametrize(
    ("pet", "how"), [("pet", "resize"), ("pet", "crop"), ("pet", "center"), ("pet.nii.gz", "crop")]
)
def test_the_check_of_affines_survives_any_alignment_and_its_hint_is_right(inside, run, pet, how):
    inside("medical-field-of-view")
    assert "give --align world" in run(f"fuse ct {pet} {FUSE} --align {how}", 1).stderr
    outcome = run(f"fuse ct {pet} {FUSE} --align world")
    assert ("no interpolation" in outcome.stderr) == (pet == "pet.nii.gz")
    np.testing.assert_allclose(hot_spot("f.nii.gz"), (70, -30), atol=1)


def test_volumes_of_two_sizes_are_offered_world_alone(inside, run):
    inside("medical-field-of-view")
    assert run(f"fuse ct pet {FUSE}", 2).stderr.endswith("give --align world\n")


@pytest.fixture
def head(here):
    values = ndimage.gaussian_filter(np.random.default_rng(0).random((30, 34, 9)), 1.5)
    volume = nibabel.Nifti1Image((values - values.min()) / np.ptp(values), np.diag([2.0, 2, 3, 1]))
    volume.to_filename("a.nii")
    return volume


def test_exchanged_and_reversed_axes_are_undone_exactly_in_sources_and_results(head, values):
    head.as_reoriented([[2, -1], [0, 1], [1, -1]]).to_filename("b.nii.gz")
    found, _ = values("score a.nii b.nii.gz b.nii.gz -m mse --align world")
    assert found == [0] * 9


def test_an_oblique_volume_is_resampled_as_by_nibabel(head, run):
    turn = nibabel.affines.from_matvec(nibabel.eulerangles.euler2mat(0.2, 0.1, -0.1) * 4, (-24, -36, -30))
    values = ndimage.gaussian_filter(np.random.default_rng(1).random((32, 34, 24)), 1)
    other = nibabel.Nifti1Image(values, turn)
    other.to_filename("b.nii")
    run("fuse a.nii b.nii --method mean --data-range 1 -o f.nii --align world")
    expected = (head.get_fdata() + resample_from_to(other, head, order=1).get_fdata()) / 2
    fused = nibabel.load("f.nii")
    np.testing.assert_allclose(
        fused.get_fdata() / np.iinfo(fused.get_data_dtype()).max, expected, atol=0.51 / 255
    )
    np.testing.assert_allclose(fused.affine, head.affine)


def test_what_a_volume_does_not_cover_is_doubted_until_it_is_cut_off(head, run, values):
    head.slicer[5:, :, 2:].to_filename("b.nii")
    nibabel.Nifti1Image(head.get_fdata() / 2, head.affine).to_filename("f.nii")
    line = "score a.nii b.nii f.nii -m mse --align world"
    assert "--region valid" in run(line, 1).stderr
    expected = ((head.get_fdata()[5:, :, 2:] * 255 / 2) ** 2).mean(axis=(0, 1))
    assert values(f"{line} --region valid")[0] == pytest.approx(expected)


def frames_of(name):
    with av.open(name) as clip:
        return {frame.time: frame.to_ndarray(format="gray") for frame in clip.decode(video=0)}


@pytest.mark.parametrize(
    ("clip", "code", "words"),
    [
        ("ir_10fps", 1, "0.66 s apart"),
        ("ir_10fps_same_time", 2, "has 5 frames"),
        ("ir_stall", 1, "0.40 s apart"),
    ],
)
def test_frames_of_other_times_are_noticed_and_the_hint_pairs_the_nearest(inside, run, clip, code, words):
    inside("video-timing")
    line = f"fuse vi.mkv {clip}.mkv --method mean -o f.tif"
    said = run(line, code).stderr
    assert words in said
    assert "--align world" in said
    run(f"{line} --align world", int(clip == "ir_stall"))  # No frame is near the middle of the stall.
    infrared = frames_of(f"{clip}.mkv")
    for fused, (time, visible) in zip(
        tifffile.imread("f.tif", key=slice(None)), frames_of("vi.mkv").items(), strict=True
    ):
        nearest = infrared[min(infrared, key=lambda other: abs(other - time))]
        np.testing.assert_allclose(fused, (visible / 1 + nearest) / 2, atol=0.5)


def test_clips_in_step_raise_nothing_and_a_longer_first_clip_is_cut(inside, run, values):
    inside("video-timing")
    assert run("fuse vi.mkv ir.mkv --method mean -o f.tif").stderr == ""
    assert "last 7 frames" in run("fuse ir_10fps.mkv vi.mkv --method mean -o f.tif --align world").stderr
    assert len(values("score ir_10fps.mkv vi.mkv f.tif -m en --align world")[0]) == 5


@pytest.mark.parametrize("how", ["", "--align world"])
def test_a_result_saved_at_another_frame_rate_is_doubted(inside, run, tmp_path, how):
    inside("video-timing")
    frames = [frame // 2 for frame in frames_of("vi.mkv").values()]
    write_group(tmp_path / "video-timing/f.mkv", frames, 12, times=np.arange(12) / 20)
    assert "frame rate" in run(f"score vi.mkv ir.mkv f.mkv -m en {how}", 1).stderr


@pytest.mark.parametrize(("first", "second"), [("vi", "late"), ("late", "vi")])
def test_a_clip_that_starts_later_is_doubted_and_then_paired_by_time(inside, run, values, first, second):
    inside("video-timing")
    visible, infrared = (np.array([*frames_of(f"{name}.mkv").values()]) for name in ("vi", "ir"))
    write_group(Path("late.mkv"), np.roll(infrared, -3, axis=0), 12, times=np.arange(3, 15) / 25)
    sources = f"{first}.mkv {second}.mkv"
    assert "0.12 s apart" in run(f"fuse {sources} --method mean -o f.tif", 1).stderr
    for name in "f.tif", "f.mkv":
        run(f"fuse {sources} --method mean -o {name} --align world")
    fused = tifffile.imread("f.tif", key=slice(None))
    np.testing.assert_allclose(fused, (visible[3:] / 1 + infrared[3:]) / 2, atol=0.5)

    write_group(Path("from_zero.mkv"), fused, 9, times=np.arange(9) / 25)
    errors = [np.mean((fused / 1 - source[3:]) ** 2, axis=(1, 2)) for source in (visible, infrared)]
    for name in "f.tif", "f.mkv", "from_zero.mkv":
        assert values(f"score {sources} {name} -m mse --align world")[0] == pytest.approx(np.mean(errors, 0))


def test_clips_that_share_no_moment_are_refused(inside, run):
    inside("video-timing")
    write_group(Path("late.mkv"), frames_of("ir.mkv").values(), 12, times=5 + np.arange(12) / 25)
    assert "share no moment" in run("fuse vi.mkv late.mkv --method mean -o f.tif --align world", 2).stderr


def test_a_grid_half_a_voxel_away_covers_the_edge_and_a_short_one_gets_a_hint_that_works(head, run):
    for side in -0.5, 0.5:
        moved = head.affine @ nibabel.affines.from_matvec(np.eye(3), [side] * 3)
        nibabel.Nifti1Image(head.get_fdata(), moved).to_filename("b.nii")
        run("fuse a.nii b.nii --method mean -o f.nii --align world")
    head.slicer[:, :, 2:].to_filename("b.nii")
    assert "shorter volume first" in run("fuse a.nii b.nii --method mean -o f.nii --align world", 1).stderr
    run("fuse b.nii a.nii --method mean -o f.nii --align world")
