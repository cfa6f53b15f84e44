"""A scene's images are freed as soon as it is done. The command line collects garbage too rarely to help."""

import gc
import shutil

import pytest

from fusebench.images.image import Image
from fusebench.kernels.plane import Plane
from fusebench.metrics.frames import Frame
from tests.study import load, save

FOLDERS = "--source", "ir", "--source", "vi", "Max"
RUNS = {
    "stills": [*FOLDERS, "--method", "laplacian", "--method", "gff", "-m", "ivif,qy,qp"],
    "cropped": [*FOLDERS, "Cut", "--align", "crop", "--region", "2,2,30,30"],
    "resized": [*FOLDERS, "Cut", "--align", "resize"],
    "auto": [*FOLDERS, "Cut", "--align", "auto"],
    "clips": ["--source", "clips/a.tif", "--source", "clips/b.tif", "clips/lag.tif", "-m", "sd,video"],
}


@pytest.mark.parametrize("name", RUNS)
def test_no_image_waits_for_the_garbage_collector(cli, study, free_data, name):
    shutil.copytree(free_data / "clips", "clips")
    for file in (study / "Max").iterdir():
        save(f"Cut/{file.name}", load(file)[:36, :40])
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        assert cli("compare", *RUNS[name], "-j1").exit_code == 0
        gc.collect()
        assert [each for each in gc.garbage if isinstance(each, Image | Plane | Frame)] == []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
