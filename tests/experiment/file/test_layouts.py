import csv
import io

import numpy as np
import PIL.Image
import pytest
from scipy.io import savemat

from fusebench.experiment.file.layouts import with_paths_chosen

# Folders as the Waterloo database names them, and their scenes as its results do. The last is made up.
SHIPPED = {
    "Belgium House_Dani Lischinski": "BelgiumHouse",
    "Cadik Lamp_Martin Cadik": "Cadik",
    "Chinese_garden_Bartlomiej Okonek": "ChineseGarden",
    "House_Tom Mertens09": "House",
    "Lamp_hdr-project.com": "Lamp",
    "Lighthouse_HDRsoft": "LightHouse",
    "Venice_HDRsoft": "Canal",
}
METHODS = ["lsaverage", "Shutao Li12", "Gu12"]


def save(path, pixels):
    path.parent.mkdir(parents=True, exist_ok=True)
    PIL.Image.fromarray(pixels.astype(np.uint8)).save(path)


@pytest.fixture
def database(tmp_path):
    """Each scene has a size of its own, and a result's made-up score is its standard deviation."""
    random, scores, names = np.random.default_rng(0), [], []
    for number, (folder, scene) in enumerate(SHIPPED.items()):
        pixels = random.integers(0, 256, (12, 12 + number))
        for exposure in range(2 + number % 3):
            save(tmp_path / "source image sequences" / folder / f"{exposure}.png", pixels // (exposure + 1))
        for method, divisor in zip(METHODS, random.permutation([2, 3, 4]), strict=True):
            names.append(f"{scene}_{method}.png")
            save(tmp_path / "fused images" / names[-1], pixels // divisor)
            scores.append(np.std(pixels // divisor))
    savemat(tmp_path / "MOS.mat", {"MOS": np.reshape(scores, (-1, 3))})
    savemat(tmp_path / "imgName.mat", {"imgName": np.array(names, dtype=object).reshape(-1, 3)})
    return tmp_path


def test_the_waterloo_database_is_read_as_its_authors_ship_it(cli, database):
    result = cli(
        "run", "waterloo", "--data-dir", database, "-m", "sd", "--table", "agreement", "--format=csv"
    )
    assert result.exit_code == 0, result.stderr
    [row] = csv.DictReader(io.StringIO(result.stdout))
    assert (row["pooled / results"], float(row["pooled / Pearson"])) == ("21", pytest.approx(1, abs=1e-5))
    assert "took Canal for the scene Venice_HDRsoft" in result.stderr


def test_two_scenes_of_unknown_names_are_not_paired_by_guess(cli, database):
    folders = database / "source image sequences"
    (folders / "Lamp_hdr-project.com").rename(folders / "Bulb")
    result = cli("run", "waterloo", "--data-dir", database, "-m", "sd")
    assert result.exit_code == 3
    assert "took Canal" not in result.stderr


@pytest.mark.parametrize(
    ("paths", "chosen"),
    [
        (["none", "fused images"], "fused images"),
        (["fused/{method}", "fused images/{scene}_{method}.png"], "fused images/{scene}_{method}.png"),
        (["MOS.mat", "imgName.mat"], "MOS.mat"),
        (["none", "nor this"], "none"),
    ],
)
def test_either_is_the_first_path_that_exists(database, paths, chosen):
    assert with_paths_chosen({"methods": [{"files": {"either": paths}}]}, database) == {
        "methods": [{"files": chosen}]
    }
