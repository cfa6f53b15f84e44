"""Scenes with any number of sources, and `--scenes`. The expected values are NumPy's."""

import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile

import fusebench
from tests.scenes.making import rows_of, save, triple, values_of

DEPTHS = {"Cave": 4, "Lamp": 11, "Tower": 2}
MSE = ["-m", "mse", "--format", "csv"]


def exposures(name):
    picture = triple(list(DEPTHS).index(name))[0]
    return [(picture * gain).clip(0, 255).astype(np.uint8) for gain in np.linspace(0.3, 2, DEPTHS[name])]


def fused(name):
    return np.mean(exposures(name), axis=0).astype(np.uint8)


def rounded_mean(name):
    return np.floor(np.mean(exposures(name), axis=0) + 0.5)


def mse(name):
    return np.mean((np.array(exposures(name), float) - fused(name)) ** 2)


@pytest.fixture(autouse=True)
def stacks(here):
    for name in DEPTHS:
        for number, exposure in enumerate(exposures(name), 1):
            save(f"src/{name}/{number}.png", exposure)
        save(f"pages/{name}.tif", exposures(name))
        save(f"Ours/{name}.png", fused(name))


@pytest.mark.parametrize("place", ["src", "pages", "src/{scene}", "pages/{scene}.tif"])
def test_each_folder_or_file_is_a_scene(cli, place):
    result = cli("compare", "--stack", place, "Ours", *MSE)
    assert values_of(result) == pytest.approx([*map(mse, DEPTHS)])
    assert [row["scene"] for row in rows_of(result)] == list(DEPTHS)


def test_the_folder_of_references_is_no_scene(cli):
    for name in DEPTHS:
        save(f"src/Label/{name}.png", fused(name) // 2)
    result = cli(
        "compare", "--stack", "src", "Ours", "--reference", "src/Label", "-m", "ref_mae", "--format", "csv"
    )
    assert values_of(result) == pytest.approx([np.mean(fused(name) - fused(name) // 2) for name in DEPTHS])
    assert "give it as --reference" in cli("compare", "--stack", "src", "Ours", *MSE).stderr


def test_a_reference_among_the_exposures_is_no_source(cli):
    for name in DEPTHS:
        save(f"src/{name}/ideal.png", fused(name) // 2)
    result = cli("compare", "--stack", "src", "Ours", "--reference", "src/{scene}/ideal.png", *MSE)
    assert values_of(result) == pytest.approx([*map(mse, DEPTHS)])


@pytest.mark.parametrize("stack", ["src/Lamp", "pages/Lamp.tif"])
def test_one_stack(cli, stack):
    for command in ("score", "compare"):
        assert values_of(cli(command, "--stack", stack, "Ours/Lamp.png", *MSE)) == [
            pytest.approx(mse("Lamp"))
        ]
    assert cli("fuse", "--stack", stack, "--method", "mean", "-o", "f.png").exit_code == 0
    assert np.array_equal(PIL.Image.open("f.png"), rounded_mean("Lamp"))
    assert np.array_equal(fusebench.fuse(stack=exposures("Lamp"), method="mean"), rounded_mean("Lamp"))
    assert np.array_equal(fusebench.fuse(stack=stack, method="mean"), rounded_mean("Lamp"))
    assert fusebench.score(stack=stack, fused="Ours/Lamp.png", metrics="mse")["mse"] == pytest.approx(
        mse("Lamp")
    )


def test_an_experiment_file_takes_stacks(cli):
    Path("e.yaml").write_text("sources: {stacks: src}\nmethods: [{files: Ours}]")
    assert values_of(cli("run", "e.yaml", *MSE)) == pytest.approx([*map(mse, DEPTHS)])
    Path("e.yaml").write_text("sources: {Cave: {stack: pages/Cave.tif}}\nmethods: [{files: Ours}]")
    assert values_of(cli("run", "e.yaml", *MSE)) == [pytest.approx(mse("Cave"))]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fuse pages/Cave.tif --method mean -o f.png", "--stack"),
        ("score pages/Cave.tif Ours/Cave.png", "--stack"),
        ("fuse --stack Ours/Cave.png --method mean -o f.png", "holds only one image"),
        ("fuse --stack pages/Cove.tif --method mean -o f.png", "did you mean 'Cave.tif'"),
        ("fuse --stack src/Cave --method mean -o out", ".png"),
        ("fuse --stack src/Cave Ours/Cave.png --method mean -o f.png", "give no others"),
        ("compare --stack src --source src Ours", "or else --stack"),
        ("compare --stack src Ours --scenes Cove", "did you mean 'Cave'"),
    ],
)
def test_slips_are_refused_with_a_remedy(cli, command, message):
    result = cli(*command.split())
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("scenes", ["common", "tower, Cave", "list.txt"])
def test_scenes_chooses_and_the_table_says_so(cli, scenes):
    Path("Ours/Lamp.png").unlink()
    Path("list.txt").write_text("Cave.png\r\n\r\nTower\r\n")
    command = ["compare", "--stack", "src", "Ours"]
    assert cli(*command, *MSE).exit_code == 3
    assert values_of(cli(*command, *MSE, "--scenes", scenes)) == pytest.approx([mse("Cave"), mse("Tower")])
    assert "On 2 of 3 scenes" in cli(*command, "-m", "mse", "--scenes", scenes).stdout


def test_built_in_baselines_stand_beside_the_folders(cli):
    baselines = ["--method", "mean", "--method", "dwt:levels=1"]
    result = cli("compare", "--stack", "src", "Ours", *baselines, "--scenes", "Cave", *MSE)
    assert [row["method"] for row in rows_of(result)] == ["Ours", "mean", "dwt:levels=1"]
    assert values_of(result)[1] == pytest.approx(np.mean((exposures("Cave") - rounded_mean("Cave")) ** 2))
    Path("Ours").rename("mean")
    assert "would share the label" in cli("compare", "--stack", "src", "mean", "--method", "mean").stderr


def test_identify_takes_stacks(cli):
    result = cli("identify", "--stack", "src", "Ours", "--value", f"mse={np.mean([*map(mse, DEPTHS)]):.3f}")
    assert (result.exit_code, "standard" in result.stdout) == (0, True)


def test_an_array_of_planes_is_a_stack(cli):
    np.savez("lamp.npz", exposures("Lamp"))
    assert values_of(cli("score", "--stack", "lamp.npz", "Ours/Lamp.png", *MSE)) == [
        pytest.approx(mse("Lamp"))
    ]


def test_results_among_the_stacks_are_neither_sources_nor_scenes(cli):
    expected = [*map(mse, DEPTHS)]
    Path("Ours").rename("src/Ours")
    assert values_of(cli("compare", "--stack", "src", "src/Ours", *MSE)) == pytest.approx(expected)
    for name in DEPTHS:
        Path(f"src/Ours/{name}.png").rename(f"src/{name}/ours.png")
    assert values_of(cli("compare", "--stack", "src", "src/{scene}/ours.png", *MSE)) == pytest.approx(
        expected
    )
    save("src/Cave/ideal.png", fused("Cave") // 2)
    result = cli(
        "score", "--stack", "src/Cave", "src/Cave/ours.png", "--reference", "src/Cave/ideal.png", *MSE
    )
    assert values_of(result) == pytest.approx(expected[:1])


@pytest.mark.parametrize("suffix", ["png", "tif", "jpg"])
def test_our_results_in_a_stacks_folder_are_no_sources(cli, free_data, suffix):
    shutil.copytree(free_data / "faults/result-in-stack/shots", "shots")
    expected = fusebench.fuse(stack="shots", method="mean")
    first = cli("fuse", "--stack", "shots", "--method", "mertens", "-o", f"shots/first.{suffix}")
    second = cli("fuse", "--stack", "shots", "--method", "mean", "-o", "shots/second.png")
    assert np.array_equal(PIL.Image.open("shots/second.png"), expected)
    assert ("has 3 sources" in first.stderr, "has 3 sources" in second.stderr) == (True, True)
    assert f"skipped first.{suffix}" in second.stderr


def test_results_can_be_fused_again_as_a_stack(cli):
    for name in ("mean", "laplacian"):
        cli("fuse", "--stack", "src/Cave", "--method", name, "-o", f"slabs/{name}.png")
    assert "has 2 sources" in cli("fuse", "--stack", "slabs", "--method", "mean", "-o", "F.png").stderr


def test_the_number_of_sources_is_said_for_many_stacks(cli):
    assert "3 stacks have 2 to 11 sources" in cli("compare", "--stack", "src", "Ours", *MSE).stderr


def psnr(image, truth):
    return 10 * np.log10(255**2 / np.mean((image - truth.astype(float)) ** 2))


@pytest.mark.parametrize("name", ["imagej_zc.tif", "cz.ome.tif"])
@pytest.mark.parametrize("channel", [1, 2])
def test_a_hyperstacks_channels_are_bands(free_data, name, channel):
    folder = free_data / "faults/hyperstack"
    sharp = fusebench.fuse(stack=folder / name, method="focus_map", bands=channel)
    assert psnr(sharp, np.load(folder / "truth.npy")[channel - 1]) > 45  # All planes as one stack give 17.


def test_a_hyperstack_has_a_scene_for_each_time(cli, free_data):
    file = free_data / "faults/hyperstack/imagej_tz.tif"
    planes, truth = tifffile.imread(file), np.load(file.with_name("truth.npy"))
    cli("fuse", "--stack", file, "--method", "focus_map", "-o", "F.tif")
    sharp = tifffile.imread("F.tif")
    assert min(map(psnr, sharp, truth)) > 45
    save("truth.tif", list(truth))
    result = cli("score", "--stack", file, "F.tif", "--reference", "truth.tif", *MSE, "-m", "ref_psnr")
    expected = [
        (np.mean((planes[t] - sharp[t].astype(float)) ** 2), psnr(sharp[t], truth[t])) for t in (0, 1)
    ]
    assert values_of(result) == pytest.approx(np.ravel(expected))


def test_a_time_series_is_no_stack(cli):
    tifffile.imwrite(
        "t.tif", np.reshape(exposures("Cave"), (2, 2, 40, 48)), imagej=True, metadata={"axes": "TCYX"}
    )
    assert "no Z axis" in cli("fuse", "--stack", "t.tif", "--method", "mean", "-o", "F.png").stderr
