"""A metric with all of its parameters settled: its label, and the signature that goes with its values."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from fusebench.core.errors import InputError, unknown
from fusebench.core.parameters import Value, join_call, parse_settings, show
from fusebench.metrics.channels import CHANNELS, WHOLE_COLOUR, settable
from fusebench.metrics.profiles import STANDARD, Profile, load_profile
from fusebench.metrics.registry import METRICS, Convention, Metric
from fusebench.metrics.suites import SUITES, suite


@dataclass(frozen=True)
class MetricChoice:
    metric: Metric
    settings: dict[str, Value]  # what the user set, which the label shows
    parameters: dict[str, Value]  # all of them, with channels and profile
    bugs: tuple[str, ...] = ()  # the parameters that reproduce a toolbox's bug

    @property
    def label(self) -> str:
        return join_call(self.metric.name, self.settings)

    @property
    def channels(self) -> str:
        return str(self.parameters["channels"])

    def signature(self, **extra: str) -> str:
        """All that decides the number: `qgrad|block_size=8|channels=luma|profile=standard|v1`."""
        shown = {"channels": self.channels, **extra}
        for name, parameter in self.metric.parameters.items():
            if self.parameters[name] != parameter.default or not isinstance(parameter.about, Convention):
                shown[name] = show(self.parameters[name])
        fields = [*sorted(shown.items()), ("profile", self.parameters["profile"])]
        if self.bugs:
            fields.append(("bug", ",".join(self.bugs)))
        return "|".join([self.metric.name, *(f"{k}={v}" for k, v in fields), f"v{self.metric.revision}"])


def choose(
    name_or_suite: str,
    settings: Mapping[str, object] = MappingProxyType({}),
    *,
    profile: Profile = STANDARD,
    channels: str | None = None,
    base: Path = Path(),
) -> list[MetricChoice]:
    """The metric of that name, or each metric of that suite.

    `settings` outrank `channels`, which outranks the profile. They may name another profile, whose file
    is looked for in `base`. A suite's settings go to the members that have them.
    """
    own = dict(settings)
    named: dict[str, Value] = {}
    if "profile" in own:
        profile = load_profile(str(own.pop("profile")), base)
        named["profile"] = profile.name
    overall = {} if channels is None else {"channels": CHANNELS.parse(channels)}
    return [
        _settle(metric, parse_settings(metric.name, settable(metric), given) | named, profile, overall)
        for metric, given in _members(name_or_suite, own)
    ]


def _members(name: str, settings: dict[str, object]) -> list[tuple[Metric, dict[str, object]]]:
    if name in METRICS:
        return [(METRICS[name], settings)]
    if name.casefold() not in SUITES:
        aliases = [alias for metric in METRICS for alias in metric.aliases]
        raise InputError(unknown("metric", name, [*(metric.name for metric in METRICS), *SUITES, *aliases]))
    members = [METRICS[member] for member in suite(name)]
    known = dict.fromkeys(key for member in members for key in settable(member))
    if strays := [key for key in settings if key not in known]:
        raise InputError(f"{name}: {unknown('parameter', strays[0], known)}")
    return [
        (member, {key: value for key, value in settings.items() if key in settable(member)})
        for member in members
    ]


def _settle(
    metric: Metric, settings: dict[str, Value], profile: Profile, overall: dict[str, Value]
) -> MetricChoice:
    if metric.name not in profile.metrics:
        profile = STANDARD
    departures = [departure for departure in profile.departures if metric.name in departure.metrics]
    parameters = {name: parameter.default for name, parameter in settable(metric).items()}
    for departure in departures:
        parameters |= departure.settings
    parameters |= {**overall, **settings, "profile": profile.name}
    if metric.colour:
        parameters["channels"] = WHOLE_COLOUR
        settings = {name: value for name, value in settings.items() if name != "channels"}
    bugs = {
        name
        for departure in departures
        for name, value in departure.settings.items()
        if departure.bug and parameters[name] == value
    }
    return MetricChoice(metric, settings, parameters, tuple(sorted(bugs)))
