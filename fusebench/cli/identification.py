"""This module shows what `identify` found, as a table and in words."""

import math
import shlex
from collections.abc import Iterator, Sequence

from fusebench.analysis.identifying.explanations import Explanation
from fusebench.analysis.identifying.hypotheses import Hypothesis
from fusebench.analysis.identifying.network import Attempt
from fusebench.analysis.identifying.outcome import Identification
from fusebench.analysis.identifying.reported import ReportedValue
from fusebench.analysis.identifying.settings import MetricSetting
from fusebench.core.errors import counted, listed
from fusebench.core.parameters import join_call
from fusebench.metrics.profiles import STANDARD, bundled_profiles
from fusebench.metrics.profiles.profile import ROUNDING
from fusebench.metrics.registry import METRICS
from fusebench.report.tables.table import Cell, Heading, Table, applying

Section = tuple[str, list[str]]  # A section is a sentence and the items under it.


def findings_table(found: Identification) -> Table:
    columns = ("given", "found", "standard", "match", "setting")
    return Table(
        name="identify",
        title="",
        row_axis="name",
        column_axis="",
        rows=[Heading(printed.name) for printed in found.wanted],
        columns=[Heading(column) for column in columns],
        cells=[_row(printed, found) for printed in found.wanted],
    )


def _row(printed: ReportedValue, found: Identification) -> list[Cell]:
    digits = f".{min(max(printed.decimals, 0), 15)}f"
    given = Cell(printed.value, digits=digits)
    hypothesis = found.matches.get(printed) or found.misses[printed]
    if hypothesis is None:
        return [given, Cell(None), Cell(None), Cell("no"), Cell("")]
    setting = hypothesis.settings[printed]
    value, standard = found.values[setting], found.values.get(MetricSetting(setting.metric))
    share = abs(value / printed.value - 1) if printed.value else math.inf
    error = f"{100 * share:.2g}% off" if share < 0.99 else "far off"
    if printed in found.misses:
        match = f"no; nearest, {error}"
    elif abs(value - printed.value) <= printed.margin(ROUNDING):
        match = "yes"
    else:
        match = f"yes; {error}, within its {100 * hypothesis.tolerance(printed):g}%"
    call = _call(hypothesis, setting) + (", sources swapped" if setting.swapped else "")
    return [given, Cell(value, digits=digits), Cell(standard, digits=digits), Cell(match), Cell(call)]


def _call(hypothesis: Hypothesis, setting: MetricSetting) -> str:
    """Write the setting as `-m` takes it."""
    if hypothesis.profile in (None, STANDARD):
        return setting.label
    channels = {"channels": hypothesis.channels} if hypothesis.channels else {}
    return join_call(setting.metric, {"profile": hypothesis.profile.name, **channels})


def verdict(found: Identification) -> list[str]:
    """Say what gives the values, and which have no match."""
    lines = [_claim(each, len(found.wanted)) for each in found.explanations]
    if len(lines) > 1:
        lines.insert(0, "No one profile gives all the values.")
    if found.misses:
        lines.append(f"Nothing gives {', '.join(printed.name for printed in found.misses)}.")
    return lines


def _claim(explanation: Explanation, count: int) -> str:
    hypothesis, given = explanation.hypothesis, list(explanation.margins)
    everything = {1: "this value", 2: "both values"}.get(count, f"all {count} values")
    what = everything if len(given) == count else ", ".join(printed.name for printed in given)
    swapped = any(hypothesis.settings[printed].swapped for printed in given)
    changes = [f"--channels {hypothesis.channels}"] * bool(hypothesis.channels) + [
        "the sources in the other order"
    ] * swapped
    how = f", with {' and '.join(changes)}" if changes else ""
    if hypothesis.profile is None:
        return f"{hypothesis.settings[given[0]].label} gives {what}{how}."
    about = "" if hypothesis.profile is STANDARD else f" {hypothesis.profile.summary}"
    claim = f"The profile {hypothesis.profile.name} gives {what}{how}.{about}"
    if (alternatives := explanation.alternatives) and hypothesis.profile is not STANDARD:
        fit = "fits" if len(alternatives) == 1 else "fit"
        claim += f" {', '.join(alternatives)} {fit} too; more values may tell them apart."
    return claim


def sections(found: Identification) -> Iterator[Section]:
    if differences := list(_differences(found)):
        yield "What differs from the standard definitions:", differences
    if found.misses:
        reasons = [
            f"{printed.name} has no value here: {found.reasons[MetricSetting(printed.metric)]}."
            for printed in found.misses
            if MetricSetting(printed.metric) in found.reasons
        ]
        shortfalls = (
            each.shortfall(printed.metric) for printed in found.misses for each in bundled_profiles()
        )
        lead = "The matched values show that this is the paper's result. " if found.confirmed else ""
        causes = _causes(found) if len(reasons) < len(found.misses) else []
        yield f"{lead}The usual causes:", [*reasons, *filter(None, shortfalls), *causes]
    means = f", on the means of {found.scenes:,} scenes" if found.scenes > 1 else ""
    yield f"Tried {counted(found.tried, 'setting')}{means}.", []


def _causes(found: Identification) -> list[str]:
    """List what may explain a miss, but for what the sure matches rule out."""
    is_same_result = bool(found.confirmed)
    are_same_sources = any("sources" in METRICS[metric].inputs for metric in found.confirmed)
    uses_sources = any("sources" in METRICS[printed.metric].inputs for printed in found.misses)
    may_be_colour = found.has_colour and not is_same_result
    return applying(
        {
            "The value is a mean over other scenes than these, or over more of them.": not is_same_result,
            "The result was scored before it was rounded to 8 bits or saved as JPEG, or it came from other "
            "weights.": not is_same_result,
            "The images were cropped or resized to fit a network.": not is_same_result,
            "The sources were other files than these.": is_same_result
            and uses_sources
            and not are_same_sources,
            "The script scored the Y of YCbCr (16..235), or swapped R and B.": may_be_colour,
            "That metric's script is one that we do not know, or it scored pixels in 0..1.": True,
            "The value was mistyped, or copied from another paper.": True,
        }
    )


def _differences(found: Identification) -> Iterator[str]:
    for printed, hypothesis in found.matches.items():
        if (metric := hypothesis.settings[printed].metric) != printed.metric:
            own = found.values.get(MetricSetting(printed.metric))
            itself = "" if own is None else f", which is {own:.5g} here"
            yield f"{printed.name} is another metric: {metric}, not {printed.metric}{itself}."
    for departure in found.departures():
        yield f"{', '.join(departure.metrics)}{' (a bug)' if departure.bug else ''}: {departure.why}"


def warnings(found: Identification) -> Iterator[str]:
    for each in found.explanations:
        if not each.is_sure:
            names = ", ".join(printed.name for printed in each.evidence)
            odds = "most" if each.chance > 0.5 else f"about 1 in {1 / each.chance:.0f}"
            yield (
                f"{names} could match by chance, as {odds} numbers of this size and precision would; "
                "give more digits, or more metrics"
            )


def network_verdict(model: str, attempts: Sequence[Attempt]) -> list[str]:
    """Say which settings give the saved result, or that none do."""
    best = attempts[0]
    call = shlex.quote(join_call("onnx", {"model": model, **best.changes}))
    error = (
        f"The mean error is {best.mean:.3f} grey levels and the largest {best.largest:.0f}; "
        f"{math.floor(1000 * best.equal) / 10:.1f}% of the values are equal."
    )
    if not best.matches:
        return [
            f"No settings reproduce this result. The nearest are {call}.",
            f"{error} A match may be off by {best.allowed:.2g} on average.",
            "Check that these are the authors' weights and sources.",
            "If their script has another step, such as resizing, put it into the model before you export it.",
        ]
    ties = [each.changes for each in attempts if each.mean == best.mean]
    open_names = dict.fromkeys(
        n for tie in ties for n in tie | best.changes if tie.get(n) != best.changes.get(n)
    )
    lines = [f"These settings {'' if best.is_exact else 'nearly '}reproduce the result:"]
    lines += [f"  --method {call}", error]
    if not best.is_exact:
        lines.append("Another decoder, a rounded luma or another kind of padding can leave such an error.")
    if open_names:
        lines.append(f"This scene does not decide {listed(open_names)}: other values give the same error.")
    if "pad" not in open_names:
        lines.append("Any pad that gives the same padded size fits too; a scene of another size can tell.")
    return lines


def attempts_table(attempts: Sequence[Attempt]) -> Table:
    """Tabulate the best few attempts."""
    shown = attempts[:5]
    matches = ["yes" if each.is_exact else "nearly" if each.matches else "no" for each in shown]
    return Table(
        name="identify",
        title="",
        row_axis="settings",
        column_axis="",
        rows=[Heading(join_call("onnx", each.changes)) for each in shown],
        columns=[Heading(column) for column in ("mean_error", "largest_error", "match")],
        cells=[
            [Cell(each.mean, digits=".3f"), Cell(each.largest, digits=".0f"), Cell(match)]
            for each, match in zip(shown, matches, strict=True)
        ],
    )
