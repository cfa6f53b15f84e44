from docs.generators.metrics_page import PAGE, page
from tests.metrics.test_every_metric import BUILT_IN


def test_the_metrics_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: make docs"


def test_every_metric_has_an_entry():
    text = page()
    assert [metric.name for metric in BUILT_IN if f"\n### {metric.name}\n" not in text] == []
