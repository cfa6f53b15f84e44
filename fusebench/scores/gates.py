"""Gates for CI: a bound on a metric's mean, and no step back from an earlier run."""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

from fusebench.core.directions import merit
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.scores.naming import named
from fusebench.scores.record import MetricVariant, Record, Variant
from fusebench.scores.rows import Score
from fusebench.scores.series import by_group, mean, series_of

_OPERATORS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
_FORM = re.compile(r"(.+?)(>=|<=|>|<)([^<>=]+)", re.DOTALL)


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
        series = series_of(record.rows)
        return [
            self._judge(metric, method, series[metric.label][method].values, record)
            for method in self.methods
            for metric in self.metrics
        ]

    def _judge(self, metric: MetricVariant, method: str, values: dict[str, float], record: Record) -> Verdict:
        subject = f"{self.text}: {metric.label} of {method}"
        if lacking := [scene for scene in record.scenes if scene not in values]:
            return Verdict(False, f"{subject} has no value for {listed(lacking)}")
        average = _mean(values, record)
        # A far negative value must not slip under the cap on a metric that is best at 0.
        capped = metric.direction == "zero" and self.comparison.startswith("<") and self.bound >= 0
        passed = _OPERATORS[self.comparison](abs(average) if capped else average, self.bound)
        return Verdict(passed, f"{subject} is {_figure(average, self.bound)}")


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
        now = series_of(
            row for row in record.rows if signatures.get((row.scene, row.method, row.metric)) == row.signature
        )
        metrics = {metric.label: metric for metric in record.metrics}
        verdicts = []
        earlier = series_of(self.rows)
        for method, metric in dict.fromkeys((r.method, r.metric) for r in self.rows if r.value is not None):
            subject = f"baseline: {metric} of {method}"
            before, after = earlier[metric][method].values, now[metric][method].values
            if lacking := [scene for scene in before if scene not in after]:
                verdicts.append(Verdict(False, f"{subject} now has no value for {listed(lacking)}"))
                continue
            was, is_now = _mean(before, record), _mean({scene: after[scene] for scene in before}, record)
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


def _mean(values: dict[str, float], record: Record) -> float:
    """NaN where there is none, which fails every comparison."""
    return math.nan if (average := mean(by_group(values, record.groups).values())) is None else average


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _figure(value: float, other: float) -> str:
    """Six digits, or all of them where six would hide the difference from `other`."""
    return f"{value:.6g}" if value == other or f"{value:.6g}" != f"{other:.6g}" else repr(value)
