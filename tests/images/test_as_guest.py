"""Reading changes nothing in the process, not even for a moment, and threads do not wait for each other."""

import io
import logging
import os
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import PIL.Image
import PIL.ImageFile
import pytest

from fusebench.core.errors import InputError
from fusebench.images import opening
from fusebench.images.formats import read_header
from fusebench.images.reading import EncodedFile, load
from tests.images.flavours import GREY, pillow, tiff
from tests.images.formats.making import dicom, noise, video
from tests.images.formats.test_rare import exr


def process_state():
    logger = logging.getLogger("tifffile")
    descriptors = [os.fstat(number).st_ino for number in (1, 2)]
    settings = (
        list(warnings.filters),
        PIL.ImageFile.LOAD_TRUNCATED_IMAGES,
        sorted(vars(logger)),
        logger.handlers,
    )
    return sys.stdout, descriptors, settings


@pytest.mark.parametrize("kind", ["exr", "tiff", "gif", "dicom"])
def test_the_process_is_unchanged_while_a_decoder_reads(monkeypatch, tmp_path, kind):
    data = {
        "exr": lambda: exr(Y=np.float32(GREY / 255)),
        "tiff": lambda: tiff(GREY, compression="lzw"),
        "gif": lambda: pillow(GREY, "GIF"),
        "dicom": lambda: dicom(tmp_path / "a", GREY).read_bytes(),
    }[kind]()
    states = []

    class Watched(io.BytesIO):
        def read(self, *size):
            states.append(process_state())
            return super().read(*size)

    load(EncodedFile("a", data))  # Importing a library may add warning filters of its own.
    monkeypatch.setattr(PIL.ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    monkeypatch.setattr("fusebench.images.formats.read_header", lambda *_: read_header(Watched(data)))
    before = process_state()
    load(EncodedFile("a", data))
    assert states == [before] * max(len(states), 1)


@pytest.mark.parametrize("kind", ["GIF", "TGA", "PCX", "JPEG", "BMP"])
@pytest.mark.parametrize("as_pillow_image", [False, True])
def test_a_cut_file_is_refused_though_pillow_is_told_to_fill_it(monkeypatch, kind, as_pillow_image):
    monkeypatch.setattr(PIL.ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    data = pillow(noise(64, 64, 3), kind)
    data = data[: len(data) * 2 // 3]
    with pytest.raises(InputError, match="truncated or damaged"):
        load(PIL.Image.open(io.BytesIO(data)) if as_pillow_image else EncodedFile("a", data))


def test_threads_can_read_one_clip_side_by_side(tmp_path):
    path = video(tmp_path / "a.mkv", frames := noise(12, 16, 16))
    with ThreadPoolExecutor(4) as pool:
        read = list(pool.map(lambda frame: load(path, frame=frame).data, [*range(12)] * 4))
    opening.close_files()
    assert np.array_equal(read, [*frames] * 4)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_can_read_although_the_lock_was_held_at_the_fork():
    with opening._lock:
        if not (child := os.fork()):
            try:
                threading.Timer(20, os._exit, [1]).start()
                os._exit(int(not np.array_equal(load(GREY).data, GREY)))
            finally:
                os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
