"""Toolboxes' other quantities: how they are named, and what they give off the conformance sets."""

import math
import pickle

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from fusebench.core.errors import InputError
from fusebench.core.parameters import split_call
from fusebench.metrics.choice import choose
from fusebench.metrics.footnotes import footnotes_on
from fusebench.metrics.profiles import TOOLBOXES, load_profile
from fusebench.metrics.profiles.formulas import FORMULAS
from fusebench.metrics.registry import METRICS, metric
from tests.metrics.measuring import case, noise, outcomes, reason, value
from tests.study import values

CALLS = [f"{name}:formula={formula}" for name, formulas in FORMULAS.items() for formula in formulas]


def chosen(text, profile="standard"):
    return choose(*split_call(text), profile=load_profile(profile))


@pytest.mark.parametrize(
    ("text", "profile", "signature"),
    [
        ("mi", "huili", "mi|channels=luma|formula=twice_entropy|profile=huili|bug=formula|v1"),
        (
            "mi:formula=twice_entropy",
            "standard",
            "mi|channels=luma|formula=twice_entropy|profile=standard|v1",
        ),
        ("mi:formula=twice_entropy", "vifb", "mi|channels=mean|formula=twice_entropy|profile=vifb|v1"),
        ("mi:formula=standard", "huili", "mi|channels=luma|combine=sum|profile=huili|v1"),
        ("mi:unit=nats", "huili", "mi|channels=luma|combine=sum|unit=nats|profile=standard|v1"),
        ("SSIMa:combine=sum", "huili", "ssim|channels=luma|combine=sum|formula=full_size|profile=huili|v1"),
    ],
)
def test_signatures(text, profile, signature):
    assert [choice.signature() for choice in chosen(text, profile)] == [signature]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mi:formula=twice", "twice.*twice_entropy"),
        ("mi:formual=twice_entropy", "did you mean 'formula'"),
        ("mi:formula=twice_entropy:unit=nats", "twice_entropy has no parameter unit"),
        ("cc:formula=pearson", "unknown parameter 'formula'"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        chosen(text)


def test_a_plug_in_may_have_a_parameter_called_formula():
    metric("mine")(lambda fused, *, formula="short": float(len(formula)))
    try:
        assert value("mine:formula=longer", [noise(1, 4, 4)] * 2, noise(2, 4, 4)) == 6
    finally:
        METRICS.remove("mine")


def test_every_formula_serves_a_toolbox():
    used = {
        f"{name}:formula={profile.settings_of(name).get('formula')}"
        for profile in map(load_profile, TOOLBOXES)
        for name in profile.metrics
    }
    assert set(CALLS) - used == {
        "qabf:formula=petrovic"
    }  # It is met in papers, but in none of the toolboxes.


@pytest.mark.parametrize("call", CALLS)
def test_a_formula_keeps_to_its_record(call):
    [choice] = chosen(call)
    record, side = choice.metric, max(choice.metric.shortest_side(choice.parameters), 2)
    assert record.summary.endswith(".")
    assert record.parameters.keys() <= METRICS[record.name].parameters.keys()
    assert pickle.loads(pickle.dumps(choice)) == choice
    a, b, c, fused = (noise(seed, side, side + 1) for seed in range(4))
    assert math.isfinite(value(call, [a, b], fused))
    assert (value(call, [b, a], fused) == pytest.approx(value(call, [a, b], fused))) or not record.symmetric
    black, grey = np.zeros_like(a), np.full_like(a, 90)
    for sources, result in [([black, black], black), ([grey, black], a), ([a, b], grey), ([a, b, c], a)]:
        [outcome] = outcomes(call, sources, [result])
        assert not outcome.failed, outcome.note


def test_tangs_ssim_is_matlabs_formula_on_floats(free_data):
    """MATLAB's `ssim`, written with SciPy: repeated edges, and a dynamic range of 1 for doubles."""
    a, b, f = (image.astype(float) for image in case(free_data, "cat"))

    def mean(x):
        return gaussian_filter(x, 1.5, mode="nearest", radius=5)

    def ssim(s):
        products, squares = mean(s) * mean(f), mean(s) ** 2 + mean(f) ** 2
        structure = (2 * (mean(s * f) - products) + 9e-4) / (mean(s * s + f * f) - squares + 9e-4)
        return np.mean((2 * products + 1e-4) / (squares + 1e-4) * structure)

    assert value("ssim:profile=tang", [a, b], f) == pytest.approx((ssim(a) + ssim(b)) / 2, rel=1e-9)


def test_lius_qm_is_three_times_ours_only_where_both_sides_are_multiples_of_4():
    def ratio(*shape):
        a, b, f = (noise(seed, *shape) / 50 for seed in range(3))
        return value("qm:profile=liu", [a, b], f) / value("qm", [a, b], f)

    assert ratio(8, 12) == pytest.approx(3)
    assert ratio(8, 10) != pytest.approx(3, rel=1e-3)


def test_lius_qc_has_no_value_where_the_toolbox_gives_nan():
    a, b, f = (np.pad(noise(seed, 9, 9), 8) for seed in range(3))
    assert "NaN" in reason("qc:profile=liu", [a, b], f)


@pytest.mark.parametrize(
    ("calls", "profile", "remarks"),
    [
        ("en mef_ssim", "huili", ["In huili's own tables, mef_ssim is MS_SSIM."]),
        ("vif", "mefb", ["vif is the standard one: what mefb calls VIF is viff."]),
        ("fmi_wavelet", "tang", ["Not checked against tang's own values: fmi_wavelet."]),
        ("qc", "liu", ["liu's own values hold rounding noise, and may differ: qc by 1%."]),
        (
            "qy",
            "mefb",
            [
                "mefb's own qy is not reproduced: it depends on rounding noise in flat windows, and differed "
                "from ours by up to 13%."
            ],
        ),
        ("mef_ssim mef_ssim:profile=tang", "huili", []),
        ("mef_ssim", "standard", []),
    ],
)
def test_remarks(calls, profile, remarks):
    assert footnotes_on([choice for call in calls.split() for choice in chosen(call, profile)]) == remarks


def test_the_listings_show_formulas_and_the_toolboxs_names(cli):
    assert "formula=twice_entropy  Twice the result's entropy" in cli("list", "metrics", "mi").stdout
    lines = [line.split() for line in cli("list", "profiles", "huili").stdout.splitlines()]
    assert ["mef_ssim", "MS_SSIM"] in lines
    assert ["fmi_dct", "FMI_dct", "[unchecked:"] in [line[:3] for line in lines]


def test_the_mefb_experiment_gives_the_published_values(cli, public_data):
    result = cli("run", "mefb", "--data-dir", public_data, "-m", "en,te", "--format", "csv", "-j", "1")
    ours, theirs = values(result.stdout), values((public_data / "mefb/published.csv").read_text())
    assert len(ours) == 3 * 21 * 2
    assert ours == pytest.approx({key: theirs[key] for key in ours}, rel=5e-5)
