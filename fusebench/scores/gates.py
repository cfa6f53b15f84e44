"""Gates for CI. A requirement bounds a metric's pooled value, and a baseline forbids a regression."""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

from fusebench.core.directions import merit
from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.scores.naming import named
from fusebench.scores.pooling import Series, series_in, series_of
from fusebench.scores.record import MetricVariant, Record, Variant
from fusebench.scores.rows import Score

_OPERATORS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
_NO_MEAN = "has no mean, as its values include both inf and -inf"
_FORM = re.compile(r"(.+?)(>=|<=|>|<)([^<>=]+)", re.DOTALL)


@dataclass(frozen=True)
class Verdict:
    passed: bool
    message: str


@dataclass(frozen=True)
class Requirement:
    """A gate such as `qabf>=0.6` or `qabf@Ours>=0.6`, with the metrics and methods that it tests."""

    text: str
    metrics: tuple[MetricVariant, ...]
    methods: tuple[str, ...]
    comparison: str
    bound: float

    @property
    def warning(self) -> str | None:
        """Return a warning if the bound asks for a bad value, which is usually a mistake."""
        direction = self.metrics[0].direction
        if direction == ("lower" if self.comparison.startswith(">") else "higher"):
            return (
                f"the gate {self.text} caps how good a result may be: {direction} is better for this metric"
            )
        return None

    def judge(self, record: Record) -> list[Verdict]:
        series = series_in(record)
        return [
            self._judge(metric, method, series[metric.label][method], record.scenes)
            for method in self.methods
            for metric in self.metrics
        ]

    def _judge(self, metric: MetricVariant, method: str, series: Series, scenes: list[str]) -> Verdict:
        subject = f"{self.text}: {metric.label} of {method}"
        if lacking := series.lacking(scenes):
            return Verdict(False, f"{subject} has no value for {listed(lacking)}")
        if (average := series.pooled(scenes)) is None:
            return Verdict(False, f"{subject} {_NO_MEAN}")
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
            (r for r in record.rows if signatures.get((r.scene, r.method, r.metric)) == r.signature),
            record.groups,
        )
        metrics = {metric.label: metric for metric in record.metrics}
        verdicts = []
        earlier = series_of(self.rows, record.groups)
        for method, metric in dict.fromkeys((r.method, r.metric) for r in self.rows if r.value is not None):
            subject = f"baseline: {metric} of {method}"
            before, after = earlier[metric][method], now[metric][method]
            scenes = before.covered()
            if lacking := after.lacking(scenes):
                verdicts.append(Verdict(False, f"{subject} now has no value for {listed(lacking)}"))
                continue
            was, is_now = before.pooled(), after.pooled(scenes)
            if was is None or is_now is None:
                verdicts.append(Verdict(False, f"{subject} {_NO_MEAN}"))
                continue
            direction = metrics[metric].direction
            passed = merit(is_now, direction) >= merit(was, direction) - self.tolerance
            change = f"was {_figure(was, is_now)} and is {_figure(is_now, was)}"
            verdicts.append(Verdict(passed, f"{subject} {change} over {counted(len(scenes), 'scene')}"))
        return verdicts

    def uncovered(self, record: Record) -> list[str]:
        """Return the run's scenes, methods and metrics that the baseline does not have."""
        known = {name for row in self.rows for name in (row.scene, row.method, row.metric)}
        names = [*record.scenes, *(variant.label for variant in (*record.methods, *record.metrics))]
        return [name for name in names if name not in known]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _figure(value: float, other: float) -> str:
    """Format a value with six digits, or with all if six would hide its difference from `other`."""
    return f"{value:.6g}" if value == other or f"{value:.6g}" != f"{other:.6g}" else repr(value)
