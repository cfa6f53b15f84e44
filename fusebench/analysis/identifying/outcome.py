"""What a search found."""

from dataclasses import dataclass

from fusebench.analysis.identifying.explanations import Explanation
from fusebench.analysis.identifying.hypotheses import Hypothesis
from fusebench.analysis.identifying.reported import ReportedValue
from fusebench.analysis.identifying.settings import MetricSetting
from fusebench.core.errors import InputError
from fusebench.metrics.profiles import STANDARD, Departure, Profile


@dataclass(frozen=True)
class Identification:
    wanted: list[ReportedValue]
    explanations: list[Explanation]
    misses: dict[ReportedValue, Hypothesis | None]  # Each unmatched value has its nearest hypothesis.
    values: dict[MetricSetting, float]  # These are the means over all scenes.
    reasons: dict[MetricSetting, str]  # These say why a setting has no mean.
    tried: int
    scenes: int
    has_colour: bool

    @property
    def matches(self) -> dict[ReportedValue, Hypothesis]:
        found = {printed: each.hypothesis for each in self.explanations for printed in each.margins}
        return {printed: found[printed] for printed in self.wanted if printed in found}

    @property
    def confirmed(self) -> list[str]:
        """Return the metrics whose matches are not by chance, and so show that the images are the same."""
        sure = (each for each in self.explanations if each.is_sure)
        return [each.hypothesis.settings[printed].metric for each in sure for printed in each.margins]

    @property
    def is_swapped(self) -> bool:
        return any(hypothesis.settings[printed].swapped for printed, hypothesis in self.matches.items())

    def departures(self) -> list[Departure]:
        """List each departure of the matches once, with the metrics that it applies to."""
        merged: dict[str, Departure] = {}
        for printed, hypothesis in self.matches.items():
            for each in hypothesis.settings[printed].departures(hypothesis.profile or STANDARD):
                key = repr((each.settings, each.why, each.bug))
                metrics = (*merged[key].metrics, *each.metrics) if key in merged else each.metrics
                merged[key] = Departure(tuple(dict.fromkeys(metrics)), each.settings, each.why, each.bug)
        return list(merged.values())

    def as_profile(self, summary: str) -> Profile:
        """Make the profile that gives the matched values."""
        chosen: dict[str, ReportedValue] = {}
        for printed, hypothesis in self.matches.items():
            setting = hypothesis.settings[printed]
            other = chosen.setdefault(setting.metric, printed)
            if self.matches[other].settings[other] != setting:
                raise InputError(
                    f"{other.name} and {printed.name} are two forms of {setting.metric}, and a profile "
                    "holds one; save each in a file of its own"
                )
        names = {metric: printed.name for metric, printed in chosen.items() if printed.name != metric}
        return Profile("", summary, tuple(chosen), tuple(self.departures()), names)
