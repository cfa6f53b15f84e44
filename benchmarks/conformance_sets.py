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

    def error(self, ours: float | None) -> float:
        """The relative error of our value; infinite if we have none."""
        return math.inf if ours is None else abs(ours - self.value) / (abs(self.value) or 1)


@dataclass(frozen=True)
class PublicSet:
    """A folder of the public data. The paths are patterns of {scene} and {method}."""

    folder: str
    profile: str
    origin: str
    values: str
    sources: tuple[str, str]
    fused: str
    tolerance: float
    looser: dict[str, float] = field(default_factory=dict)

    def expected(self, data: Path) -> list[Expected]:
        root = data / self.folder
        return [
            Expected(
                self.profile,
                row["metric"],
                float(row["value"]),
                self.looser.get(row["metric"], self.tolerance),
                self.origin,
                tuple(root / source.format(**row) for source in self.sources),
                root / self.fused.format(**row),
            )
            for row in _rows(root / self.values)
        ]


PUBLIC_SETS = (
    PublicSet(
        "vifb",
        profile="vifb",
        origin="published with VIFB 22b2ea9, to 5 digits",
        values="published.csv",
        sources=("VI/{scene}.jpg", "IR/{scene}.jpg"),
        fused="fused/{scene}_{method}.jpg",
        tolerance=1e-4,
    ),
    PublicSet(
        "mfif",
        profile="mfif",
        origin="published with MFIF 267c081",
        values="published.csv",
        sources=("sources/{scene}_1.tif", "sources/{scene}_2.tif"),
        fused="fused/{scene}_{method}.tif",
        tolerance=1e-6,
        looser={"qe": 1e-4, "qy": 2e-3},  # the toolbox lacks the flat rule
    ),
    PublicSet(
        "tno",
        profile="cddfuse",
        origin="MMIF-CDDFuse fd8da1f on float64",
        values="cddfuse.csv",
        sources=("ir/{scene}.png", "vi/{scene}.png"),
        fused="results/{method}/{scene}.png",
        tolerance=1e-6,
    ),
)


def bundled_cases() -> list[Expected]:
    """The values for the small triples that ship with the tests."""

    def image(row: dict[str, str], role: str) -> Path:
        return CASES / f"{row['case']}_{role}.png"

    return [
        Expected(
            row["profile"],
            row["metric"],
            float(row["value"]),
            float(row["rel_tolerance"]),
            row["origin"],
            (image(row, "a"), image(row, "b")),
            image(row, "f"),
            image(row, "ref") if image(row, "ref").exists() else None,
        )
        for row in _rows(CASES / "expected.csv")
    ]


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
