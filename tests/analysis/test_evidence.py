import csv
import io

import pytest

from benchmarks.waterloo import PAGE, applying, page_table
from fusebench.analysis.evidence import evidence, with_viewers
from fusebench.metrics.registry import METRICS

REMEDY = "run python -m benchmarks.waterloo"


def test_every_metric_that_applies_has_a_figure_of_its_present_revision():
    ours = [
        METRICS[name] for name in applying() if METRICS[name].function.__module__.startswith("fusebench.")
    ]
    revisions = {metric.name: metric.revision for metric in ours}
    assert {name: int(row["revision"]) for name, row in evidence().items()} == revisions, REMEDY


def test_the_manual_has_the_same_figures():
    assert page_table() in PAGE.read_text(encoding="utf-8"), REMEDY


def test_a_figure_comes_with_its_limits():
    assert "exposure fusion only" in with_viewers("qabf")
    assert "fitted" in with_viewers("mef_quality")
    assert with_viewers("ref_psnr") == ""


def test_the_bundled_experiment_gives_the_stored_figure(cli, public_data):
    result = cli(
        "run", "waterloo", "--data-dir", public_data, "-m", "sd", "--table", "agreement", "--format=csv"
    )
    [row] = csv.DictReader(io.StringIO(result.stdout))
    assert float(row["mean per scene / Pearson"]) == pytest.approx(
        float(evidence()["sd"]["Pearson"]), abs=5e-4
    )
