"""A choice is a metric with all of its parameters settled. It has a label, and a signature for its values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, unknown
from fusebench.core.parameters import Value, join_call, parse_settings, show
from fusebench.metrics.channels import CHANNELS, fixed_channels, settable
from fusebench.metrics.frames import FLOWS, Flow, require_installed
from fusebench.metrics.profiles import STANDARD, Profile, load_profile
from fusebench.metrics.profiles.settings import FORMULA, accepted, record_for
from fusebench.metrics.registry import METRICS, Convention, Metric
from fusebench.metrics.suggestions import unknown_metric
from fusebench.metrics.suites import SUITES, suite


@dataclass(frozen=True)
class MetricChoice:
    metric: Metric  # This is the registry's record, or that of a toolbox's formula.
    settings: dict[str, Value]  # The user set these, and the label shows them.
    parameters: dict[str, Value]  # These include the defaults, channels, profile and any formula.
    bugs: tuple[str, ...] = ()  # These parameters reproduce a toolbox's bug.
    asked: Profile = STANDARD  # This profile was asked for, even if it lacks the metric.
    flow: Flow | None = None  # A plug-in's flow travels to the workers here.

    @property
    def functions(self) -> list[Callable[..., object]]:
        """List the functions that compute the value, any of which may be a plug-in."""
        return [self.metric.function, *([self.flow.function] if self.flow else [])]

    @property
    def label(self) -> str:
        return join_call(self.metric.name, self.settings)

    @property
    def channels(self) -> str:
        return str(self.parameters["channels"])

    @property
    def profile(self) -> Profile:
        """Return the profile that the metric follows."""
        return self.asked if self.parameters["profile"] == self.asked.name else STANDARD

    @property
    def statistic_key(self) -> str:
        """Name all that decides a pooled metric's statistic, apart from the labels and predictions."""
        assert self.metric.statistic is not None
        return join_call(f"{self.metric.statistic.kind} v{self.metric.revision}", self._measuring)

    def measure(self, labels: object, predictions: object) -> bytes:
        """Return one scene's statistic for a pooled metric."""
        assert self.metric.statistic is not None
        return self.metric.statistic.measure(labels, predictions, **self._measuring)

    @cached_property
    def _measuring(self) -> dict[str, Value]:
        assert self.metric.statistic is not None
        own = {name: self.parameters[name] for name in self.metric.parameters if name != "class"}
        return own | dict(self.metric.statistic.settings)

    def signature(self, **extra: str) -> str:
        """Write all that decides the value: `qgrad|block_size=8|channels=luma|profile=standard|v1`."""
        shown = {
            name: show(self.parameters[name]) for name in ("channels", FORMULA) if name in self.parameters
        }
        shown |= extra | ({"flow": self.flow.name} if self.flow else {})
        # A plug-in must not pass for the metric that it replaces. Other kinds differ in their fields anyway.
        if (ours := METRICS.replaced.get(self.metric.name)) and ours.is_ordinary and not ours.colour:
            shown["plugin"] = "true"
        for name, parameter in self.metric.parameters.items():
            if self.parameters[name] != parameter.default or not isinstance(parameter.about, Convention):
                shown[name] = show(self.parameters[name])
        fields: list[tuple[str, Value]] = [*sorted(shown.items())]
        if not self.metric.statistic:
            fields.append(("profile", self.parameters["profile"]))
        if self.bugs:
            fields.append(("bug", ",".join(self.bugs)))
        return "|".join([self.metric.name, *(f"{k}={v}" for k, v in fields), f"v{self.metric.revision}"])


def is_replacement(signature: str) -> bool:
    """Tell whether a plug-in under a built-in's name gave this signature. It need not be loaded now."""
    name, *parts = signature.split("|")
    fields = dict(part.split("=", 1) for part in parts if "=" in part)
    if name not in METRICS or "profile" not in fields:  # Only our pooled metrics have no profile.
        return False
    ours = METRICS.built_in(name)
    return (
        "plugin" in fields
        or ours.statistic is not None
        or fixed_channels(ours) not in (None, fields.get("channels"))
        or ("flow" in ours.inputs and "flow" not in fields)
    )


def choose(
    name_or_suite: str,
    settings: Mapping[str, object] = MappingProxyType({}),
    *,
    profile: Profile = STANDARD,
    channels: str | None = None,
    base: Path = Path(),
) -> list[MetricChoice]:
    """Choose the metric of that name, or each metric of that suite.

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
        _settle(metric, parse_settings(metric.name, accepted(metric, given), given) | named, profile, overall)
        for metric, given in _members(name_or_suite, own, profile)
    ]


def _members(
    name: str, settings: dict[str, object], profile: Profile
) -> list[tuple[Metric, dict[str, object]]]:
    if name in METRICS:
        return [(METRICS[name], settings)]
    if name.casefold() not in SUITES:
        if meant := profile.metric_called(name):
            return [(METRICS[meant], settings)]
        raise InputError(unknown_metric(name, [*SUITES, *profile.names.values()]))
    members = [METRICS[member] for member in suite(name)]
    known = dict.fromkeys(key for member in members for key in settable(member))
    if strays := [key for key in settings if key not in known]:
        raise InputError(f"{name}: {unknown('parameter', strays[0], known)}")
    return [
        (member, {key: value for key, value in settings.items() if key in settable(member)})
        for member in members
    ]


def _settle(
    metric: Metric, settings: dict[str, Value], asked: Profile, overall: dict[str, Value]
) -> MetricChoice:
    profile = asked if _covers(asked, metric, settings) else STANDARD
    wanted = profile.settings_of(metric.name) | overall | settings
    record = record_for(metric, wanted)
    parameters = {name: wanted.get(name, parameter.default) for name, parameter in settable(record).items()}
    if record is not metric:
        parameters[FORMULA] = wanted[FORMULA]
    parameters["profile"] = profile.name
    if strays := [name for name in settings if name not in (*parameters, FORMULA)]:
        raise InputError(f"{metric.name}: the formula {wanted[FORMULA]} has no parameter {strays[0]}")
    if fixed := fixed_channels(metric):
        parameters["channels"] = fixed
        settings = {name: value for name, value in settings.items() if name != "channels"}
    bugs = {
        name
        for departure in profile.departures_of(metric.name)
        for name, value in departure.settings.items()
        if departure.bug and parameters.get(name) == value
    }
    flow = FLOWS[str(parameters["flow"])] if "flow" in record.inputs else None
    if flow:
        require_installed(flow)
    return MetricChoice(record, settings, parameters, tuple(sorted(bugs)), asked, flow)


def _covers(profile: Profile, metric: Metric, settings: Mapping[str, Value]) -> bool:
    """Say whether the toolbox has the metric, in a form that has the parameters that the user set."""
    if metric.name not in profile.metrics or metric.name in METRICS.replaced:
        return False
    theirs = record_for(metric, profile.settings_of(metric.name))
    return FORMULA in settings or settings.keys() <= {*settable(theirs), "profile"}
