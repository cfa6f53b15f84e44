import threading

import numpy as np
import pytest

from fusebench.images.image import Image
from fusebench.kernels import jit, threads, tiles
from fusebench.kernels.threads import in_threads
from fusebench.metrics.choice import choose
from fusebench.metrics.scorer import Scorer

LARGE = threads.WORTH_PIXELS


def test_the_work_runs_at_once_and_comes_back_in_order():
    both = threading.Barrier(2, timeout=60)
    with threads.threads(2):
        assert in_threads(lambda n: (both.wait(), n)[1], range(6), pixels=LARGE) == [*range(6)]


def test_there_is_one_thread_unless_more_are_allowed_for_a_large_image_and_within_a_thread():
    assert threads.threads_for(LARGE) == 1
    with threads.threads(2):
        assert [threads.threads_for(LARGE - 1), threads.threads_for(LARGE)] == [1, 2]
        assert in_threads(threads.threads_for, [LARGE], pixels=LARGE) == [1]


def test_threads_keep_numpys_error_settings_and_hand_back_errors():
    with threads.threads(2), np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        in_threads(np.log, [1.0, 0.0], pixels=LARGE)


@pytest.mark.parametrize("kind", [np.uint8, float])
@pytest.mark.parametrize("large", [0, 10**9], ids=["tiles let go", "tiles kept"])
def test_the_number_of_threads_changes_no_bit(monkeypatch, kind, large):
    monkeypatch.setattr(threads, "WORTH_PIXELS", 0)
    monkeypatch.setattr(tiles, "TILE_PIXELS", 3000)
    monkeypatch.setattr(tiles, "LARGE_PIXELS", large)
    a, b = np.random.default_rng(0).uniform(0, 255, (2, 90, 70))
    *sources, fused = (Image(levels.astype(kind)) for levels in (a, b, (a + b) / 2))

    def scores(count):
        with threads.threads(count), jit.forced(compiled=False):
            outcomes = Scorer(sources).score(fused, choose("ivif") + choose("multifocus"))
            return [outcome.value for outcome in outcomes]

    alone = scores(1)
    assert None not in alone
    assert scores(3) == alone
