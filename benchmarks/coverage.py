"""How often the 95% intervals hold the true mean, and how often a viewer is flagged, for docs/statistics.md.

python -m benchmarks.coverage
"""

import sys

import numpy as np
from scipy import stats

from fusebench.analysis.intervals import mean_interval
from fusebench.analysis.panel import outliers
from fusebench.scores.record import Viewers

SIZES = (5, 10, 30, 100)
TRIALS, PANELS = 10_000, 200
POPULATIONS = {
    "normal": stats.norm(),
    "beta(9, 1.5)": stats.beta(9, 1.5),
    "exponential": stats.expon(),
    "log-normal": stats.lognorm(1),
}


def coverage(population, size: int) -> float:
    samples, truth = population.rvs((TRIALS, size), random_state=0).tolist(), population.mean()
    return float(np.mean([low <= truth <= high for low, high in map(mean_interval, samples)]))


def simulated_panel(seed: int, *, guessing: int, viewers: int = 8, scenes: int = 10) -> dict[str, Viewers]:
    """Viewers of six results a scene, whose noise is 0.7 of the results' spread. The first few only guess."""
    random = np.random.default_rng(seed)
    truth = random.normal(size=(scenes, 6))
    scores = [truth * (number >= guessing) + random.normal(0, 0.7, truth.shape) for number in range(viewers)]
    return {
        str(number): Viewers(
            "score", {str(i): dict(zip("abcdef", row, strict=True)) for i, row in enumerate(own)}
        )
        for number, own in enumerate(scores)
    }


def main() -> bool:
    print(f"{'scenes':14} skew", *(f"{size:6}" for size in SIZES))
    found = {name: [coverage(each, size) for size in SIZES] for name, each in POPULATIONS.items()}
    for name, shares in found.items():
        print(f"{name:14} {POPULATIONS[name].stats('s'):4.1f}", *(f"{share:6.1%}" for share in shares))
    wrongly = sum(bool(outliers(simulated_panel(seed, guessing=0), {})) for seed in range(PANELS))
    rightly = sum("0" in outliers(simulated_panel(seed, guessing=1), {}) for seed in range(PANELS))
    print(f"Of {PANELS} panels: a guesser is flagged in {rightly}; with none, somebody in {wrongly}")
    return min(found["normal"]) >= 0.93


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
