"""How well each metric followed the viewers of the Waterloo database, as benchmarks/waterloo.py found."""

import csv
from pathlib import Path

FILE = Path(__file__).with_name("evidence.csv")
FITTED = "mef_quality"


def evidence() -> dict[str, dict[str, str]]:
    """Return the table's rows by metric, the best first."""
    return {row["metric"]: row for row in csv.DictReader(FILE.read_text(encoding="utf-8").splitlines())}


def with_viewers(metric: str) -> str:
    """Describe a metric's agreement with the viewers, or return "" if it does not apply to those scenes."""
    if (row := evidence().get(metric)) is None:
        return ""
    return (
        f"Pearson {row['Pearson']} and Spearman {row['Spearman']}, as means over {row['scenes']} scenes "
        "of the Waterloo database (Ma, Zeng and Wang 2015); 1 is full agreement. "
        + "Each scene was scored with exponents that were fitted to the others. " * (metric == FITTED)
        + "This is evidence about exposure fusion only."
    )
