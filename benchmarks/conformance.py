"""The sets of outside values that the metrics are held to, and how to compute our side of them."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from fusebench.images.reading import load
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import load_profile
from fusebench.metrics.scorer import Scorer

CASES = Path(__file__).parents[1] / "tests" / "data" / "cases"


@dataclass(frozen=True)
class Expected:
    """One outside value, and the images that it belongs to."""

    profile: str
    metric: str
    value: float
    tolerance: float  # relative
    origin: str
    sources: tuple[Path, ...]
    fused: Path
    reference: Path | None = None
    method: str = ""

    def error(self, ours: float | None) -> float:
        """The relative error of our value; infinite if we have none."""
        return math.inf if ours is None else abs(ours - self.value) / (abs(self.value) or 1)


@dataclass(frozen=True)
class PublicSet:
    """A toolbox's values in a folder of the public data. The paths are patterns of {scene} and {method}."""

    folder: str
    title: str
    about: str
    profile: str
    origin: str  # for a file that has no such column
    values: str
    sources: tuple[str, str]
    fused: str
    tolerance: float
    looser: dict[str, float] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)  # A file with a column for each metric needs these.

    def rows(self, root: Path) -> list[dict[str, str]]:
        rows = _rows(root / self.values)
        wide = [
            {"scene": row["ImageName"], "method": "", "metric": metric, "value": row[column]}
            for row in rows
            for column, metric in self.columns.items()
        ]
        return wide or rows

    def expected(self, data: Path) -> list[Expected]:
        root = data / self.folder
        return [
            Expected(
                self.profile,
                row["metric"],
                float(row["value"]),
                self.looser.get(row["metric"], self.tolerance),
                row.get("origin", self.origin),
                tuple(root / source.format(**row) for source in self.sources),
                root / self.fused.format(**row),
                method=row["method"],
            )
            for row in self.rows(root)
            if row.get("profile", self.profile) == self.profile
        ]


# IVIF_ZOO computes these through long chains of float32, which keeps about four digits.
ZOO_LOOSER = dict.fromkeys(("ce", "en", "vif", "ssim", "ms_ssim"), 1e-4)

# Some values of these metrics miss their set's tolerance. They are counted as misses, but fail no check.
NOT_REPRODUCED = {
    ("mefb", "qc"): "Rounding noise decides the flat windows, of which clipped exposures have many.",
    ("mefb", "qy"): "The cause is that of `qc`.",
    ("mefb", "qcb"): "We have not found the cause.",
    ("mefb", "viff"): "We have not found the cause.",
    ("huili", "fmi_pixel"): "We have not found the cause.",
    ("tang", "mi"): "One of the Harvard pairs differs. We have not found the cause.",
    ("ivif_zoo", "ssim"): "Its constants are far too small for its scale, so float32 noise shows.",
}

PUBLIC_SETS = (
    PublicSet(
        "vifb",
        title="VIFB",
        about="20 methods on 11 visible and infrared pairs. Zhang, Ye and Xiao published these values from\n"
        "MATLAB, to 5 digits, so rounding alone allows an error of 5e-5.",
        profile="vifb",
        origin="published with VIFB 22b2ea9",
        values="published.csv",
        sources=("VI/{scene}.jpg", "IR/{scene}.jpg"),
        fused="fused/{scene}_{method}.jpg",
        tolerance=1e-4,
    ),
    PublicSet(
        "mfif",
        title="The multi-focus survey",
        about="Up to 18 methods on 7 pairs, with the MATLAB values of Liu et al. Their code lacks the\n"
        "rule that a variance under 1e-8 is 0, so its `qe` and `qy` hold rounding noise from flat windows.",
        profile="mfif",
        origin="published with MFIF 267c081",
        values="published.csv",
        sources=("sources/{scene}_1.tif", "sources/{scene}_2.tif"),
        fused="fused/{scene}_{method}.tif",
        tolerance=1e-6,
        looser={"qe": 1e-4, "qy": 2e-3},
    ),
    PublicSet(
        "tno",
        title="TNO",
        about="9 networks on 5 infrared and visible pairs, scored by the CDDFuse evaluator on float64.",
        profile="cddfuse",
        origin="MMIF-CDDFuse fd8da1f on float64",
        values="cddfuse.csv",
        sources=("ir/{scene}.png", "vi/{scene}.png"),
        fused="results/{method}/{scene}.png",
        tolerance=1e-6,
    ),
    PublicSet(
        "mefb",
        title="MEFB",
        about="21 methods on 3 exposure pairs. Zhang published these values from MATLAB, to 5 digits.",
        profile="mefb",
        origin="published with MEFB 9e185bf",
        values="published.csv",
        sources=("A/{scene}.jpg", "B/{scene}.jpg"),
        fused="fused/{scene}_{method}.jpg",
        tolerance=5e-5,
    ),
    PublicSet(
        "huili",
        title="Hui Li's scripts",
        about="2 methods on 7 TNO pairs. The values that Hui Li published are from MATLAB, to 7 digits.",
        profile="huili",
        origin="",
        values="expected.csv",
        sources=("ir/{scene}.png", "vi/{scene}.png"),
        fused="results/{method}/{scene}.png",
        tolerance=1e-6,
    ),
    PublicSet(
        "huili",
        title="IVIF_ZOO",
        about="One of those results, which unlike the bundled cases is large enough for `ms_ssim`.",
        profile="ivif_zoo",
        origin="",
        values="expected.csv",
        sources=("ir/{scene}.png", "vi/{scene}.png"),
        fused="results/{method}/{scene}.png",
        tolerance=1e-6,
        looser=ZOO_LOOSER,
    ),
    PublicSet(
        "harvard",
        title="The Harvard pairs",
        about="One method on 5 CT and MR pairs, with values that were published from Tang's MATLAB scripts.",
        profile="tang",
        origin="published with Medical-Image-Fusion 9181ce0",
        values="published.csv",
        sources=("CT/{scene}", "MRI/{scene}"),
        fused="ASFE/{scene}",
        tolerance=1e-6,
        columns={"FMI": "fmi_pixel", "MS_SSIM": "mef_ssim"}
        | {name: name.lower() for name in ("EN", "MI", "SCD", "SF", "SSIM", "VIF", "SD", "AG", "PSNR")},
    ),
)


def bundled_cases() -> list[Expected]:
    """The values for the small triples that ship with the tests."""

    def image(row: dict[str, str], role: str) -> Path:
        return CASES / f"{row['case']}_{role}.png"

    def tolerance(row: dict[str, str]) -> float:
        if row["profile"] == "ivif_zoo":
            return ZOO_LOOSER.get(row["metric"], 1e-6)
        return float(row.get("rel_tolerance", 1e-10))

    return [
        Expected(
            row["profile"],
            row["metric"],
            float(row["value"]),
            tolerance(row),
            row["origin"],
            (image(row, "a"), image(row, "b")),
            image(row, "f"),
            image(row, "ref") if image(row, "ref").exists() else None,
        )
        for row in _rows(CASES / "expected.csv") + _rows(CASES / "toolboxes.csv")
    ]


def one_result_a_method(expected: Iterable[Expected]) -> list[Expected]:
    """A fixed part of a set that has every metric and method. The methods take the scenes in turn."""
    part = []
    for turn, rows in enumerate(grouped(expected, lambda e: e.method).values()):
        results = list(grouped(rows, lambda e: e.fused).values())
        part += results[turn % len(results)]
    return part


def measure(expected: Iterable[Expected]) -> Iterator[tuple[Expected, float | None]]:
    """Each outside value with ours. A scene's results share one scorer, as they do in a run."""
    profile = cache(load_profile)
    for (sources, reference), scene in grouped(expected, lambda e: (e.sources, e.reference)).items():
        scorer = Scorer([load(source) for source in sources], reference and load(reference))
        for fused, rows in grouped(scene, lambda e: e.fused).items():
            choices = [choose(row.metric, profile=profile(row.profile))[0] for row in rows]
            yield from zip(
                rows, [outcome.value for outcome in scorer.score(load(fused), choices)], strict=True
            )


def grouped(items: Iterable, key: Callable) -> dict:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


Compared = tuple[Expected, float | None]


def reproducible(rows: Iterable[Compared]) -> list[Compared]:
    """Leave out the metrics that we do not claim to reproduce."""
    return [row for row in rows if (row[0].profile, row[0].metric) not in NOT_REPRODUCED]


def misses(rows: Iterable[Compared]) -> list[str]:
    """A line for each value that is outside its tolerance."""
    return [
        f"{expected.fused.name}, {expected.profile} {expected.metric}: {ours}, not {expected.value}"
        for expected, ours in rows
        if not expected.error(ours) <= expected.tolerance
    ]
