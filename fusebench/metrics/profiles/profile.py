"""What a profile holds."""

from dataclasses import dataclass

from fusebench.core.parameters import Value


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
