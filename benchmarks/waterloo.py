"""Runs the waterloo experiment, and writes its figures for `list metrics NAME` and docs/choosing-metrics.md.

FUSEBENCH_TEST_DATA=DIR python -m benchmarks.waterloo [OUT]

With OUT, a folder for the run, only what has changed is computed again.
"""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import mef_quality
from docs.generators.markdown_parts import table
from fusebench.analysis.evidence import FILE, FITTED, evidence
from fusebench.api.results import Results
from fusebench.api.running import Execution, run_experiment
from fusebench.core.cells import csv_text
from fusebench.experiment.file.reading import read_experiment
from fusebench.experiment.options import Options
from fusebench.metrics.registry import METRICS
from fusebench.metrics.suites import suite

PAGE = Path(__file__).parents[1] / "docs/choosing-metrics.md"
FIGURES = {
    "Pearson": "mean per scene / Pearson",
    "Spearman": "mean per scene / Spearman",
    "low": "mean Spearman / low",
    "high": "mean Spearman / high",
    "PLCC": "pooled / PLCC",
    "RMSE": "pooled / RMSE",
}


def applying() -> list[str]:
    """The metrics that need no reference, and take any number of sources."""
    return [name for name in suite("all") if not (METRICS[name].needs_reference or METRICS[name].two_sources)]


def page_table() -> str:
    rows = [
        [
            f"`{metric}`{' (each scene left out)' * (metric == FITTED)}",
            row["Pearson"],
            row["Spearman"],
            f"{row['low']} to {row['high']}",
            row["PLCC"],
            row["RMSE"],
        ]
        for metric, row in evidence().items()
    ]
    return table(["Metric", "Pearson", "Spearman", "Its 95% interval", "Pooled PLCC", "RMSE"], rows)


def left_out_scores(data: Path) -> dict[str, list[float]]:
    """Score each scene's results by the fitted metric, with exponents from the other scenes."""
    scenes = mef_quality.waterloo(data)
    terms, opinions = (
        [each.terms() for each in scenes.values()],
        [each.opinions for each in scenes.values()],
    )
    return dict(zip(scenes, mef_quality.left_out(np.array(terms), np.array(opinions)).tolist(), strict=True))


def main(data: Path, out: Path | None = None) -> None:
    experiment = read_experiment("waterloo", Options(metrics=applying()), data_dir=data)
    record, held_out = run_experiment(experiment, Execution(out)).record, left_out_scores(data)
    rows = [
        replace(row, value=held_out[row.scene].pop(0)) if row.metric == FITTED else row for row in record.rows
    ]
    found = Results(replace(record, rows=rows), []).tables["agreement"]
    rows = [
        [metric, METRICS[metric].revision, row["mean per scene / scenes"]]
        + [f"{row[column]:z.3f}" for column in FIGURES.values()]
        for metric, row in sorted(found.items(), key=lambda item: -item[1][FIGURES["Spearman"]])
    ]
    FILE.write_text(csv_text([["metric", "revision", "scenes", *FIGURES], *rows]), encoding="utf-8")
    old = re.compile(r"^\| Metric \| Pearson .*?(?=\n\n)", re.MULTILINE | re.DOTALL)
    PAGE.write_text(old.sub(page_table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    print(page_table())


if __name__ == "__main__":
    if not os.environ.get("FUSEBENCH_TEST_DATA"):
        sys.exit("Set FUSEBENCH_TEST_DATA to the folder that holds waterloo/: see datasets.md.")
    main(*map(Path, [os.environ["FUSEBENCH_TEST_DATA"], *sys.argv[1:2]]))
