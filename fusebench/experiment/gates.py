"""Gates for CI: a bound on a metric's mean, and no step back from an earlier run."""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from fusebench.core.errors import InputError, counted, listed, quoted, unknown
from fusebench.core.names import normalised
from fusebench.core.parameters import parse_settings, show, split_call
from fusebench.core.scores import Score, merit
from fusebench.experiment.record import MetricVariant, Record, Variant
from fusebench.metrics.registry import METRICS

_OPERATORS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
_FORM = re.compile(r"(.+?)(>=|<=|>|<)([^<>=]+)", re.DOTALL)

V = TypeVar("V", bound=Variant)


@dataclass(frozen=True)
class Verdict:
    passed: bool
    message: str


@dataclass(frozen=True)
class Requirement:
    """`qabf>=0.6` or `qabf@Ours>=0.6`, tied to the labels that it tests."""

    text: str
    metrics: tuple[MetricVariant, ...]
    methods: tuple[str, ...]
    comparison: str
    bound: float

    @property
    def warning(self) -> str | None:
        """Said when the bound asks for a bad value, which is usually a slip."""
        direction = self.metrics[0].direction
        if direction == ("lower" if self.comparison.startswith(">") else "higher"):
            return (
                f"the gate {self.text} caps how good a result may be: {direction} is better for this metric"
            )
        return None

    def judge(self, record: Record) -> list[Verdict]:
        values = _values(record.rows)
        return [
            self._judge(metric, method, values[method, metric.label], record.scenes)
            for method in self.methods
            for metric in self.metrics
        ]

    def _judge(
        self, metric: MetricVariant, method: str, values: dict[str, float], scenes: list[str]
    ) -> Verdict:
        subject = f"{self.text}: {metric.label} of {method}"
        if lacking := [scene for scene in scenes if scene not in values]:
            return Verdict(False, f"{subject} has no value for {listed(lacking)}")
        mean = _mean(values.values())
        # A far negative value must not slip under the cap on a metric that is best at 0.
        capped = metric.direction == "zero" and self.comparison.startswith("<") and self.bound >= 0
        passed = _OPERATORS[self.comparison](abs(mean) if capped else mean, self.bound)
        return Verdict(passed, f"{subject} is {_figure(mean, self.bound)}")


def requirement(text: str, methods: Sequence[Variant], metrics: Sequence[MetricVariant]) -> Requirement:
    """Parse a gate. One that names nothing in the run is an error."""
    form = _FORM.fullmatch(text.strip().replace("≥", ">=").replace("≤", "<="))
    bound = _number(form[3]) if form else math.nan
    if not form or not math.isfinite(bound):
        raise InputError(
            f"cannot read the gate {quoted(text)}; write it as 'qabf>=0.6' or 'qabf@Ours>=0.6', "
            "in quotes so that the shell leaves > alone"
        )
    metric, at, method = (part.strip() for part in form[1].partition("@"))
    try:
        chosen = named(method, methods, "method") if at else methods
        labels = tuple(variant.label for variant in chosen)
        return Requirement(text.strip(), tuple(named(metric, metrics, "metric")), labels, form[2], bound)
    except InputError as error:
        raise InputError(f"the gate {quoted(text)} names nothing in this run: {error}") from None


def named(text: str, variants: Sequence[V], kind: str) -> list[V]:
    """The variant with this label, or else all with this name and these parameters."""
    if exact := [variant for variant in variants if normalised(variant.label) == normalised(text)]:
        return exact
    name, given = split_call(text)
    if kind == "metric" and name in METRICS:
        name, known = METRICS[name].name, METRICS[name].parameters
        parsed = parse_settings(name, known, {key: given[key] for key in given if key in known})
        given |= {key: show(value) for key, value in parsed.items()}
    found = [
        variant
        for variant in variants
        if name.casefold() in (variant.stem.casefold(), variant.name)
        and given.items() <= variant.parameters.items()
    ]
    if not found:
        raise InputError(unknown(kind, text, [variant.label for variant in variants]))
    return found


@dataclass(frozen=True)
class Baseline:
    """An earlier run's rows. Each method's mean over those scenes may fall back by `tolerance` at most."""

    file: str
    rows: list[Score]
    tolerance: float = 0.0

    def check(
        self, scenes: Sequence[str], methods: Sequence[Variant], metrics: Sequence[MetricVariant]
    ) -> None:
        """Refuse, before any work, a baseline whose numbers cannot be compared with this run's."""
        signatures = {metric.label: metric.signature for metric in metrics}
        by_name = {metric.name: metric.signature for metric in metrics}
        rows = [row for row in self.rows if row.value is not None]
        for row in rows:
            now = signatures.get(row.metric) or by_name.get(row.signature.partition("|")[0])
            if now and now != row.signature:
                raise InputError(
                    f"the baseline {self.file} has other signatures, so its numbers do not compare: "
                    f"{row.metric} was {row.signature or 'saved without one'} and is now {now}. "
                    "Use the same options, or make a new baseline"
                )
        labels, names = {method.label for method in methods}, set(scenes)
        if not any(row.scene in names and row.method in labels and row.metric in signatures for row in rows):
            raise InputError(
                f"the baseline {self.file} has no value for any scene, method and metric of this run"
            )

    def judge(self, record: Record) -> list[Verdict]:
        signatures = {(row.scene, row.method, row.metric): row.signature for row in self.rows}
        now = _values(
            row for row in record.rows if signatures.get((row.scene, row.method, row.metric)) == row.signature
        )
        metrics = {metric.label: metric for metric in record.metrics}
        verdicts = []
        for (method, metric), before in _values(self.rows).items():
            subject, after = f"baseline: {metric} of {method}", now[method, metric]
            if lacking := [scene for scene in before if scene not in after]:
                verdicts.append(Verdict(False, f"{subject} now has no value for {listed(lacking)}"))
                continue
            was, is_now = _mean(before.values()), _mean(after[scene] for scene in before)
            direction = metrics[metric].direction
            passed = merit(is_now, direction) >= merit(was, direction) - self.tolerance
            change = f"was {_figure(was, is_now)} and is {_figure(is_now, was)}"
            verdicts.append(Verdict(passed, f"{subject} {change} over {counted(len(before), 'scene')}"))
        return verdicts

    def uncovered(self, record: Record) -> list[str]:
        """The run's scenes, methods and metrics on which the baseline is silent."""
        known = {name for row in self.rows for name in (row.scene, row.method, row.metric)}
        names = [*record.scenes, *(variant.label for variant in (*record.methods, *record.metrics))]
        return [name for name in names if name not in known]


def _values(rows: Iterable[Score]) -> defaultdict[tuple[str, str], dict[str, float]]:
    values: defaultdict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for row in rows:
        if row.value is not None:
            values[row.method, row.metric][row.scene] = row.value
    return values


def _mean(values: Iterable[float]) -> float:
    """Independent of the scenes' order, so that an unchanged run always meets its own baseline."""
    ordered = sorted(values)
    return sum(ordered) / len(ordered)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _figure(value: float, other: float) -> str:
    """Six digits, or all of them where six would hide the difference from `other`."""
    return f"{value:.6g}" if value == other or f"{value:.6g}" != f"{other:.6g}" else repr(value)
