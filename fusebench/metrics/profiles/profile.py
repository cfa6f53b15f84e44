"""What a profile holds."""

from dataclasses import dataclass, field

from fusebench.core.names import bare
from fusebench.core.parameters import Value

# The relative error that float32, or another order of summing, can explain.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Departure:
    """One way in which a toolbox differs from the standard definitions."""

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
    names: dict[str, str] = field(default_factory=dict)  # a metric -> what the toolbox calls it
    tolerances: dict[str, float] = field(default_factory=dict)  # relative, where above `ROUNDING`
    unchecked: tuple[str, ...] = ()  # the metrics for which no value of the toolbox was at hand

    def departures_of(self, metric: str) -> list[Departure]:
        return [departure for departure in self.departures if metric in departure.metrics]

    def settings_of(self, metric: str) -> dict[str, Value]:
        """A later departure outranks an earlier one."""
        return {key: value for each in self.departures_of(metric) for key, value in each.settings.items()}

    def tolerance(self, metric: str) -> float:
        """How far the toolbox's value may be from ours."""
        return self.tolerances.get(metric, ROUNDING)

    def metric_called(self, name: str) -> str | None:
        """The metric that has this name in the toolbox."""
        return next((metric for metric, own in self.names.items() if bare(own) == bare(name)), None)
