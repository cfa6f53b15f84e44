"""What holds for every method of ordinary scenes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fusebench.core.errors import InputError
from fusebench.methods.registry import METHODS
from fusebench.methods.rules import RULES
from tests.methods.fusing import choice_of, fuse, noise

ORDINARY = [method for method in METHODS if not (method.pansharpens or method.is_network)]
BUILT_IN = [method for method in ORDINARY if method.function.__module__.startswith("fusebench.methods")]
MULTISCALE = [method for method in BUILT_IN if "rule" in method.parameters]
WITH_RULES = [(method, rule) for method in MULTISCALE for rule in RULES if rule != "max_abs"]
BLENDS = ("burt", "signal_ratio")


def cases(holds=lambda method: True, *, but=()):
    """The methods of which something holds, the multi-scale ones under each rule."""
    ruled = [f"{each.name}:rule={rule}" for each, rule in WITH_RULES if holds(each) and rule not in but]
    return [method.name for method in BUILT_IN if holds(method)] + ruled


def names(holds=lambda method: True):
    return cases(holds, but=RULES)


@pytest.mark.parametrize("shape", [(32, 48), (37, 29), (1, 1), (2, 5)], ids=str)
@pytest.mark.parametrize("method", cases(lambda method: method.idempotent))
def test_an_image_fused_with_itself_comes_back(method, shape):
    image = noise(0, *shape)
    np.testing.assert_allclose(fuse(method, image, image), image, atol=1e-6)


@pytest.mark.parametrize("method", names(lambda method: not method.idempotent))
def test_the_other_methods_do_change_it(method):
    image = noise(0, 37, 29)
    assert np.abs(fuse(method, image, image) - image).max() > 1e-6


@pytest.mark.parametrize("levels", [256, 3], ids=["any levels", "many ties"])
@pytest.mark.parametrize("method", cases(lambda method: method.symmetric, but=["signal_ratio"]))
def test_the_order_of_two_sources_does_not_matter(method, levels):
    a, b = np.random.default_rng(1).integers(levels, size=(2, 37, 29)) * (255 // (levels - 1))
    np.testing.assert_allclose(fuse(method, a, b), fuse(method, b, a), atol=1e-6)


@pytest.mark.parametrize("method", cases(lambda each: each.symmetric and not each.two_sources, but=BLENDS))
def test_the_order_of_three_sources_does_not_matter_and_each_counts(method):
    a, b, c = noise(2, 3, 24, 31)
    fused = fuse(method, a, b, c)
    np.testing.assert_allclose(fuse(method, c, a, b), fused, atol=1e-6)
    assert np.abs(fuse(method, a, b) - fused).max() > 1


@pytest.mark.parametrize(
    "method", [*names(lambda each: each.two_sources), *(f"dwt:rule={r}" for r in BLENDS)]
)
def test_a_method_for_pairs_refuses_three_sources(method):
    with pytest.raises(InputError, match="exactly two sources, not 3"):
        fuse(method, *noise(0, 3, 8, 8))


@pytest.mark.parametrize("colours", [(3, 3), (3, 0), (0, 3)], ids=["colour", "colour+grey", "grey+colour"])
@pytest.mark.parametrize("shape", [(19, 26), (1, 1), (1, 7), (6, 1), (3, 3)], ids=str)
@pytest.mark.parametrize("method", names())
def test_any_colour_source_gives_a_colour_result_of_its_size(method, shape, colours):
    sources = [
        noise(seed, *shape, 3) if colour else noise(seed, *shape) for seed, colour in enumerate(colours)
    ]
    fused = fuse(method, *sources)
    assert fused.shape == (*shape, 3)
    assert np.isfinite(fused).all()


@pytest.mark.parametrize("levels", [(0, 0), (255, 255), (0, 255), (100, 101)], ids=str)
@pytest.mark.parametrize("method", cases())
def test_flat_sources_give_a_flat_result_between_them(method, levels):
    fused = fuse(method, *(np.full((21, 18), level) for level in levels))
    assert np.ptp(fused) < 1e-6
    assert levels[0] - 1e-6 <= fused[0, 0] <= levels[1] + 1e-6


@pytest.mark.parametrize("method", cases())
def test_a_flat_source_beside_a_black_and_white_one_gives_numbers(method):
    stripes = np.tile([0, 0, 0, 255], (20, 5))
    assert np.isfinite(fuse(method, np.zeros((20, 20)), stripes)).all()


@given(st.sampled_from(cases()), st.data())
def test_any_small_pair_gives_numbers(method, data):
    shape = data.draw(array_shapes(min_dims=2, max_dims=2, max_side=12))
    pair = data.draw(arrays(np.uint8, (2, *shape)))
    fused = fuse(method, *pair)
    assert fused.shape == shape
    assert np.isfinite(fused).all()


@pytest.mark.parametrize("method", names())
def test_the_sources_are_left_as_they_were(method):
    pair = noise(3, 2, 17, 17)
    fuse(method, *pair)
    np.testing.assert_array_equal(pair, noise(3, 2, 17, 17))


@pytest.mark.parametrize("method", BUILT_IN, ids=lambda method: method.name)
def test_a_method_is_described_and_accepts_its_own_defaults(method):
    assert method.summary.endswith(".")
    choice_of(method.name).check(2)
    for parameter in method.parameters.values():
        assert parameter.about.help
        assert parameter.parse(parameter.default) == parameter.default
