"""What holds for every metric of ordinary scenes, and what its record claims."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.images.synthetic import defocus
from fusebench.metrics.choice import choose
from fusebench.metrics.registry import METRICS
from fusebench.metrics.scorer import Scorer, relate
from tests.metrics.measuring import image, outcomes, reason, value

ORDINARY = [metric for metric in METRICS if metric.is_ordinary]
BUILT_IN = [metric for metric in ORDINARY if metric.function.__module__.startswith("fusebench.metrics")]
SIDE = max(metric.shortest_side() for metric in BUILT_IN)
SHARP = load(sample_path("camera")).data[100 : 100 + 2 * SIDE : 2, 100 : 106 + 2 * SIDE : 2]
A, B = (source.data for source in defocus(image(SHARP), sigma=2))
MEAN = np.round(A / 2 + B / 2)


def each(holds=lambda metric: True):
    return pytest.mark.parametrize("metric", [*filter(holds, BUILT_IN)], ids=lambda metric: metric.name)


def noisy(pixels, sigma):
    return np.clip(pixels + np.random.default_rng(0).normal(0, sigma, pixels.shape), 0, 255).round()


def merit(metric, outcome):
    return {"higher": outcome.value, "lower": -outcome.value, "zero": -abs(outcome.value)}[metric.direction]


def everything(sources, results, reference):
    """Each metric's outcomes. One scorer serves them all, as in a run."""
    choices = [choose(metric.name)[0] for metric in BUILT_IN]
    scorer = Scorer([image(source) for source in sources], image(reference))
    rows = [list(scorer.score(image(result), choices)) for result in results]
    for choice, *found in zip(choices, *rows, strict=True):
        vectors = [outcome.vector for outcome in found if outcome.vector is not None]
        yield choice.metric, relate(choice, vectors) if vectors else found


def assert_values_or_reasons(scored, source_count=2):
    for metric, found in scored:
        low, high = metric.range if source_count == 2 else (-math.inf, math.inf)
        for outcome in found:
            assert not outcome.failed, (metric.name, outcome.note)
            if outcome.value is None:
                assert outcome.note, metric.name
            else:
                assert low - 1e-9 <= outcome.value <= high + 1e-9, metric.name
                assert math.isfinite(outcome.value) or metric.name in ("psnr", "ref_psnr")


def test_the_papers_and_the_fields_metrics_are_all_there():
    names = """qgrad qgrad_vector mspsnr mspsnr_nr qquat idm ref_ce ref_mae ref_rmse ref_psnr ref_corr ref_ddr
        ref_dc ref_mi ref_ssim en sd sf ag ei mi nmi te ncie ce cc scd mse rmse psnr ssim ms_ssim uiqi fsim qs
        qw qe qy qc qabf nabf labf qsf qm vif viff qcb qcv mef_ssim fmi_pixel fmi_dct fmi_wavelet qp"""
    assert {metric.name for metric in BUILT_IN} >= set(names.split())


@each()
def test_a_photograph_scores_within_the_stated_range(metric):
    low, high = metric.range
    for outcome in outcomes(metric.name, [A, B], [MEAN, noisy(SHARP, 50)], SHARP):
        assert low <= outcome.value <= high


@each(lambda metric: not metric.rewards_noise)
def test_noise_makes_a_good_result_worse(metric):
    for good in SHARP, MEAN:
        clean, spoilt = outcomes(metric.name, [A, B], [good, noisy(good, 10)], SHARP)
        assert merit(metric, spoilt) < merit(metric, clean)


@each(lambda metric: metric.rewards_noise)
def test_the_others_do_reward_noise(metric):
    faint = np.round(MEAN / 2 + 64)
    clean, *spoilt = outcomes(metric.name, [A, B], [faint, *(noisy(faint, s) for s in (1, 3, 10))], SHARP)
    assert max(merit(metric, outcome) for outcome in spoilt) > merit(metric, clean)


@each(lambda metric: metric.symmetric and "sources" in metric.inputs)
def test_the_order_of_the_sources_does_not_matter(metric):
    ab, ba = (outcomes(metric.name, sources, [MEAN, SHARP]) for sources in ([A, B], [B, A]))
    assert [outcome.value for outcome in ab] == pytest.approx([outcome.value for outcome in ba], rel=1e-9)


@each(lambda metric: "sources" in metric.inputs and not metric.two_sources)
def test_a_third_source_counts_wherever_it_stands(metric):
    third = noisy(SHARP, 20)
    two, last, first = (
        outcomes(metric.name, sources, [MEAN, A])[0].value
        for sources in ([A, B], [A, B, third], [third, A, B])
    )
    assert last != pytest.approx(two, rel=1e-6)
    assert first == pytest.approx(last, rel=1e-9 if metric.symmetric else 0.05)


@each(lambda metric: metric.two_sources)
def test_a_metric_of_pairs_says_so(metric):
    assert "exactly two sources" in reason(metric.name, [A, B, SHARP], MEAN)


@each(lambda metric: metric.needs_reference)
def test_a_metric_that_needs_a_reference_says_so(metric):
    assert "needs a reference" in reason(metric.name, [A, B], MEAN)


@each(lambda metric: metric.shortest_side() > 1)
def test_the_stated_smallest_size_has_a_value_and_a_smaller_one_a_reason(metric):
    side = metric.shortest_side()
    a, b, fused = (pixels[:side] for pixels in (A, B, MEAN))
    assert math.isfinite(value(metric.name, [a, b], fused, a))
    assert f"at least {side}×{side}" in reason(metric.name, [a[1:], b[1:]], fused[1:], a[1:])


def test_sharing_a_scorer_with_other_metrics_and_results_changes_no_value():
    for metric, shared in everything([A, B], [MEAN, A], SHARP):
        alone = outcomes(metric.name, [A, B], [A, MEAN], SHARP)[::-1]
        assert [outcome.value for outcome in shared] == [outcome.value for outcome in alone], metric.name


def test_whole_levels_score_as_their_floats_do():
    """So nothing wraps around in 8 bits."""
    whole = [image(pixels) for pixels in (A, B, noisy(MEAN, 30), SHARP)]
    floats = [type(each)(each.data.astype(np.float64)) for each in whole]
    choices = [choose(metric.name)[0] for metric in BUILT_IN]
    first, second = (Scorer([a, b], sharp).score(fused, choices) for a, b, fused, sharp in (whole, floats))
    for choice, one, other in zip(choices, first, second, strict=True):
        field = "vector" if choice.metric.is_relative else "value"
        assert getattr(one, field) == pytest.approx(getattr(other, field), rel=1e-9), choice.label


def test_psnr_of_a_result_darker_than_its_sources():
    assert value("psnr", [np.full((4, 4), 32)] * 2, np.full((4, 4), 16)) == pytest.approx(24.048, abs=5e-4)


def flat(level):
    return np.full(SHARP.shape, level)


@pytest.mark.parametrize(
    ("sources", "fused"),
    [
        pytest.param([flat(0), flat(0)], flat(0), id="all black"),
        pytest.param([flat(255), flat(255)], flat(255), id="all white"),
        pytest.param([flat(32), flat(200)], flat(16), id="all constant"),
        pytest.param([flat(100 / 3), flat(200.7)], flat(0.1), id="all constant, between levels"),
        pytest.param([A, flat(0)], flat(0), id="a black source and result"),
        pytest.param([A, A], A, id="the result equals both sources"),
        pytest.param([A, B], 255 - A, id="the result is a source's negative"),
        pytest.param([A, 255 - A], flat(128), id="the sources cancel"),
    ],
)
def test_degenerate_scenes_give_a_value_or_a_reason(sources, fused):
    assert_values_or_reasons(everything(sources, [fused, B], sources[0]))


@st.composite
def patchwork(draw, shape):
    """Noise of some depth with flat rectangles in it, grey or colour, in whole levels or not."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    colours = draw(st.sampled_from([(), (), (3,)]))
    step = draw(st.sampled_from([1, 255, 1 / 257]))
    top = draw(st.sampled_from([255, 1, 0]))
    pixels = rng.uniform(0, top, shape + colours)
    for _ in range(draw(st.integers(0, 3))):
        rows, columns = (slice(*sorted(rng.integers(0, side + 1, 2))) for side in shape)
        pixels[rows, columns] = rng.choice([0, 255, rng.uniform(0, 255)])
    return np.minimum(np.round(pixels / step) * step, 255)


@st.composite
def scenes(draw):
    shape = draw(st.tuples(*[st.integers(1, 12) | st.integers(41, 48)] * 2))
    return draw(st.lists(patchwork(shape), min_size=4, max_size=5))


@given(scenes())
def test_any_shape_and_any_flat_regions_give_a_value_or_a_reason_in_either_order(images):
    *sources, fused, reference = images
    forwards = list(everything(sources, [fused, sources[0]], reference))
    assert_values_or_reasons(forwards, len(sources))
    backwards = everything(sources[::-1], [fused, sources[0]], reference)
    for (metric, [one, _]), (_, [other, _]) in zip(forwards, backwards, strict=True):
        assert one.note == other.note
        if metric.symmetric and one.value is not None:
            assert one.value == pytest.approx(other.value, rel=1e-6, abs=1e-6), metric.name
