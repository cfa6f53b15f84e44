import tempfile
import tracemalloc
from types import SimpleNamespace
from unittest.mock import Mock, patch

import numpy as np
import psutil
import pytest

import fusebench
from fusebench.images.image import Image
from fusebench.scenes import image_cache as module
from fusebench.scenes import loading
from fusebench.scenes.image_cache import ImageCache
from fusebench.scenes.inputs import Input

FRAMES = np.random.default_rng(0).integers(256, size=(20, 200, 300, 3), dtype=np.uint8)


def filled():
    """With room for two frames."""
    cache = ImageCache(2 * FRAMES[0].nbytes)
    for index, frame in enumerate(FRAMES):
        cache.put(index, Image(frame.copy()[::-1], name=f"frame {index}"))
    return cache


def mount(monkeypatch, kind):
    mounts = [("/", "ext4"), (tempfile.gettempdir(), kind)]
    partitions = [SimpleNamespace(mountpoint=path, fstype=kind) for path, kind in mounts]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: partitions)


@pytest.fixture(autouse=True)
def roomy_disk(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path.resolve()))
    monkeypatch.setattr(module, "SPARE_DISK_BYTES", 0)
    mount(monkeypatch, "ext4")


def test_frames_beyond_the_room_take_no_memory_and_come_back_in_any_order():
    tracemalloc.start()
    cache = filled()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3 * FRAMES[0].nbytes
    for index in (19, 0, 7, 2, 7):
        assert cache.get(index).name == f"frame {index}"
        np.testing.assert_array_equal(cache.get(index).data, FRAMES[index, ::-1])


@pytest.mark.parametrize("disk", ["full", "in memory", "read-only"])
def test_without_a_disk_they_are_dropped(monkeypatch, disk):
    if disk == "full":
        monkeypatch.setattr(module, "SPARE_DISK_BYTES", np.inf)
    elif disk == "in memory":
        mount(monkeypatch, "tmpfs")
    else:
        monkeypatch.setattr(tempfile, "TemporaryFile", Mock(side_effect=PermissionError))
    cache = filled()
    assert [cache.get(index) is not None for index in range(4)] == [True, True, False, False]


def test_a_deep_stack_is_decoded_once_and_fused_as_if_it_were_held(monkeypatch):
    frames = list(FRAMES[:9, :40, :50])
    held = fusebench.fuse(frames, "laplacian")
    monkeypatch.setattr(loading, "_KEPT_BYTES", 0)
    with patch.object(Input, "load", autospec=True, side_effect=Input.load) as load:
        np.testing.assert_array_equal(fusebench.fuse(frames, "laplacian"), held)
    assert load.call_count == 9
