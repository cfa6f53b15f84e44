"""This module writes the pages of `fusebench list KIND NAME`, with a function for each kind."""

from collections.abc import Mapping

from click import HelpFormatter

from fusebench.analysis.evidence import with_viewers
from fusebench.cli import catalogue, console
from fusebench.core.directions import BETTER
from fusebench.core.parameters import Parameter, show
from fusebench.experiment.file.bundled import bundled_path
from fusebench.methods.registry import Method
from fusebench.metrics.profiles import Departure, Profile, bundled_profiles, load_profile
from fusebench.metrics.profiles.settings import FORMULA, formulas_of
from fusebench.metrics.suggestions import metric_named
from fusebench.metrics.suites import suite


def metrics(name: str) -> str:
    metric = metric_named(name)
    caveats = {
        "Noise can improve the score.": metric.rewards_noise,
        "The order of the sources matters.": not metric.symmetric,
        "No other implementation was at hand: it is tested on hand-worked cases.": not metric.outside_check,
    }
    facts = {
        "Values": f"{catalogue.range_of(metric)}; {BETTER[metric.direction]}",
        "Also called": ", ".join(metric.aliases),
        "Needs": ", ".join(catalogue.needs_of(metric)),
        "Beware": " ".join(caveat for caveat, holds in caveats.items() if holds),
        "With viewers": with_viewers(metric.name),
        "Map": "with `score --maps DIR`" if metric.quality_map else "",
        "Profiles": ", ".join(each.name for each in bundled_profiles() if metric.name in each.metrics),
        "Source": metric.citation,
        "Revision": str(metric.revision),
    }
    page = _page(metric.name, metric.summary, metric.description, facts, metric.parameters)
    if formulas := formulas_of(metric):
        with page.section("What toolboxes compute under this name"):
            page.write_dl([(f"{FORMULA}={key}", record.summary) for key, record in formulas.items()])
    return page.getvalue()


def methods(name: str) -> str:
    operation = catalogue.operation_named(name)
    if isinstance(operation, Method):
        use = {"Takes": "exactly two sources" if operation.two_sources else "two or more sources"}
    else:
        use = {"Follows": f"any method, as in dwt:degrade={operation.name}"}
    facts = {
        "Also called": ", ".join(operation.aliases),
        **use,
        "Source": operation.citation,
        "Revision": str(operation.revision),
    }
    return _page(
        operation.name, operation.summary, operation.description, facts, operation.parameters
    ).getvalue()


def profiles(name: str) -> str:
    profile, page = load_profile(name), _formatter()
    page.write_text(f"{profile.name}: {profile.summary}")
    if profile.metrics:
        with page.section("Metrics, and the toolbox's names for them" if profile.names else "Metrics"):
            if profile.names or profile.tolerances or profile.unchecked or profile.not_reproduced:
                page.write_dl([(metric, _toolbox_name(profile, metric)) for metric in profile.metrics])
            else:
                page.write_text(", ".join(profile.metrics))
    if profile.departures:
        with page.section("Departures from the standard definitions"):
            for departure in profile.departures:
                page.write_text(_headline(departure, profile.metrics))
                with page.indentation():
                    page.write_text(departure.why)
    return page.getvalue()


def suites(name: str) -> str:
    (entry,) = catalogue.suites(name)
    members = [line for member in suite(name) for line in catalogue.metrics(member)]
    return "\n".join(
        [f"{entry['name']}: {entry['summary']}", "", *catalogue.as_lines(members, console.width())]
    )


def samples(name: str) -> str:
    return "\n".join(catalogue.as_lines(catalogue.samples(name), console.width()))


def configs(name: str) -> str:
    return bundled_path(name).read_text(encoding="utf-8")


def _page(
    name: str, summary: str, description: str, facts: dict[str, str], parameters: Mapping[str, Parameter]
) -> HelpFormatter:
    page = _formatter()
    page.write_text(f"{name}: {summary}")
    page.write(f"\n{description}\n\n" if description else "\n")
    page.write_dl([(key, fact) for key, fact in facts.items() if fact])
    if parameters:
        with page.section("Parameters, with their defaults"):
            page.write_dl([(f"{p.name}={show(p.default)}", _meaning(p)) for p in parameters.values()])
    return page


def _toolbox_name(profile: Profile, metric: str) -> str:
    """Give the toolbox's name for a metric, and say how far its values may be from ours."""
    called = profile.names.get(metric, metric)
    if why := profile.not_reproduced.get(metric):
        return f"{called}  [not reproduced: {why}]"
    if metric in profile.unchecked:
        return f"{called}  [unchecked: no value of the toolbox was at hand]"
    if metric in profile.tolerances:
        return f"{called}  [may differ by {100 * profile.tolerances[metric]:g}%]"
    return called


def _meaning(parameter: Parameter) -> str:
    return f"{parameter.about.help} ({parameter.accepts})" if parameter.about.help else parameter.accepts


def _headline(departure: Departure, everything: tuple[str, ...]) -> str:
    subject = "every metric" if set(departure.metrics) == set(everything) else ", ".join(departure.metrics)
    settings = ", ".join(f"{key}={show(value)}" for key, value in departure.settings.items())
    return f"{subject}: {settings}{'  [bug]' if departure.bug else ''}"


def _formatter() -> HelpFormatter:
    return HelpFormatter(width=min(console.width(), 110))
