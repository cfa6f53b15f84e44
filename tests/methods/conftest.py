import numpy as np
import pytest
from PIL import Image

from fusebench.images.samples import sample_path


@pytest.fixture(scope="session")
def camera():
    with Image.open(sample_path("camera")) as image:
        return np.asarray(image, dtype=float)[60:316, 130:386]
