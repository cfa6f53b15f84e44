"""Guesses at how printed values were computed, from the likeliest to the strangest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from fusebench.analysis.identifying.candidates import COLOUR_RULES, Candidate, combinations, mistaken_for
from fusebench.analysis.identifying.printed import Printed
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import STANDARD, Profile, bundled_profiles
from fusebench.metrics.profiles.profile import ROUNDING

Values = Mapping[Candidate, float]


@dataclass(frozen=True)
class Guess:
    """A profile, perhaps with another colour rule or order; or, with no profile, one value's own settings."""

    candidates: dict[Printed, Candidate]
    profile: Profile | None = None
    channels: str | None = None
    swapped: bool = False

    @property
    def strangeness(self) -> tuple[int, ...]:
        """Of guesses that fit equally, the least strange is taken."""
        if self.profile:
            return 0, self.swapped + (self.channels is not None), self.swapped
        [(printed, candidate)] = self.candidates.items()
        return 1, candidate.metric != printed.metric, len(candidate.settings) + candidate.swapped

    def tolerance(self, printed: Printed) -> float:
        return (self.profile or STANDARD).tolerance(self.candidates[printed].metric)

    def matches(self, wanted: Sequence[Printed], values: Values) -> dict[Printed, float]:
        """The values that it gives, each with the distance that had to be allowed."""
        found = {}
        for printed in filter(self.candidates.__contains__, wanted):
            error = abs(values.get(self.candidates[printed], math.nan) - printed.value)
            if fitting := [r for r in map(printed.reach, (ROUNDING, self.tolerance(printed))) if error <= r]:
                found[printed] = fitting[0]
        return found


def profiles(
    wanted: Sequence[Printed], channels: str | None = None, swapped: bool = False
) -> Iterator[Guess]:
    """The standard profile first, and then each toolbox's."""
    for profile in (STANDARD, *bundled_profiles()):
        candidates = {}
        for printed in wanted:
            metric = profile.metric_called(printed.name) or printed.metric
            if profile is STANDARD or metric in profile.metrics:
                [choice] = choose(metric, profile=profile, channels=channels)
                candidates[printed] = Candidate.of(choice, swapped=swapped)
        yield Guess(candidates, profile, channels, swapped)


def varied_profiles(wanted: Sequence[Printed]) -> Iterator[Guess]:
    """Each profile under each colour rule, with the sources in either order."""
    for swapped, channels in product((False, True), (None, *COLOUR_RULES)):
        if swapped or channels:
            yield from profiles(wanted, channels, swapped)


def mixed(wanted: Sequence[Printed]) -> Iterator[Guess]:
    return (Guess({printed: each}) for printed in wanted for each in combinations(printed.metric))


def mistaken(wanted: Sequence[Printed]) -> Iterator[Guess]:
    others = ((printed, other) for printed in wanted for other in mistaken_for(printed.metric))
    return (Guess({printed: each}) for printed, other in others for each in combinations(other))
