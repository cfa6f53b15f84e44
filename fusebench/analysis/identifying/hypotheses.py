"""Hypotheses on how reported values were computed, from the likeliest to the least likely."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from fusebench.analysis.identifying.reported import ReportedValue
from fusebench.analysis.identifying.settings import (
    COLOUR_RULES,
    SAME_ON_GREY,
    MetricSetting,
    combinations,
    mistaken_for,
)
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import STANDARD, Profile, bundled_profiles
from fusebench.metrics.profiles.profile import ROUNDING

Values = Mapping[MetricSetting, float]


@dataclass(frozen=True)
class Hypothesis:
    """A hypothesis is a profile, perhaps with another colour rule or order, or else one value's setting."""

    settings: dict[ReportedValue, MetricSetting]
    profile: Profile | None = None
    channels: str | None = None
    swapped: bool = False

    @property
    def complexity(self) -> tuple[int, ...]:
        """Of hypotheses that fit equally, the simplest is taken."""
        if self.profile:
            return 0, self.swapped + (self.channels is not None), self.swapped
        [(printed, setting)] = self.settings.items()
        return 1, setting.metric != printed.metric, len(setting.changes) + setting.swapped

    def tolerance(self, printed: ReportedValue) -> float:
        return (self.profile or STANDARD).tolerance(self.settings[printed].metric)

    def matches(self, wanted: Sequence[ReportedValue], values: Values) -> dict[ReportedValue, float]:
        """Return the values that it reproduces, each with the margin that had to be allowed."""
        found = {}
        for printed in filter(self.settings.__contains__, wanted):
            error = abs(values.get(self.settings[printed], math.nan) - printed.value)
            if fitting := [r for r in map(printed.margin, (ROUNDING, self.tolerance(printed))) if error <= r]:
                found[printed] = fitting[0]
        return found


def profiles(
    wanted: Sequence[ReportedValue], channels: str | None = None, swapped: bool = False
) -> Iterator[Hypothesis]:
    """Yield the standard profile first, and then each toolbox's."""
    for profile in (STANDARD, *bundled_profiles()):
        settings = {}
        for printed in wanted:
            metric = profile.metric_called(printed.name) or printed.metric
            if profile is STANDARD or metric in profile.metrics:
                [choice] = choose(metric, profile=profile, channels=channels)
                settings[printed] = MetricSetting.of(choice, swapped=swapped)
        yield Hypothesis(settings, profile, channels, swapped)


def varied_profiles(wanted: Sequence[ReportedValue], *, has_colour: bool) -> Iterator[Hypothesis]:
    """Yield each profile under each colour rule, with the sources in either order."""
    for swapped, channels in product((False, True), (None, *COLOUR_RULES)):
        if (swapped or channels) and (has_colour or channels not in (*SAME_ON_GREY, "luma")):
            yield from profiles(wanted, channels, swapped)


def mixtures(wanted: Sequence[ReportedValue], *, has_colour: bool) -> list[Hypothesis]:
    """List each value's settings, and those of the metrics that are mistaken for its own, simplest first."""
    found = [
        Hypothesis({printed: setting})
        for printed in wanted
        for metric in (printed.metric, *mistaken_for(printed.metric))
        for setting in combinations(metric)
        if has_colour or setting.colour_rule not in SAME_ON_GREY
    ]
    return sorted(found, key=lambda each: sum(each.complexity))


def is_likely(mixture: Hypothesis) -> bool:
    """Say whether a mixture makes just one change, in the formula, a convention or the metric."""
    [setting] = mixture.settings.values()
    return sum(mixture.complexity[1:]) <= 1 and not (setting.colour_rule or setting.swapped)
