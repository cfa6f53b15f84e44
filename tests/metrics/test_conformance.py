"""Our values against those of other implementations, each within its stated tolerance."""

import statistics
from dataclasses import replace

import pytest

from benchmarks.conformance import (
    PUBLIC_SETS,
    bundled_cases,
    grouped,
    measure,
    misses,
    one_result_a_method,
    reproducible,
)
from docs.generators import conformance_page as conformance
from fusebench.metrics.profiles import TOOLBOXES, load_profile

CASES = grouped(bundled_cases(), lambda e: f"{e.fused.stem}-{e.profile}")


@pytest.mark.parametrize("case", CASES)
def test_bundled_values(case):
    assert misses(measure(e for e in CASES[case] if (e.profile, e.metric) != ("ivif_zoo", "ssim"))) == []


def test_no_bundled_value_is_skipped():
    assert sum(map(len, CASES.values())) == 396 + 153


@pytest.mark.parametrize(
    ("source", "count"), list(zip(PUBLIC_SETS, (2860, 800, 540, 1260, 63, 21, 55), strict=True))
)
def test_published_values(public_data, source, count):
    everything = source.expected(public_data)
    part = one_result_a_method(everything)
    methods = list(dict.fromkeys(e.method for e in everything))[:: 4 if source.profile == "mefb" else 1]
    part = [e for e in part if e.method in methods]  # MEFB's twenty metrics in colour are slow
    assert len(everything) == count
    assert {e.metric for e in part} == {e.metric for e in everything}
    assert {e.method for e in part} == set(methods)
    assert misses(reproducible(measure(part))) == []


@pytest.mark.parametrize(
    "pair", [("mefb", "qcb"), ("mefb", "viff"), ("huili", "fmi_pixel"), ("ivif_zoo", "ssim")]
)
def test_the_near_misses_mostly_agree_to_three_digits(public_data, pair):
    """These are not counted as reproduced. The test only guards them against a wrong formula."""
    everything = [*bundled_cases(), *(e for source in PUBLIC_SETS for e in source.expected(public_data))]
    some = [e for e in everything if (e.profile, e.metric) == pair][:5]
    assert statistics.median(e.error(ours) for e, ours in measure(some)) < 1e-3


@pytest.mark.parametrize("name", TOOLBOXES)
def test_each_metric_of_a_toolbox_has_an_outside_value_or_is_marked_as_unchecked(public_data, name):
    everything = [*bundled_cases(), *(e for source in PUBLIC_SETS for e in source.expected(public_data))]
    profile, checked = load_profile(name), {e.metric for e in everything if e.profile == name}
    as_standard = {
        e.metric for e in everything if e.profile == "standard" and not profile.departures_of(e.metric)
    }
    assert not checked & set(profile.unchecked)
    assert set(profile.metrics) <= checked | as_standard | set(profile.unchecked)


@pytest.mark.parametrize(("ours", "missed"), [(2.000001, 0), (2.00001, 1), (None, 1), (float("nan"), 1)])
def test_a_wrong_or_absent_value_is_a_miss(ours, missed):
    expected = replace(bundled_cases()[0], value=2.0, tolerance=1e-6)
    assert len(misses([(expected, ours)])) == missed


def test_the_page_has_a_row_for_each_bundled_metric():
    page = conformance.PAGE.read_text(encoding="utf-8").partition("## Bundled cases")[2]
    for (profile, metric), rows in grouped(bundled_cases(), lambda e: (e.profile, e.metric)).items():
        assert f"| `{profile}` | `{metric}` | {len(rows)} |" in page


def test_the_command_names_the_data_that_it_lacks(tmp_path, monkeypatch, capsys):
    (tmp_path / "mfif").mkdir()
    monkeypatch.setenv("FUSEBENCH_TEST_DATA", str(tmp_path))
    assert conformance.main() == 2
    assert "holds vifb, tno, mefb, huili, harvard, pan." in capsys.readouterr().err
