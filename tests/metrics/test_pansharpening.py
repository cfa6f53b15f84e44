"""The pansharpening indices, against hand calculations and slow, literal versions of their definitions."""

from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.conformance import misses
from benchmarks.pansharpening import comparisons
from fusebench.core.parameters import split_call
from fusebench.images.image import Image
from fusebench.metrics.choice import choose
from fusebench.metrics.registry import METRICS
from fusebench.metrics.scorer import Scorer
from fusebench.metrics.suites import suite
from fusebench.ops.bands import cube
from fusebench.ops.bands.mtf import mtf_kernel
from fusebench.ops.bands.resampling import shrink, upsample
from fusebench.ops.bands.sensors import parse_sensor
from tests.metrics import measuring
from tests.satellite import pair_of, seen, truth_of

TEN = [*suite("pan_reduced"), *suite("pan_full")]
TRUTH = truth_of()
PAN, MS = seen(TRUTH)


def noisy(values, sigma=30):
    return (values + np.random.default_rng(1).normal(0, sigma, values.shape)).round()


def enlarged(ms=MS):
    return np.dstack(list(pair_of(PAN, ms).upsampled()))


FUSED = noisy(TRUTH)


def outcome(call, fused=FUSED, reference=TRUTH, sources=(PAN, MS), sensor="generic"):
    *images, truth, result = (Image(np.asarray(x), in_own_units=True) for x in (*sources, reference, fused))
    [found] = Scorer(images, truth, sensor and parse_sensor(sensor)).score(result, choose(*split_call(call)))
    assert not found.failed, found.note
    return found


def value(*arguments, **images):
    found = outcome(*arguments, **images)
    assert found.value is not None, found.note
    return found.value


def q(x, y):
    (var_x, cov), (_, var_y) = np.cov(x.ravel(), y.ravel())
    return 4 * cov * x.mean() * y.mean() / ((var_x + var_y) * (x.mean() ** 2 + y.mean() ** 2))


def over_blocks(index, x, y, step=32):
    corners = [(i, j) for i in range(0, len(x) - 31, step) for j in range(0, x.shape[1] - 31, step)]
    return np.mean([index(x[i : i + 32, j : j + 32], y[i : i + 32, j : j + 32]) for i, j in corners])


def conjugate(x):
    return np.concatenate([x[:1], -x[1:]])


def product(x, y):
    if len(x) == 1:
        return x * y
    (a, b), (c, d) = np.split(x, 2), np.split(y, 2)
    first = product(a, c) - product(conjugate(d), b)
    return np.concatenate([first, product(conjugate(a), conjugate(d)) + product(c, conjugate(b))])


def hypercomplex_q(r, f):
    """One block, with a product at every pixel."""
    r, f = (block.reshape(1024, -1).T.astype(float) for block in (r, f))
    m, s = r.mean(axis=1, keepdims=True), r.std(axis=1, ddof=1, keepdims=True)
    ones = np.ones((2 ** int(np.ceil(np.log2(len(r)))) - len(r), 1024))
    z, y = (np.vstack([(x - m) / s + 1, ones]) for x in (r, f))
    mean_z, mean_y = z.mean(axis=1), y.mean(axis=1)
    covariance = product(z, conjugate(y)).mean(axis=1) - product(mean_z, conjugate(mean_y))
    a, b, c = map(np.linalg.norm, (mean_z, mean_y, covariance))
    return 2 * a * b / (a * a + b * b) * 2 * c / (z.var(axis=1).sum() + y.var(axis=1).sum())


def test_sam_of_a_right_angle_a_half_one_and_a_black_pixel():
    reference, fused = [[[1, 0], [3, 3], [0, 0], [2, 5]]], [[[0, 7], [9, 0], [1, 1], [4, 10]]]
    assert value("sam", fused, reference) == pytest.approx((90 + 45 + 0) / 3)


def test_ergas_of_errors_of_a_tenth_and_a_fifth():
    reference = np.full((64, 96, 2), [100, 50])
    expected = 100 * np.sqrt((0.1**2 + 0.2**2) / 2)
    assert value("ergas", reference + 10, reference) == pytest.approx(expected / 4)
    assert value("ergas:ratio=32", reference - 10, reference) == pytest.approx(expected / 32)


def test_q_avg_is_q_in_every_window():
    r, f = TRUTH[:36, :38], FUSED[:36, :38]
    expected = np.mean([over_blocks(q, r[..., k], f[..., k], step=1) for k in range(4)])
    assert value("q_avg", f, r) == pytest.approx(expected, abs=1e-10)


def test_q_avg_of_a_doubled_image_and_of_flat_ones():
    assert value("q_avg", 2.0 * TRUTH) == pytest.approx(0.8 * 0.8)
    assert value("q_avg", np.full((32, 32, 2), [0, 0.3]), np.full((32, 32, 2), [0, 0.1])) == pytest.approx(
        0.8
    )


def test_scc_is_the_cosine_of_scipys_sobel_magnitudes():
    a, b = (
        np.hypot(*(ndimage.sobel(x[1:-1, 1:-1, 1] * 1.0, axis, mode="constant") for axis in (0, 1)))
        for x in (TRUTH, FUSED)
    )
    expected = (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())
    assert value("scc", FUSED[..., [1]], TRUTH[..., [1]]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("bands", [2, 3, 4, 8, 11])
def test_q2n_is_the_product_taken_pixel_by_pixel(bands):
    truth = truth_of(bands)
    fused = noisy(np.roll(truth, 1, axis=2) * 0.6 + 0.3 * np.roll(truth, 2, axis=0))
    assert value("q2n", fused, truth) == pytest.approx(over_blocks(hypercomplex_q, truth, fused), abs=1e-12)


def test_the_distortions_and_their_products():
    u, low_pan = enlarged(), upsample(shrink(PAN, 4), 4)
    spectral = np.mean(
        [
            abs(over_blocks(q, FUSED[..., i], FUSED[..., j]) - over_blocks(q, u[..., i], u[..., j]))
            for i, j in combinations(range(4), 2)
        ]
    )
    spatial = np.mean(
        [abs(over_blocks(q, FUSED[..., k], PAN) - over_blocks(q, u[..., k], low_pan)) for k in range(4)]
    )
    kernels = [mtf_kernel(gain, 4) for gain in (0.34, 0.32, 0.30, 0.22)]
    blurred = np.dstack([ndimage.correlate(FUSED[..., k], kernels[k], mode="nearest") for k in range(4)])
    khan = 1 - over_blocks(hypercomplex_q, u.round(), blurred.round())
    expected = [spectral, spatial, (1 - spectral) * (1 - spatial), khan, (1 - khan) * (1 - spatial)]
    found = [value(name, sensor="quickbird") for name in suite("pan_full")]
    assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("name", suite("pan_reduced"))
def test_the_reference_itself_is_perfect(name):
    assert value(name, TRUTH) == pytest.approx(float(METRICS[name].direction == "higher"), abs=1e-6)


@pytest.mark.parametrize("name", suite("pan_reduced"))
def test_the_border_cut_is_one_pixel_less_at_the_top_and_left(name):
    inside = np.s_[4:-5, 4:-5]
    plain = f"{name}:ratio=4" if name == "ergas" else name
    assert value(f"{name}:cut=5") == value(plain, FUSED[inside], TRUTH[inside])


@pytest.mark.parametrize("name", TEN)
def test_clipping_goes_up_to_two_to_the_bits(name):
    wild = 2 * FUSED - 900
    assert value(f"{name}:clip_bits=10", wild) == value(name, wild.clip(0, 1024)) != value(name, wild)


@pytest.mark.parametrize("name", TEN)
def test_data_in_0_to_1_scores_as_counts_do(name):
    unrounded = f"{name}:rounding=never" if "rounding" in METRICS[name].parameters else name
    scaled = value(name, FUSED / 2047, TRUTH / 2047, (PAN / 2047, MS / 2047))
    assert scaled == pytest.approx(value(unrounded), abs=1e-9)
    assert scaled == pytest.approx(value(name), abs=1e-4)


def test_the_toolbox_rounds_such_data_to_two_levels():
    fused, truth = FUSED / 2047, TRUTH / 2047
    toolbox = value("q2n:rounding=always", fused, truth)
    assert toolbox == pytest.approx(value("q2n", fused.round(), truth.round()))


@pytest.mark.parametrize("scale", [1, 1 / 2047])
@pytest.mark.parametrize("level", [0, 2047])
def test_flat_blocks_that_are_kept_flat_cost_nothing(level, scale):
    truth = np.where(np.arange(96)[:, None] < 64, level, TRUTH) * scale
    assert [value(name, np.float32(truth), truth) for name in ("q2n", "q_avg")] == pytest.approx([1, 1])
    flat = np.full(TRUTH.shape, level * scale)
    found = [value(name, flat, flat, (flat[..., 0], flat[::4, ::4])) for name in suite("pan_full")]
    assert found == pytest.approx([0, 0, 1, 0, 1], abs=1e-5)  # The MTF filter darkens a little.


def test_the_toolbox_fails_on_a_flat_block():
    truth = np.full((32, 32, 4), 1000)
    # z = 1 and y = 1 + 1/1000 in every band, and neither varies.
    assert value("q2n", truth + 1, truth) == pytest.approx(2 * 1.001 / (1 + 1.001**2), abs=1e-12)
    assert value("q2n:flat=toolbox", truth + 1, truth) == pytest.approx(0, abs=1e-12)
    fused = FUSED.copy()
    fused[:32, :32] = 2047
    assert "flat" in outcome("d_lambda:flat=toolbox", fused).note


@pytest.mark.parametrize("name", TEN)
def test_strips_change_nothing(name, monkeypatch):
    truth = truth_of(size=(100, 44))
    scene = noisy(truth), truth, seen(truth)
    whole = value(name, *scene)
    monkeypatch.setattr(cube, "_STRIP_VALUES", 4000)
    assert value(name, *scene) == pytest.approx(whole, abs=1e-12)


def test_one_scorer_keeps_results_and_parameters_apart():
    calls = ["qnr", "qnr:block_size=16", "hqnr:clip_bits=10", "hqnr", "hqnr:block_size=16"]
    choices = [choose(*split_call(call))[0] for call in calls]
    scorer = Scorer([Image(x, in_own_units=True) for x in (PAN, MS)], None, parse_sensor("generic"))
    for fused in FUSED, enlarged():
        shared = [found.value for found in scorer.score(Image(fused, in_own_units=True), choices)]
        assert shared == [value(call, fused) for call in calls]


@pytest.mark.parametrize(
    ("call", "images", "reason"),
    [
        ("sd", {}, "needs grey or colour pictures"),
        ("qnr", {"sensor": None}, "--sensor"),
        ("sam", {"fused": FUSED[..., :3]}, "as many bands"),
        ("sam", {"fused": 0 * FUSED}, "every pixel is 0"),
        ("sam", {"fused": PAN, "reference": PAN}, "two bands"),
        ("scc", {"fused": 0 * FUSED}, "no edges"),
        ("ergas", {"reference": TRUTH * [1, 1, 0, 1]}, "band 3 of the reference"),
        ("q_avg:cut=21", {}, "at least 73×73 pixels with a border cut of 21, not 96×64"),
        ("d_s:block_size=20:remainder=refuse", {}, "multiples of 20"),
    ],
)
def test_undefined_with_a_reason(call, images, reason):
    assert reason in outcome(call, **images).note


def test_a_colour_picture_is_three_bands():
    red, yellow = np.full((4, 4, 3), [200, 0, 0]), np.full((4, 4, 3), [9, 9, 0])
    assert measuring.value("sam", [red, red], yellow, red) == pytest.approx(45)


def test_the_open_suites_keep_to_ordinary_scenes():
    assert {metric.name for metric in METRICS if metric.bands} == set(TEN)
    assert not set(TEN) & {*suite("all"), *suite("reference")}


def test_every_value_of_the_toolbox(public_data):
    compared = comparisons(public_data)
    assert len(compared) == 730
    assert not misses(compared)
