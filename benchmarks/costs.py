"""Each metric's cost alone, in Y: `python -m benchmarks.costs`."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.yardstick import METHODS, best, scene, use_cores, yardstick
from fusebench.experiment.choosing import choose_metrics
from fusebench.images.reading import ReadOptions, load
from fusebench.kernels.jit import forced
from fusebench.metrics.scorer import Scorer
from fusebench.metrics.suites import suite

BANDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, np.inf)


def seconds_per_result(metric: str) -> float:
    """In a scene of ten grey results that are already in memory, with the kernels loaded."""
    a, b, reference, *results = (
        load(np.asarray(picture), ReadOptions(), name="") for picture in scene(0).values()
    )
    choices = choose_metrics([metric])

    def score(count: int) -> None:
        scorer = Scorer([a, b], reference)
        assert not any(
            outcome.failed for fused in results[:count] for outcome in scorer.score(fused, choices)
        )

    with forced(compiled=True), threadpool_limits(1):
        score(1)
        return best(partial(score, METHODS), 2) / METHODS


def main() -> None:
    use_cores(1)
    before = yardstick()
    times = {metric: seconds_per_result(metric) for metric in suite("all")}
    y = min(before, yardstick())
    costs = {metric: times[metric] / y for metric in sorted(times, key=times.__getitem__)}
    print("| Cost in Y | Metrics |\n|---|---|")
    for low, high in zip((0, *BANDS), BANDS, strict=False):
        if band := [
            f"`{metric}`" + f" {cost:.2g}" * (low > 0) for metric, cost in costs.items() if low < cost <= high
        ]:
            print(f"| up to {high:g} | {', '.join(band)} |")


if __name__ == "__main__":
    main()
