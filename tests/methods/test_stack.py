"""Deep stacks: fused in flat memory, to the same picture, or refused beforehand."""

import gc
import tracemalloc
import weakref
from unittest.mock import Mock

import numpy as np
import pytest

import fusebench
from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.methods import fuser, stack
from fusebench.methods.fuser import Fuser
from fusebench.methods.registry import METHODS
from fusebench.ops.lazy import Lazy
from tests.methods.fusing import choice_of, fuse, noise
from tests.methods.test_properties import BLENDS, BUILT_IN, cases, names

HEIGHT, WIDTH = 96, 128
ONE_BY_ONE = [
    *names(lambda method: not method.two_sources and not method.copies),
    *(f"dwt:rule={rule}" for rule in ("consistency", "contrast", "channel")),
    "msvd:levels=2",
]


def frames(count, *colour):
    """Made when they are asked for, as files are read."""
    return Lazy(lambda index: Image(noise(index, HEIGHT, WIDTH, *colour).astype(np.uint8)), count)


def run(sources, method):
    return Fuser(sources).run(choice_of(method), np.random.default_rng(0))


def peak(sources, method):
    """In float64 planes."""
    run(frames(2), method)  # which imports what it needs
    tracemalloc.start()
    try:
        run(sources, method)
        return tracemalloc.get_traced_memory()[1] / (8 * HEIGHT * WIDTH)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", ONE_BY_ONE)
def test_memory_does_not_grow_with_depth(method):
    # Keeping even the 8-bit pixels of 16 more frames would take 2 planes.
    assert peak(frames(25), method) - peak(frames(9), method) < 1


@pytest.mark.parametrize("grey", [0, 1], ids=["colour", "mixed"])
@pytest.mark.parametrize("method", ["laplacian", "mertens"])
def test_nor_does_it_in_colour(method, grey):
    def scene(count):
        return Lazy(lambda index: (frames(count) if index < grey else frames(count, 3))[index], count)

    assert peak(scene(17), method) - peak(scene(9), method) < 2


@pytest.mark.parametrize("method", cases(lambda method: not method.two_sources, but=BLENDS))
def test_sources_that_are_read_in_turn_give_the_same_picture(method, monkeypatch):
    sources = np.random.default_rng(0).integers(3, size=(3, 6, 7, 3)).repeat(3, 1).repeat(3, 2) * 127
    held = fuse(method, *sources)
    monkeypatch.setattr(stack, "HELD_VALUES", 0)
    np.testing.assert_array_equal(fuse(method, *sources), held)


def test_a_scene_is_let_go_at_once():
    sources = frames(9)
    watched = weakref.ref(sources)
    gc.disable()
    try:
        run(sources, "laplacian")
        del sources
        assert watched() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("method", ["laplacian", "mertens"])
def test_reading_is_not_timed(method, monkeypatch):
    read = Mock(wraps=frames(9).__getitem__)
    run(frames(2), method)
    for module in (fuser, stack):
        monkeypatch.setattr(module, "perf_counter", lambda: read.call_count)
    assert run(Lazy(read, 9), method).seconds == 0
    assert read.call_count > 9


@pytest.mark.parametrize(
    "method", [method for method in BUILT_IN if method.copies], ids=lambda each: each.name
)
def test_a_method_that_holds_all_sources_knows_what_it_needs(method):
    assert 0.7 < peak(frames(12), method.name) / (12 * method.copies) <= 1


@pytest.fixture
def free(monkeypatch):
    """Room for 30 planes."""
    monkeypatch.setattr(stack, "SMALL_NEED", 0)
    monkeypatch.setattr(stack, "free_memory", lambda: 30 * 8 * HEIGHT * WIDTH)


def test_it_is_refused_if_that_is_not_free(free):
    run(frames(3, 3), "pca")
    run(frames(12, 3), "laplacian")
    with pytest.raises(
        InputError, match=r"pca holds all sources at once: 12 of 128×96 need .* laplacian, dwt"
    ):
        run(frames(12, 3), "pca")


def test_a_plug_in_gets_a_list_of_its_own_or_is_refused(free):
    @fusebench.method("deep_median")
    def median(sources):
        sources[0][:] = 0
        return np.median([*sources[:1], *sources[1:]], axis=0)

    try:
        expected = np.median([np.zeros((HEIGHT, WIDTH)), *(frames(9)[i].data for i in range(1, 9))], axis=0)
        np.testing.assert_array_equal(run(frames(9), "deep_median").pixels, expected)
        with pytest.raises(InputError, match="deep_median holds all sources"):
            run(frames(9, 3), "deep_median")
    finally:
        METHODS.remove("deep_median")
