"""How well each viewer agrees with the others."""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import median

from fusebench.analysis.agreement import Agreement, agreement
from fusebench.scores.pooling import Groups, Series
from fusebench.scores.record import Viewers

LEAST_GAP = 0.2  # A viewer whose Spearman correlation is this near the others' is never an outlier.

_SD_PER_MAD = 1.4826

Panel = Mapping[str, Viewers]  # each viewer's own opinions


def with_the_rest(panel: Panel, groups: Groups) -> dict[str, Agreement]:
    """Judge each viewer, as if they were a metric, against the mean of the others."""
    given: defaultdict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for name, viewer in panel.items():
        for scene, opinions in viewer.values.items():
            for method, opinion in opinions.items():
                given[scene, method][name] = opinion

    def judged(name: str, viewer: Viewers) -> Agreement:
        own: defaultdict[str, Series] = defaultdict(Series)
        rest: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for (scene, method), opinions in given.items():
            if name in opinions and len(opinions) > 1:
                own[method].values[scene] = opinions[name]
                others = [opinion for other, opinion in opinions.items() if other != name]
                rest[scene][method] = math.fsum(others) / len(others)
        return agreement(own, viewer.direction, Viewers(viewer.kind, rest), groups)

    return {name: judged(name, viewer) for name, viewer in panel.items()}


def outliers(panel: Panel, groups: Groups) -> list[str]:
    """Return the viewers who agree with the rest far less than those do among themselves, the worst first.

    The others are measured without the suspect, who would drag their agreement down.
    """
    found: list[str] = []
    agreements = with_the_rest(panel, groups)
    while (means := _spearman(agreements)) and len(panel) > 2 * (len(found) + 1):
        suspect = min(means, key=means.__getitem__)
        chance = agreements[suspect].chance_spread
        rest = {name: viewer for name, viewer in panel.items() if name not in (*found, suspect)}
        agreements = with_the_rest(rest, groups)
        if not (others := _spearman(agreements).values()):
            break
        usual = median(others)
        spread = _SD_PER_MAD * median(abs(each - usual) for each in others)
        if usual - means[suspect] <= max(LEAST_GAP, 3 * spread, 2 * chance):
            break
        found.append(suspect)
    return found


def _spearman(agreements: Mapping[str, Agreement]) -> dict[str, float]:
    return {name: value for name, each in agreements.items() if (value := each.mean("spearman")) is not None}
