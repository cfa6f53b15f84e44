"""What a search found."""

from dataclasses import dataclass

from fusebench.analysis.identifying.candidates import Candidate
from fusebench.analysis.identifying.explanations import Explanation
from fusebench.analysis.identifying.guesses import Guess
from fusebench.analysis.identifying.printed import Printed
from fusebench.core.errors import InputError
from fusebench.metrics.profiles import STANDARD, Departure, Profile


@dataclass(frozen=True)
class Identification:
    wanted: list[Printed]
    explanations: list[Explanation]
    misses: dict[Printed, Guess | None]  # each value that nothing gives, with the nearest guess
    values: dict[Candidate, float]  # the means over all scenes
    reasons: dict[Candidate, str]  # why there is none
    tried: int
    scenes: int

    @property
    def matches(self) -> dict[Printed, Guess]:
        found = {printed: each.guess for each in self.explanations for printed in each.reaches}
        return {printed: found[printed] for printed in self.wanted if printed in found}

    @property
    def is_swapped(self) -> bool:
        return any(guess.candidates[printed].swapped for printed, guess in self.matches.items())

    def departures(self) -> list[Departure]:
        """All that the matches set, each once, with the metrics that it applies to."""
        merged: dict[str, Departure] = {}
        for printed, guess in self.matches.items():
            for each in guess.candidates[printed].departures(guess.profile or STANDARD):
                key = repr((each.settings, each.why, each.bug))
                metrics = (*merged[key].metrics, *each.metrics) if key in merged else each.metrics
                merged[key] = Departure(tuple(dict.fromkeys(metrics)), each.settings, each.why, each.bug)
        return list(merged.values())

    def as_profile(self, summary: str) -> Profile:
        """The profile that gives the matched values."""
        chosen: dict[str, Printed] = {}
        for printed, guess in self.matches.items():
            candidate = guess.candidates[printed]
            other = chosen.setdefault(candidate.metric, printed)
            if self.matches[other].candidates[other] != candidate:
                raise InputError(
                    f"{other.name} and {printed.name} are two forms of {candidate.metric}, and a profile "
                    "holds one; save each in a file of its own"
                )
        names = {metric: printed.name for metric, printed in chosen.items() if printed.name != metric}
        return Profile("", summary, tuple(chosen), tuple(self.departures()), names)
