"""How well `mspsnr_nr` ranks methods as the true `mspsnr` does, for docs/mspsnr-nr.md.

FUSEBENCH_TEST_DATA=DIR python -m benchmarks.mspsnr_nr
"""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean

from scipy.stats import spearmanr

import fusebench
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.kernels.plane import Plane
from fusebench.metrics.all_in_focus import CHOSEN, Scales, all_in_focus
from fusebench.metrics.choice import choose
from fusebench.metrics.reference import ref_psnr
from fusebench.metrics.scorer import Scorer, relate

METHODS = ("dwt", "pca", "laplacian", "mean", "ratio_pyramid", "gradient_pyramid")  # Zhu and Peng's
FOCUS_METHODS = ("gff", "focus_map")  # which choose a source at each place, much as the estimate does
RIVALS = ("qabf", "qe", "qy", "qcb", "nmi", "sf")

TUNING, HELD_OUT = (1, 3, 5, 7, 9), (2, 4, 6, 8, 10)
GRID = [Scales(*scales) for scales in product((0.5, 1, 2), (2, 4, 8), (0, 8))]


@dataclass(frozen=True)
class Scene:
    sources: list[Image]
    reference: Image
    results: list[Image]

    def scores(self, metric: str, reference: Image | None = None) -> list[float]:
        [choice] = choose(metric)
        scorer = Scorer(self.sources, reference or self.reference)
        outcomes = [next(scorer.score(result, [choice])) for result in self.results]
        if choice.metric.is_relative:
            outcomes = relate(choice, [outcome.vector for outcome in outcomes])
        return [outcome.value for outcome in outcomes]

    def agreement(self, metric: str, reference: Image | None = None) -> float:
        """Spearman's correlation with the true `mspsnr`."""
        return spearmanr(self.scores("mspsnr"), self.scores(metric, reference)).statistic

    def fit(self, scales: Scales) -> tuple[float, float]:
        """The agreement that these scales give, and their estimate's PSNR."""
        estimate = all_in_focus(*(Plane(source.luma()) for source in self.sources), scales=scales)
        psnr = ref_psnr(Plane(self.reference.luma()), Plane(estimate))
        return self.agreement("mspsnr", Image(estimate)), psnr

    def without_frame(self) -> "Scene":
        """MFI-WHU's blur darkens the frame, which then holds much of every result's error."""
        images = [*self.sources, self.reference, *self.results]
        a, b, reference, *results = (Image(image.data[16:-16, 16:-16]) for image in images)
        return Scene([a, b], reference, results)


def whu_scene(data: Path, number: int, methods: Iterable[str] = METHODS) -> Scene:
    *sources, reference = (
        data / "whu" / part / f"{number}.jpg" for part in ("source_1", "source_2", "full_clear")
    )
    images = [*sources, reference, *(fusebench.fuse(sources, method) for method in methods)]
    a, b, sharp, *results = (Image(load(image).luma()) for image in images)
    return Scene([a, b], sharp, results)


def tune(scenes: Sequence[Scene]) -> Scales:
    """The scales of the best mean agreement. The estimate's PSNR settles a tie."""
    print("detail reach frame  Spearman  estimate's PSNR")
    fits = {}
    for scales in GRID:
        agreement, psnr = map(fmean, zip(*(scene.fit(scales) for scene in scenes), strict=True))
        fits[scales] = round(agreement, 9), psnr
        print(f"{scales.detail:6} {scales.reach:5} {scales.frame:5} {agreement:9.3f} {psnr:9.2f} dB")
    return max(fits, key=fits.get)


def report(label: str, scenes: Sequence[Scene], metric: str) -> float:
    agreements = [scene.agreement(metric) for scene in scenes]
    print(f"{label:28} {fmean(agreements):6.3f}   by scene:", *(f"{each:6.3f}" for each in agreements))
    return fmean(agreements)


def main(data: Path) -> bool:
    print(f"Scenes {TUNING}")
    best = tune([whu_scene(data, number) for number in TUNING])
    print(f"best: {best}; in use: {CHOSEN}\n\nScenes {HELD_OUT}: Spearman's correlation with mspsnr")
    held_out = [whu_scene(data, number) for number in HELD_OUT]
    ours, *_ = [report(metric, held_out, metric) for metric in ("mspsnr_nr", *RIVALS)]
    report("mspsnr_nr, 16 px cut off", [scene.without_frame() for scene in held_out], "mspsnr_nr")
    print(f"the estimate's PSNR: {fmean(scene.fit(CHOSEN)[1] for scene in held_out):.2f} dB")

    print(f"\nThe same scenes, with {' and '.join(FOCUS_METHODS)} as well")
    methods = (*METHODS, *FOCUS_METHODS)
    wider = [whu_scene(data, number, methods) for number in HELD_OUT]
    report("mspsnr_nr", wider, "mspsnr_nr")
    for metric in ("mspsnr", "mspsnr_nr"):
        means = map(fmean, zip(*(scene.scores(metric) for scene in wider), strict=True))
        print(f"mean {metric}:", ", ".join(f"{m} {mean:.3f}" for m, mean in zip(methods, means, strict=True)))
    return best == CHOSEN and ours >= 0.9


if __name__ == "__main__":
    if not os.environ.get("FUSEBENCH_TEST_DATA"):
        sys.exit("Set FUSEBENCH_TEST_DATA to the folder that holds whu/: see datasets.md.")
    sys.exit(0 if main(Path(os.environ["FUSEBENCH_TEST_DATA"])) else 1)
