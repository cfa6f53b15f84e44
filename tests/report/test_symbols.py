import pytest

from fusebench.metrics.choice import choose, is_replacement
from fusebench.metrics.registry import METRICS
from fusebench.report.formats import render
from fusebench.report.symbols import SYMBOLS
from fusebench.report.tables.pivot import pivot
from fusebench.report.tables.table import with_headings
from fusebench.scores.record import TableSpec
from tests.report.latex import compiled
from tests.report.records import record_of


def table_of(metrics, headings="papers", **spec):
    run = record_of({metric: {"mi": [1], "a_b": [2]} for metric in metrics})
    return with_headings([pivot(run, TableSpec("t", **spec))], headings)[0]


def test_every_metric_has_a_symbol_of_its_own():
    ours = {metric.name for metric in METRICS if metric.function.__module__.startswith("fusebench.")}
    assert ours - SYMBOLS.keys() == set()
    assert len(set(SYMBOLS.values())) == len(SYMBOLS)


def test_no_built_in_metric_passes_for_a_plugin():
    ours = [metric for metric in METRICS if metric.function.__module__.startswith("fusebench.")]
    signatures = [choose(m.name, {"flow": "none"} if "flow" in m.inputs else {})[0].signature() for m in ours]
    assert [*filter(is_replacement, signatures)] == []


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("latex", ["$Q^{AB/F}$", r"$D_{\lambda}^{K}$", "$Q_{Y}$ (window=5)", r"my\_metric", "MS-SSIM"]),
        (
            "markdown",
            ["Q<sup>AB/F</sup> ↑", "D<sub>λ</sub><sup>K</sup>", "Q<sub>Y</sub> (window=5)", "| mi "],
        ),
        ("table", ["Q^AB/F ↑", "Q_Y (window=5)", "my_metric"]),
    ],
)
def test_people_see_the_symbols(form, expected):
    text = render(table_of(["qabf", "d_lambda_k", "qy:window=5", "my_metric", "ms_ssim"]), form)
    assert [each for each in expected if each not in text] == []


@pytest.mark.parametrize(
    "spec",
    [
        {"rows": ("metric",), "columns": ("method",)},
        {"columns": ("metric", "scene")},
        {"columns": ("scene",)},
    ],
)
def test_symbols_stand_wherever_a_metric_does_but_not_for_programs(spec):
    table, plain = (table_of(["qabf"], headings, **spec) for headings in ("papers", "names"))
    assert "Q^{AB/F}" in render(table, "latex")
    assert "Q^" not in render(plain, "latex")
    for form in ("csv", "json"):
        assert render(table, form) == render(plain, form)


def test_all_symbols_compile(tmp_path):
    table = table_of(SYMBOLS, rows=("metric",), columns=("method",))
    assert compiled(render(table, "latex"), tmp_path).exists()
