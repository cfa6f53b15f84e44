"""From what a user types after -m to a metric with all of its parameters."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.core.parameters import split_call
from fusebench.metrics.channels import settable
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import PROFILE_NAMES, load_profile
from fusebench.metrics.registry import FAMILIES, METRICS, metric
from fusebench.metrics.suites import SUITES, suite


def chosen(text, profile="standard", **options):
    return choose(*split_call(text), profile=load_profile(profile), **options)


@pytest.mark.parametrize(
    ("text", "profile", "signature"),
    [
        ("Q^AB/F", "standard", "qabf|channels=luma|profile=standard|v1"),
        (" efqi : ALPHA = 1.0 ", "standard", "qe|alpha=1|channels=luma|profile=standard|v1"),
        ("mi", "vifb", "mi|channels=mean|combine=sum|unit=nats|profile=vifb|v1"),
        ("mi:profile=VIFB", "tang", "mi|channels=mean|combine=sum|unit=nats|profile=vifb|v1"),
        ("psnr", "tang", "psnr|channels=luma|scale=1|profile=tang|bug=scale|v1"),
        ("psnr:scale=255", "tang", "psnr|channels=luma|profile=tang|v1"),  # The bug is undone.
        ("qy", "vifb", "qy|channels=luma|profile=standard|v1"),  # The toolbox lacks it.
        ("qquat:channels=mean", "standard", "qquat|channels=rgb|profile=standard|v1"),
    ],
)
def test_signatures(text, profile, signature):
    assert [choice.signature() for choice in chosen(text, profile)] == [signature]


def test_a_metrics_own_setting_outranks_the_option_which_outranks_the_profile():
    found = chosen("en", "vifb") + chosen("en", "vifb", channels="sum")
    found += chosen("en:channels=luma", "vifb", channels="sum")
    assert [(c.label, c.channels) for c in found] == [
        ("en", "mean"),
        ("en", "sum"),
        ("en:channels=luma", "luma"),
    ]


def test_a_suites_setting_goes_to_the_members_that_have_it():
    labels = " ".join(choice.label for choice in chosen("IVIF:combine=mean"))
    assert labels == "en sd sf mi:combine=mean scd vif:combine=mean qabf ssim:combine=mean"


@pytest.mark.parametrize("name", SUITES)
def test_a_suite_lists_metrics_once_and_hides_none(name):
    assert name not in METRICS
    assert [choice.metric.name for choice in choose(name)] == list(dict.fromkeys(suite(name)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("qabff", "qabff.*qabf"),
        ("te:order=2", "te: .*order"),
        ("te:q=0", "q must be a number, above 0"),
        ("te:q=nan", "q must be a number"),
        ("ssim:window_size=7.5", "whole number"),
        ("mi:unit=bytes", "bytes.*bits"),
        ("ivif:alpha=1", "ivif: .*alpha"),
        ("mi:unit", "name=value"),
        ("mi:unit=bits:unit=nats", "twice"),
        ("mi:profile=vifbb", "vifbb.*vifb"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        chosen(text)


@st.composite
def calls(draw):
    """Metric strings, most of them nearly right."""
    record = draw(st.sampled_from(list(METRICS)))
    parts = [draw(st.sampled_from([record.name, record.name.upper(), *record.aliases]))]
    for name, parameter in draw(st.lists(st.sampled_from(list(settable(record).items())), max_size=2)):
        anything = st.integers(-1, 9) | st.floats() | st.booleans() | st.text(max_size=4)
        parts.append(f"{name}={draw(st.sampled_from([parameter.default, *parameter.words]) | anything)}")
    return ":".join(parts)


@given(calls() | st.text(), st.sampled_from(["standard", *PROFILE_NAMES]))
def test_any_text_is_refused_or_has_a_label_that_means_the_same(text, profile):
    try:
        choices = chosen(text, profile)
    except InputError:
        return
    for choice in choices:
        assert chosen(choice.label, profile) == [choice]


def test_the_listing_goes_by_family_and_ends_with_plug_ins():
    metric("mine")(lambda fused: 0.0)
    try:
        *built_in, last = METRICS
    finally:
        METRICS.remove("mine")
    families = [record.function.__module__.rpartition(".")[2] for record in built_in]
    assert tuple(dict.fromkeys(families))[: len(FAMILIES)] == FAMILIES
    assert last.name == "mine"


@pytest.mark.parametrize(
    ("name", "function", "facts", "message"),
    [
        ("QG", lambda fused: 0, {}, "is taken"),
        ("mine", lambda image: 0, {}, "takes 'fused'"),
        ("mine", lambda fused, *, channels=1: 0, {}, "reserved"),
        ("mine", lambda fused: 0, {"direction": "up"}, "direction must be"),
    ],
)
def test_a_faulty_metric_is_not_registered(name, function, facts, message):
    with pytest.raises(InputError, match=message):
        metric(name, **facts)(function)
    assert "mine" not in METRICS


LACKED = "niqe brisque lpips psnrb PSNR-B rase piqe gmsd vsi fid dists nrmse cw_ssim snr mad qnx clipiqa"
SLIPS = """pnsr>psnr psnrr>psnr psmr>psnr qab>qabf ssmi>ssim enn>en sdc>scd entrophy>entropy fmi>fmi_pixel
mutual_info>mutual_information ref-psnr>ref_psnr multifcous>multifocus spacial_freqency>spatial_frequency"""


@pytest.mark.parametrize("name", LACKED.split())
def test_a_metric_that_we_lack_gets_no_suggestion(name):
    with pytest.raises(InputError, match="list metrics") as refusal:
        chosen(name)
    assert "did you mean" not in str(refusal.value)


@pytest.mark.parametrize(("typed", "meant"), [pair.split(">") for pair in SLIPS.split()])
def test_a_slip_of_the_hand_gets_its_suggestion(typed, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        chosen(typed)


def test_a_metrics_explanation_says_how_it_agrees_with_viewers(cli):
    assert "Spearman 0.872" in " ".join(cli("list", "metrics", "mef_ssim").stdout.split())
