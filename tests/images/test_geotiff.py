"""GDAL marks missing data in several ways, which must all give the same valid area."""

from pathlib import Path

import numpy as np
import pytest

from fusebench.images.reading import load

# GDAL 3.10.3 wrote one picture in each way, and says that its left half has no data.
FOLDER = Path(__file__).parents[1] / "data" / "geotiff"


@pytest.mark.parametrize("name", ["mask", "lerc", "sparse"])
def test_the_valid_area_is_gdals(name):
    image, plain = load(FOLDER / f"{name}.tif"), load(FOLDER / "plain.tif")
    assert np.array_equal(image.valid, np.indices((64, 64))[1] >= 32)
    assert image.data[:, 32:] == pytest.approx(plain.data[:, 32:])
    assert [note.kind for note in image.notes] == ["no data"]
