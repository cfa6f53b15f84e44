"""How often `identify` is right, and how often it is fooled: `python -m benchmarks.identifying DATA`."""

import sys
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.conformance import PUBLIC_SETS, Expected, bundled_cases, grouped, one_result_a_method
from fusebench.analysis.identifying.outcome import Identification
from fusebench.analysis.identifying.reported import read_values
from fusebench.api.identifying import Trials, identify
from fusebench.api.running import Execution
from fusebench.experiment.from_flags import one_result
from fusebench.experiment.options import Options
from fusebench.metrics.profiles import load_profile

INVENTED = 200


def trials_of(result: Expected) -> Trials:
    return Trials(one_result(result.sources, result.fused, None, Options()), Execution())


def identified(rows: list[Expected]) -> Identification:
    """From one result's outside values, cut to five digits as in a paper."""
    return identify(read_values([f"{row.metric}={row.value:#.5g}" for row in rows]), trials_of(rows[0]))


def names_its_toolbox(rows: list[Expected]) -> bool:
    """That toolbox alone, as it stands, for every value and with no warning."""
    found = identified([row for row in rows if row.metric not in load_profile(row.profile).not_reproduced])
    claims = [
        (e.hypothesis.profile and e.hypothesis.profile.name, e.hypothesis.complexity, e.alternatives)
        for e in found.explanations
    ]
    return (
        claims == [(rows[0].profile, (0, 0, False), [])]
        and found.explanations[0].is_sure
        and not found.misses
    )


def false_claims(trials: Trials, metric: str, low: float, high: float) -> int:
    """Of seeded four-digit numbers between the limits, those that match with no warning."""
    numbers = np.random.default_rng(0).uniform(low, high, INVENTED)
    found = (identify(read_values([f"{metric}={number:#.4g}"]), trials) for number in numbers)
    return sum(any(each.is_sure for each in one.explanations) for one in found)


def report(title: str, expected: list[Expected], part: Iterable[Expected]) -> None:
    results = list(grouped(part, lambda e: e.fused).values())
    started = time.process_time()
    right = sum(map(names_its_toolbox, results))
    seconds = (time.process_time() - started) / len(results)
    trials, fooled = trials_of(results[0][0]), {}
    for metric, rows in grouped(expected, lambda e: e.metric).items():
        if len(rows) > 1:
            values = [row.value for row in rows]
            fooled[metric] = false_claims(trials, metric, min(values), max(values))
    claims = (
        f"{sum(fooled.values())} of {INVENTED * len(fooled):,} | {max(fooled.values())}"
        if fooled
        else "– | –"
    )
    print(f"| {title} | {right} of {len(results)} | {seconds:.1f} | {claims} |", flush=True)


def main(data: Path) -> None:
    print("| Values | Right toolbox | CPU seconds a result | False claims | Most for one metric, of 200 |")
    print("|---|--:|--:|--:|--:|")
    for source in PUBLIC_SETS:
        expected = source.expected(data)
        report(source.title, expected, one_result_a_method(expected))
    for profile, expected in grouped(bundled_cases(), lambda e: e.profile).items():
        if profile != "standard":
            report(f"`{profile}`, bundled", expected, expected)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
