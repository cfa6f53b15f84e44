"""These footnotes say what a reader must know before setting a profile's values beside the toolbox's own."""

from collections.abc import Iterator, Sequence

from fusebench.core.names import bare
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.profiles import STANDARD, Profile
from fusebench.metrics.registry import METRICS

NOTICEABLE = 0.005  # A relative error from this size up gets a footnote.


def footnotes_on(choices: Sequence[MetricChoice]) -> list[str]:
    """Write the lines for under a table."""
    replaced = dict.fromkeys(
        choice.metric.name for choice in choices if choice.metric.name in METRICS.replaced
    )
    plugged_in = [f"{name} is a plug-in, and not the built-in metric of that name." for name in replaced]
    return [*plugged_in, *_on_flows(choices), *_on_profile(choices)]


def _on_flows(choices: Sequence[MetricChoice]) -> Iterator[str]:
    for flow in dict.fromkeys(choice.flow.name for choice in choices if choice.flow):
        names = dict.fromkeys(c.metric.name for c in choices if c.flow and c.flow.name == flow)
        yield (
            f"Optical flow for {', '.join(names)}: {flow}. The papers use a flow network, "
            "so these values do not compare with printed ones."
        )


def _on_profile(choices: Sequence[MetricChoice]) -> list[str]:
    """Toolboxes that are set side by side get no lines."""
    asked = {choice.asked.name: choice.asked for choice in choices if choice.asked is not STANDARD}
    if len(asked) != 1:
        return []
    [profile] = asked.values()
    return list(_footnotes(profile, [choice for choice in choices if choice.asked is not STANDARD]))


def _footnotes(profile: Profile, choices: Sequence[MetricChoice]) -> Iterator[str]:
    own = dict.fromkeys(choice.metric.name for choice in choices if choice.profile is not STANDARD)
    called = {name: profile.names.get(name, name) for name in own}
    if renamed := [
        f"{name} is {theirs}" for name, theirs in called.items() if not _is_spelling(theirs, name)
    ]:
        yield f"In {profile.name}'s own tables, {', '.join(renamed)}."
    for name in dict.fromkeys(choice.metric.name for choice in choices):
        if name not in profile.metrics and (meant := profile.metric_called(name)):
            yield f"{name} is the standard one: what {profile.name} calls {profile.names[meant]} is {meant}."
    if unchecked := [name for name in own if name in profile.unchecked]:
        yield f"Not checked against {profile.name}'s own values: {', '.join(unchecked)}."
    yield from filter(None, map(profile.shortfall, own))
    errors = {name: error for name in own if (error := profile.tolerance(name)) >= NOTICEABLE}
    if errors:
        limits = ", ".join(f"{name} by {error:.0%}" for name, error in errors.items())
        yield f"{profile.name}'s own values hold rounding noise, and may differ: {limits}."


def _is_spelling(theirs: str, metric: str) -> bool:
    return bare(theirs) in map(bare, (metric, *METRICS[metric].aliases))
