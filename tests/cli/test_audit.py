import csv
import io
import math

import imageio.v3 as iio
import numpy as np
import pytest

NOISES = ["salt_pepper", "speckle", "gaussian_noise"]


@pytest.fixture(scope="module")
def camera(free_data):
    return [free_data / "cases" / f"camera_{role}.png" for role in "abf"]


def table_of(cli, *arguments, name="audit"):
    result = cli("audit", *arguments, "--table", name, "--format", "csv")
    assert result.exit_code == 0, result.stderr
    reader = csv.DictReader(io.StringIO(result.stdout))
    return {row.pop(reader.fieldnames[0]): row for row in reader}


def saved(folder, images):
    for number, image in enumerate(images):
        iio.imwrite(folder / f"{number}.png", image)
    return [folder / f"{number}.png" for number in range(len(images))]


def test_verdicts_that_follow_from_the_definitions(cli, camera):
    found = table_of(cli, *camera, "-m", "sf,sd,cc,mi")
    assert [found["sf"][noise] for noise in NOISES] == ["rewards"] * 3
    assert found["sf"]["blur"] == found["sd"]["low_contrast"] == "notices"
    assert found["cc"]["low_contrast"] == found["sd"]["shift"] == "blind"
    assert found["mi"]["source_1"] == found["mi"]["source_2"] == "rewards"


def test_an_error_notices_all_damage_to_the_reference_itself(cli, camera):
    found = table_of(cli, *camera, "--reference", camera[-1], "-m", "ref_rmse,ref_psnr")
    for verdicts in found.values():
        assert list(verdicts.values()) == ["notices"] * 9


def test_the_values_are_those_of_score(cli, camera):
    def qabf(fused):
        return (
            cli("score", *camera[:2], fused, "-m", "qabf", "--format", "csv")
            .stdout.splitlines()[1]
            .split(",")[3]
        )

    steps = table_of(cli, *camera, "-m", "qabf", name="steps")
    assert steps["unspoilt"]["qabf"] == qabf(camera[2])
    assert steps["source_2:share=1"]["qabf"] == qabf(camera[1])


def test_csv_has_a_signed_row_per_value_and_repeats_itself(cli, camera):
    first, second = (cli("audit", *camera, "-m", "sd", "--format", "csv").stdout for _ in range(2))
    rows = list(csv.DictReader(io.StringIO(first)))
    assert first == second
    assert len(rows) == 1 + 9 * 3
    assert all(row["signature"].startswith("sd|") for row in rows)


def test_the_noise_has_its_stated_strength(cli, tmp_path):
    grey = saved(tmp_path, [np.full((100, 100), 128, np.uint8)] * 3)
    steps = table_of(cli, *grey, "-m", "sd", name="steps")
    assert float(steps["gaussian_noise:variance=0.01"]["sd"]) == pytest.approx(
        255 * math.sqrt(0.01), rel=0.03
    )


def test_damage_that_changes_nothing_gets_a_note_and_no_verdict(cli, camera):
    result = cli("audit", *camera[:2], camera[0], "-m", "sd")
    assert "source_1 is left out" in result.stderr
    assert "source_1" not in result.stdout


def test_an_undefined_metric_has_a_reason_and_no_verdict(cli, camera):
    result = cli("audit", *camera, "-m", "ref_rmse")
    assert result.exit_code == 0
    assert "needs a reference image" in result.stdout
    assert "notices" not in result.stdout


def test_a_relative_metric_is_graded_among_the_copies(cli, camera):
    steps = table_of(cli, *camera, "--reference", camera[-1], "-m", "mspsnr", name="steps")
    assert float(steps.pop("unspoilt")["mspsnr"]) == 1
    assert all(float(step["mspsnr"]) < 1 for step in steps.values())


def test_three_sources_of_grey_and_colour(cli, free_data, tmp_path):
    a, b, fused = (iio.imread(free_data / "cases" / f"astronaut_{role}.png") for role in "abf")
    found = table_of(cli, *saved(tmp_path, [a, b, a[..., 0], fused]), "-m", "sd")
    assert list(found["sd"])[-3:] == ["source_1", "source_2", "source_3"]


def test_twelve_bits_are_noted_once_for_each_file_and_spoilt_within_their_range(cli, camera, tmp_path):
    deep = saved(tmp_path, [iio.imread(path).astype(np.uint16) * 16 for path in camera])
    assert cli("audit", *deep, "-m", "sd").stderr.count("doubt:") == 3
    found = table_of(cli, *deep, "-m", "sd", "--data-range", "4080", name="steps")
    for step, row in table_of(cli, *camera, "-m", "sd", name="steps").items():
        assert float(found[step]["sd"]) == pytest.approx(float(row["sd"]), abs=0.1)


def test_unequal_sizes_are_refused_until_aligned(cli, camera, tmp_path):
    images = [*camera[:2], *saved(tmp_path, [iio.imread(camera[2])[:80, :100]])]
    result = cli("audit", *images)
    assert result.exit_code == 2
    assert "--align" in result.stderr
    assert table_of(cli, *images, "-m", "qabf", "--align", "crop")["qabf"]["blur"] == "notices"


@pytest.fixture(scope="module")
def clip(free_data):
    return [free_data / "clips" / f"{name}.tif" for name in ("a", "b", "clean")]


def test_a_clips_faults_show_each_metrics_blind_spot(cli, clip):
    found = table_of(cli, *clip)
    assert list(found) == ["biswe", "ms2r", "flowd", "ifd_mi"]
    assert list(found["biswe"]) == ["flicker", "jitter", "lag", "freezing"]
    assert (found["biswe"]["flicker"], found["biswe"]["freezing"]) == ("notices", "rewards")
    assert found["ms2r"]["jitter"] == found["ifd_mi"]["lag"] == found["ifd_mi"]["freezing"] == "notices"


def test_a_frozen_clip_has_a_perfect_biswe(cli, clip):
    *_, frozen = table_of(cli, *clip, "-m", "biswe:flow=none", name="steps").values()
    assert [float(value) for value in frozen.values()] == [0]


def test_two_images_are_too_few(cli, camera):
    result = cli("audit", *camera[:2])
    assert result.exit_code == 2
    assert "two sources and then the fused image" in result.stderr
