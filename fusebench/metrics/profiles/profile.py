"""A profile lists a toolbox's metrics, and its departures from the standard definitions."""

from dataclasses import dataclass, field

from fusebench.core.names import bare
from fusebench.core.parameters import Value

# Float32, or another order of summing, can explain this relative error.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Departure:
    """A departure is one way in which a toolbox differs from the standard definitions."""

    metrics: tuple[str, ...]
    settings: dict[str, Value]
    why: str = ""
    bug: bool = False


@dataclass(frozen=True)
class Profile:
    """`metrics` are in the toolbox's order. The standard profile lists none, as it covers them all."""

    name: str
    summary: str = ""
    metrics: tuple[str, ...] = ()
    departures: tuple[Departure, ...] = ()
    names: dict[str, str] = field(default_factory=dict)  # These are the toolbox's names for our metrics.
    tolerances: dict[str, float] = field(default_factory=dict)  # They are relative, and above `ROUNDING`.
    unchecked: tuple[str, ...] = ()  # No value of the toolbox was at hand for these metrics.
    not_reproduced: dict[str, str] = field(default_factory=dict)  # It says why our values miss the toolbox's.

    def departures_of(self, metric: str) -> list[Departure]:
        return [departure for departure in self.departures if metric in departure.metrics]

    def settings_of(self, metric: str) -> dict[str, Value]:
        """A later departure outranks an earlier one."""
        return {key: value for each in self.departures_of(metric) for key, value in each.settings.items()}

    def shortfall(self, metric: str) -> str | None:
        """Say that the toolbox's values of this metric are not reproduced, if that is so."""
        why = self.not_reproduced.get(metric)
        return None if why is None else f"{self.name}'s own {metric} is not reproduced: {why}."

    def tolerance(self, metric: str) -> float:
        """Return the relative error by which the toolbox's value may differ from ours."""
        return self.tolerances.get(metric, ROUNDING)

    def metric_called(self, name: str) -> str | None:
        """Find the metric that has this name in the toolbox."""
        return next((metric for metric, own in self.names.items() if bare(own) == bare(name)), None)
