"""Colour, and what a scene's methods share."""

from unittest.mock import Mock

import numpy as np
import pytest
import pywt

from fusebench.images.image import MATLAB_LUMA, Image
from fusebench.methods import fuser as fuser_module
from fusebench.methods import memory
from fusebench.methods.fuser import Fuser
from tests.methods.fusing import choice_of, fuse, noise

SWEEP = ["dwt", "dwt:rule=burt", "dwt:rule=signal_ratio:threshold=0.2", "dwt:rule=channel:mask=mean"]


def run(fuser, method):
    return fuser.run(choice_of(method), np.random.default_rng(0))


@pytest.fixture
def fuser():
    fuser = Fuser([Image(source) for source in noise(0, 2, 40, 40)])
    run(fuser, "dwt:wavelet=haar")  # the warm-up is over after this
    return fuser


@pytest.fixture
def steps(monkeypatch, fuser):
    """Counts the steps of wavelet analysis, and makes each take one second and all else none."""
    steps = Mock(wraps=pywt.dwt2)
    monkeypatch.setattr(pywt, "dwt2", steps)
    for module in (fuser_module, memory):
        monkeypatch.setattr(module, "perf_counter", lambda: steps.call_count)
    return steps


def test_colour_sources_are_fused_channel_by_channel():
    a, b = noise(0, 2, 20, 23, 3)
    channels = [fuse("dwt", a[..., index], b[..., index]) for index in range(3)]
    np.testing.assert_array_equal(fuse("dwt", a, b), np.stack(channels, axis=-1))


def test_with_a_grey_source_the_lumas_are_fused_and_the_chroma_is_kept():
    colour, grey = noise(0, 20, 23, 3), noise(1, 20, 23)
    fused = fuse("laplacian", grey, colour)
    np.testing.assert_allclose(fused @ MATLAB_LUMA, fuse("laplacian", grey, colour @ MATLAB_LUMA), atol=1e-6)
    np.testing.assert_allclose(np.diff(fused), np.diff(colour), atol=1e-6)


@pytest.mark.parametrize("method", ["dwt", "swt", "dwt:wavelet=sym8", "ratio_pyramid", "cmwcv"])
def test_a_flat_area_halfway_between_two_levels_stays_exactly_there(method):
    assert np.unique(fuse(method, np.full((30, 30), 100), np.full((30, 30), 101))).tolist() == [100.5]


def test_a_sweep_decomposes_each_source_once_and_charges_every_method_for_it(fuser, steps):
    seconds = [run(fuser, method).seconds for method in SWEEP]
    assert steps.call_count == 2 * 3
    assert seconds == [6, 6, 6, 6]
    assert run(fuser, "mean").seconds == 0


def test_a_long_sweep_forgets_and_is_still_charged_fairly(fuser, steps, monkeypatch):
    monkeypatch.setattr(memory, "SPARE_BYTES", 1000)
    assert [run(fuser, method).seconds for method in ("dwt", "dwt", "dwt:levels=1", "dwt")] == [6, 6, 2, 6]
    assert steps.call_count == 6 + 2 + 6


def test_a_result_does_not_depend_on_what_ran_before(fuser):
    methods = [*SWEEP, "dwt:levels=2", "swt", "swt:rule=burt", "laplacian", "laplacian:rule=contrast"]
    methods += ["ratio_pyramid", "gradient_pyramid", "morphological_pyramid"]
    for method in methods * 2:
        np.testing.assert_array_equal(run(fuser, method).pixels, fuse(method, *noise(0, 2, 40, 40)))
