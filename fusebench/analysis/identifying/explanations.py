"""Which guesses the computed values bear out, and how easily chance could have done the same."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fusebench.analysis.identifying.guesses import Guess, Values
from fusebench.analysis.identifying.printed import Printed
from fusebench.metrics.profiles.profile import ROUNDING
from fusebench.metrics.registry import METRICS

# A match is doubted if an unrelated number would match more often than this.
CHANCE = 0.005

# An unrelated number is taken to fall anywhere in a span this wide, relative to it and to the metric's range.
# It is narrow, as some metrics hardly vary: the PSNR of `mefb` spans 5% over 63 results.
SPAN = 0.05


@dataclass(frozen=True)
class Explanation:
    guess: Guess
    reaches: dict[Printed, float]  # as from `Guess.matches`
    rivals: list[str]  # the other profiles that give these values too
    telling: list[Printed]  # the values that speak for it
    chance: float  # that unrelated numbers of as many digits would match those

    @property
    def is_sure(self) -> bool:
        return self.chance <= CHANCE


def explain(
    wanted: Sequence[Printed], guesses: Sequence[Guess], values: Values, estimates: Values
) -> list[Explanation]:
    """The guess that gives the most values, and the most closely; then the same for the values left.

    The first guess must be the standard profile. `estimates` stand in for values that were not worth having.
    """
    fits = [(guess, reaches) for guess in guesses if (reaches := guess.matches(wanted, values))]
    if not fits:
        return []
    best, reaches = min(fits, key=lambda fit: (-len(fit[1]), _looseness(fit[1]), fit[0].strangeness))
    rivals = [
        guess.profile.name
        for guess, theirs in fits
        if guess.profile and guess is not best and theirs.keys() == reaches.keys()
        if best.profile and (guess.channels, guess.swapped) == (best.channels, best.swapped)
    ]
    # Values that the standard definitions give too say nothing for any other guess.
    sound = guesses[0].matches(wanted, values)
    telling = [printed for printed in reaches if printed not in sound] or list(reaches)
    chance = math.prod(
        _chance(printed, reaches[printed], guesses, {**estimates, **values}) for printed in telling
    )
    rest = [printed for printed in wanted if printed not in reaches]
    return [Explanation(best, reaches, rivals, telling, chance), *explain(rest, guesses, values, estimates)]


def nearest(printed: Printed, guesses: Sequence[Guess], values: Values) -> Guess | None:
    """Of hundreds of strange guesses one is always near, so it must be ten times nearer than any profile."""

    def distance(guess: Guess) -> tuple[float, tuple[int, ...]]:
        handicap = 10 if any(guess.strangeness) else 1
        return handicap * abs(values[guess.candidates[printed]] - printed.value), guess.strangeness

    return min((g for g in guesses if g.candidates.get(printed) in values), key=distance, default=None)


def _looseness(reaches: Mapping[Printed, float]) -> float:
    return math.prod(reach / printed.reach(ROUNDING) for printed, reach in reaches.items())


def _chance(printed: Printed, reach: float, guesses: Sequence[Guess], values: Values) -> float:
    """The share of the numbers around this one that some candidate would have matched as closely."""
    low, high = METRICS[printed.metric].range
    size = abs(printed.value)
    span = SPAN * (min(size, high - low) if low <= printed.value <= high else size)
    candidates = {guess.candidates[printed] for guess in guesses if printed in guess.candidates}
    tried = (values[candidate] for candidate in candidates if candidate in values)
    hit = {round(value / (2 * reach)) for value in tried if abs(value - printed.value) <= span / 2}
    return min(max(len(hit), 1) * 2 * reach / span, 1.0) if span else 1.0
