"""The library changes nothing that belongs to the process, and is safe from threads and after a fork."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import imagecodecs
import nibabel
import numpy as np
import OpenEXR
import pytest
import scipy.io
from PIL import Image

from tests.images.formats.making import dicom, video
from tests.study import SCENES, experiment, picture, save

PILLOWS = ("png", "jpg", "tif", "bmp", "gif", "webp", "pgm", "jp2", "tga")


def save_every_format(folder):
    folder.mkdir()
    grey = picture(0)
    floats = np.float32(grey / 255)
    for ending in PILLOWS:
        Image.fromarray(grey).save(folder / f"a.{ending}")
    Image.fromarray(floats).save(folder / "a.pfm")
    (folder / "a.avif").write_bytes(imagecodecs.avif_encode(grey, speed=10))
    (folder / "a.hdr").write_bytes(imagecodecs.rgbe_encode(np.dstack([floats] * 3)))
    OpenEXR.File({}, {"Y": floats}).write(str(folder / "a.exr"))
    np.save(folder / "a.npy", grey)
    np.savez(folder / "a.npz", a=grey)
    scipy.io.savemat(folder / "a.mat", {"a": grey})
    with h5py.File(folder / "a.h5", "w") as file:
        file["a"] = grey
    nibabel.save(nibabel.Nifti1Image(np.dstack([grey] * 2), np.eye(4)), folder / "a.nii.gz")
    dicom(folder / "a.dcm", grey)
    video(folder / "a.mkv", [grey, picture(1)])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_every_public_function_on_every_format_leaves_the_process_as_it_was(study, free_data):
    save_every_format(study / "formats")
    shutil.copy(free_data / "clips/a.tif", "clip.tif")
    experiment("[mean, first, {files: Max}]", more="tables: [{name: plotted, plot: bars}]")
    for scene in SCENES:
        save(f"masks/{scene}.png", picture(0) // 128)
    task = "task: {labels: masks, predictor: hot, classes: [cold, hot]}"
    experiment("[mean]", "[miou]", more=task, name="task.yaml")
    program = Path(__file__).with_name("host_program.py")
    result = subprocess.run(
        [sys.executable, program, "formats", free_data / "networks/two_inputs.onnx"],
        # Numba itself holds back warnings while it compiles, and then puts the filters back.
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout) == {
        "changed": [],
        "changed for a while": [],
        "threads agree": [True] * 3,
        "children": [0] * 4,
        "failures": 0,
    }, result.stderr


FORKING = """
import faulthandler, os, threading, fusebench

def score():
    return fusebench.score(["ir/1.png", "vi/1.png"], "Max/1.png", "sd")

def go_on_scoring():
    while True:
        score()

expected = score()
for _ in range(2):
    threading.Thread(target=go_on_scoring, daemon=True).start()
for _ in range(100):
    if not (child := os.fork()):
        faulthandler.dump_traceback_later(30, exit=True)
        os._exit(score() != expected)
    if os.waitpid(child, 0)[1]:
        os._exit(1)
os._exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_no_child_hangs_that_is_forked_while_other_threads_score(study):
    result = subprocess.run([sys.executable, "-c", FORKING], capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stderr
