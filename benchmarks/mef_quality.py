"""Fits `mef_quality`'s exponents, and measures it on scenes left out of the fit, for docs/mef-quality.md.

FUSEBENCH_TEST_DATA=DIR python -m benchmarks.mef_quality
"""

import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from fusebench.experiment.file.reading import read_experiment
from fusebench.images.image import Image
from fusebench.kernels.plane import Array
from fusebench.metrics.channels import WHOLE_COLOUR, Planes
from fusebench.metrics.choice import choose
from fusebench.metrics.exposure_quality import EXPONENTS, terms
from fusebench.metrics.scorer import Scorer


class Scene(NamedTuple):
    sources: list[Image]
    results: list[Image]
    opinions: list[float]

    def terms(self) -> Array:
        def colour(image):
            return Planes(image).passes(WHOLE_COLOUR, among_colour=True)[0]

        sources = [colour(source) for source in self.sources]
        return np.array([terms(sources, colour(result)) for result in self.results])

    def scores(self, metric: str) -> tuple[list[float], float]:
        """Each result's score, and the processor's time for them all."""
        began, scorer, choices = time.process_time(), Scorer(self.sources), choose(metric)
        scores = [next(scorer.score(result, choices)).value for result in self.results]
        return scores, time.process_time() - began


def waterloo(data: Path) -> dict[str, Scene]:
    experiment = read_experiment("waterloo", data_dir=data)
    reading = experiment.input_options.reading("fused")
    return {
        scene.name: Scene(
            [source.load(reading) for source in scene.images],
            [method.method.files.by_scene[scene.name].load(reading) for method in experiment.methods],
            [experiment.viewers.values[scene.name][method.variant.label] for method in experiment.methods],
        )
        for scene in experiment.scenes
    }


def correlations(scores: Array, opinions: Array) -> tuple[Array, Array]:
    """Pearson's and Spearman's in each scene, a scene being a row."""
    ranks = (stats.rankdata(each, axis=1) for each in (scores, opinions))
    return stats.pearsonr(scores, opinions, axis=1).statistic, stats.pearsonr(*ranks, axis=1).statistic


def fit(found: Array, opinions: Array) -> Array:
    """The exponents of the highest mean Pearson. `found` is scenes × results × terms."""

    def loss(exponents: Array) -> float:
        return -stats.pearsonr(np.prod(found**exponents, axis=-1), opinions, axis=1).statistic.mean()

    return optimize.minimize(loss, np.ones(len(EXPONENTS)), bounds=[(0.01, 10)] * len(EXPONENTS)).x


def left_out(found: Array, opinions: Array) -> Array:
    """Each scene's scores, under exponents that were fitted to the other scenes."""
    fits = [fit(np.delete(found, i, axis=0), np.delete(opinions, i, axis=0)) for i in range(len(found))]
    return np.prod(found ** np.array(fits)[:, None], axis=-1)


def main(data: Path) -> bool:
    scenes = waterloo(data)
    opinions = np.array([scene.opinions for scene in scenes.values()])
    found = np.array([scene.terms() for scene in scenes.values()])
    timed = [[scene.scores(metric) for metric in ("mef_quality", "mef_ssim")] for scene in scenes.values()]
    columns = {
        "left out": correlations(left_out(found, opinions), opinions),
        "as shipped": correlations(np.array([ours[0] for ours, _ in timed]), opinions),
        "mef_ssim": correlations(np.array([theirs[0] for _, theirs in timed]), opinions),
    }
    costs = [ours[1] / theirs[1] for ours, theirs in timed]

    print(f"Best exponents: {fit(found, opinions).round(2)}; in use: {tuple(EXPONENTS)}\n")
    print(f"{'Pearson, Spearman':18}", *(f"{name:>13}" for name in columns), "  cost")
    for index, name in enumerate(scenes):
        cells = (f"{pearson[index]:7.3f} {spearman[index]:5.3f}" for pearson, spearman in columns.values())
        print(f"{name:18}", *cells, f"{costs[index]:6.1f}")
    means = [np.mean(column, axis=1) for column in columns.values()]
    print(f"{'mean':18}", *(f"{p:7.3f} {s:5.3f}" for p, s in means), f"{np.mean(costs):6.1f}")
    p = stats.wilcoxon(columns["left out"], columns["mef_ssim"], axis=1).pvalue
    print(f"\nLeft out against mef_ssim, by the signed-rank test: p = {p[0]:.3f}, {p[1]:.3f}")
    return bool(means[0][0] >= 0.93 and means[0][1] >= 0.89 and np.mean(costs) <= 3)


if __name__ == "__main__":
    if not os.environ.get("FUSEBENCH_TEST_DATA"):
        sys.exit("Set FUSEBENCH_TEST_DATA to the folder that holds waterloo/: see datasets.md.")
    sys.exit(0 if main(Path(os.environ["FUSEBENCH_TEST_DATA"])) else 1)
