"""Which hypotheses the computed values bear out, and how easily chance could have done the same."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fusebench.analysis.identifying.hypotheses import Hypothesis, Values
from fusebench.analysis.identifying.reported import ReportedValue
from fusebench.metrics.profiles.profile import ROUNDING
from fusebench.metrics.registry import METRICS

# A match is doubted if an unrelated number would match more often than this.
CHANCE = 0.005

# An unrelated number is taken to fall anywhere in a span this wide, relative to it and to the metric's range.
# It is narrow, as some metrics hardly vary: the PSNR of `mefb` spans 5% over 63 results.
SPAN = 0.05


@dataclass(frozen=True)
class Explanation:
    hypothesis: Hypothesis
    margins: dict[ReportedValue, float]  # These come from `Hypothesis.matches`.
    alternatives: list[str]  # These other profiles give the same values.
    evidence: list[ReportedValue]  # These values speak for the hypothesis.
    chance: float  # This is the probability that unrelated numbers would match the evidence.

    @property
    def is_sure(self) -> bool:
        return self.chance <= CHANCE


def explain(
    wanted: Sequence[ReportedValue], hypotheses: Sequence[Hypothesis], values: Values, estimates: Values
) -> list[Explanation]:
    """Find the hypothesis that gives the most values most closely, and repeat for the values left.

    The first hypothesis must be the standard profile. `estimates` stand in for means that were given up.
    """
    fits = [
        (hypothesis, margins) for hypothesis in hypotheses if (margins := hypothesis.matches(wanted, values))
    ]
    if not fits:
        return []
    best, margins = min(fits, key=lambda fit: (-len(fit[1]), _looseness(fit[1]), fit[0].complexity))
    alternatives = [
        hypothesis.profile.name
        for hypothesis, theirs in fits
        if hypothesis.profile and hypothesis is not best and theirs.keys() == margins.keys()
        if best.profile and (hypothesis.channels, hypothesis.swapped) == (best.channels, best.swapped)
    ]
    # Values that the standard definitions give too say nothing for any other hypothesis.
    standard = hypotheses[0].matches(wanted, values)
    evidence = [printed for printed in margins if printed not in standard] or list(margins)
    chance = math.prod(
        _chance(printed, margins[printed], hypotheses, {**estimates, **values}) for printed in evidence
    )
    rest = [printed for printed in wanted if printed not in margins]
    return [
        Explanation(best, margins, alternatives, evidence, chance),
        *explain(rest, hypotheses, values, estimates),
    ]


def nearest(printed: ReportedValue, hypotheses: Sequence[Hypothesis], values: Values) -> Hypothesis | None:
    """One of hundreds of rare settings is always near, so it must be ten times nearer than any profile."""

    def distance(hypothesis: Hypothesis) -> tuple[float, tuple[int, ...]]:
        handicap = 10 if any(hypothesis.complexity) else 1
        return handicap * abs(values[hypothesis.settings[printed]] - printed.value), hypothesis.complexity

    return min((g for g in hypotheses if g.settings.get(printed) in values), key=distance, default=None)


def _looseness(margins: Mapping[ReportedValue, float]) -> float:
    return math.prod(margin / printed.margin(ROUNDING) for printed, margin in margins.items())


def _chance(printed: ReportedValue, margin: float, hypotheses: Sequence[Hypothesis], values: Values) -> float:
    """Return the share of the numbers around this one that some setting would match as closely."""
    low, high = METRICS[printed.metric].range
    size = abs(printed.value)
    span = SPAN * (min(size, high - low) if low <= printed.value <= high else size)
    settings = {hypothesis.settings[printed] for hypothesis in hypotheses if printed in hypothesis.settings}
    tried = (values[setting] for setting in settings if setting in values)
    hit = {round(value / (2 * margin)) for value in tried if abs(value - printed.value) <= span / 2}
    return min(max(len(hit), 1) * 2 * margin / span, 1.0) if span else 1.0
