"""Gates for CI. A requirement bounds a metric's pooled value, and a baseline forbids a regression."""

import math
import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from fusebench.core.directions import merit
from fusebench.core.errors import InputError, counted, listed, quoted, unknown
from fusebench.scores.naming import named
from fusebench.scores.pooling import Series, series_in, series_of
from fusebench.scores.record import ALL, MetricVariant, Record, Variant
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
    """A requirement is a gate such as `qabf@Ours/MSRS>=0.6`, with the metrics and methods that it tests."""

    text: str
    metrics: tuple[MetricVariant, ...]
    pairs: tuple[tuple[str, MetricVariant], ...]  # Each pair is a method's label and a metric.
    comparison: str
    bound: float
    dataset: str = ""  # If it is empty, each data set that has the method and the metric is tested.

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
        """Test each method and metric within each data set. A gate that could test nothing fails."""
        series, verdicts = series_in(record), []
        for name, part in self._parts(record).items():
            for method, metric in self._pairs_in(part):
                subject = f"{self.text}: {_subject(metric.label, method, name)}"
                verdicts.append(self._judge(subject, metric, series[metric.label][method], part))
        nothing = f"{self.text}: {self.dataset or 'the run'} has no results for this method and metric"
        return verdicts or [Verdict(False, nothing)]

    def untested(self, record: Record) -> list[str]:
        """Name what the gate passes over, because a data set lacks the method or the metric."""
        found = []
        for name, part in self._parts(record).items():
            methods, metrics = {each.label for each in part.methods}, {each.label for each in part.metrics}
            found += [f"{method} on {name}" for method, _ in self.pairs if method not in methods]
            found += [f"{metric.label} on {name}" for metric in self.metrics if metric.label not in metrics]
        return list(dict.fromkeys(found))

    def _parts(self, record: Record) -> dict[str, Record]:
        return {name: part for name, part in record.parts().items() if self.dataset in ("", name)}

    def _pairs_in(self, part: Record) -> list[tuple[str, MetricVariant]]:
        methods, metrics = ({each.label for each in side} for side in (part.methods, part.metrics))
        return [pair for pair in self.pairs if pair[0] in methods and pair[1].label in metrics]

    def _judge(self, subject: str, metric: MetricVariant, series: Series, part: Record) -> Verdict:
        if lacking := series.lacking(part.scenes):
            return Verdict(False, f"{subject} has no value for {listed(lacking)}")
        if (average := series.pooled(part.scenes)) is None:
            has_values = series.covered(part.scenes) and not metric.pooled
            return Verdict(False, f"{subject} {_NO_MEAN if has_values else 'has no value'}")
        # A far negative value must not slip under the cap on a metric that is best at 0.
        capped = metric.direction == "zero" and self.comparison.startswith("<") and self.bound >= 0
        passed = _OPERATORS[self.comparison](abs(average) if capped else average, self.bound)
        return Verdict(passed, f"{subject} is {_figure(average, self.bound)}")


def requirement(
    text: str, methods: Sequence[Variant], metrics: Sequence[MetricVariant], datasets: Sequence[str] = ()
) -> Requirement:
    """Parse a gate. One that names nothing in the run is an error."""
    form = _FORM.fullmatch(text.strip().replace("≥", ">=").replace("≤", "<="))
    bound = _number(form[3]) if form else math.nan
    if not form or not math.isfinite(bound):
        raise InputError(
            f'cannot read the gate {quoted(text)}; write it as "qabf>=0.6" or "qabf@Ours>=0.6", '
            "in quotes so that the shell leaves > alone"
        )
    metric, at, method = (part.strip() for part in form[1].partition("@"))
    try:
        chosen, dataset = _target(method, methods, datasets) if at else ([], "")
        tested = tuple(named(metric, metrics, "metric"))
    except InputError as error:
        raise InputError(f"the gate {quoted(text)} names nothing in this run: {error}") from None
    # Unless they are named, sources are only the rows to beat, and predictions have no picture to score.
    pairs = [
        (each.label, one)
        for each in chosen or methods
        for one in tested
        if chosen or not each.is_unfused or (one.pooled and not each.is_source)
    ]
    return Requirement(text.strip(), tested, tuple(pairs), form[2], bound, dataset)


def _target(text: str, methods: Sequence[Variant], datasets: Sequence[str]) -> tuple[list[Variant], str]:
    """Read METHOD, METHOD/SET, /SET or SET as the named methods and the set. A method's label wins."""
    with suppress(InputError):
        return named(text, methods, "method"), ""
    method, slash, wanted = (part.strip() for part in text.rpartition("/"))
    found = [name for name in datasets if name == wanted]
    found = found or [name for name in datasets if name.casefold() == wanted.casefold()]
    if len(found) == 1:
        return named(method, methods, "method") if method else [], found[0]
    if slash and datasets:
        raise InputError(unknown("data set", wanted, datasets))
    raise InputError(unknown("method", text, [each.label for each in methods]))


@dataclass(frozen=True)
class Baseline:
    """A baseline is an earlier run's rows. A method's value over their scenes may worsen by `tolerance`."""

    file: str
    rows: list[Score]
    tolerance: float = 0.0

    def check(
        self,
        scenes: Sequence[str],
        methods: Sequence[Variant],
        metrics: Sequence[MetricVariant],
        datasets: Mapping[str, Sequence[MetricVariant]] | None = None,
    ) -> None:
        """Refuse, before any work, a baseline whose numbers cannot be compared with this run's."""
        earlier = self._by_dataset(has_sets=bool(datasets))
        for name, own in (datasets or {"": metrics}).items():
            signatures = {metric.label: metric.signature for metric in own}
            by_name = {metric.name: metric.signature for metric in own}
            for row in earlier.get(name, []):
                now = signatures.get(row.metric) or by_name.get(row.signature.partition("|")[0])
                if now and now != row.signature:
                    raise InputError(
                        f"the baseline {self.file} has other signatures, so its numbers do not compare: "
                        f"{row.metric} was {row.signature or 'saved without one'} and is now {now}. "
                        "Use the same options, or make a new baseline"
                    )
        labels, each_scene, whole_sets = {method.label for method in methods}, set(scenes), datasets or {ALL}
        scenes_of = {metric.label: whole_sets if metric.pooled else each_scene for metric in metrics}
        rows = (row for own in earlier.values() for row in own)
        if not any(row.method in labels and row.scene in scenes_of.get(row.metric, ()) for row in rows):
            raise InputError(
                f"the baseline {self.file} has no value for any scene, method and metric of this run"
            )

    def judge(self, record: Record) -> list[Verdict]:
        """Compare each method and metric within each data set. A pooled metric has one row for the set."""
        signatures = {(row.scene, row.method, row.metric): row.signature for row in self.rows}
        alike = (r for r in record.rows if signatures.get((r.scene, r.method, r.metric)) == r.signature)
        now = series_of(alike, record.groups)
        metrics = {metric.label: metric for metric in record.metrics}
        verdicts = []
        for name, rows in self._by_dataset(has_sets=bool(record.datasets)).items():
            if name and name not in record.dataset_names:
                verdicts.append(Verdict(False, f"baseline: this run lacks the data set {name}"))
                continue
            earlier = series_of(rows, record.groups)
            for method, metric in dict.fromkeys((row.method, row.metric) for row in rows):
                subject = f"baseline: {_subject(metric, method, name)}"
                before, after = earlier[metric][method], now[metric][method]
                lacking = [scene for scene in before.values if scene not in after.values]
                if lacking:
                    verdicts.append(Verdict(False, f"{subject} now has no value for {listed(lacking)}"))
                else:
                    verdicts.append(self._compare(subject, before, after, metrics[metric]))
        return verdicts

    def _compare(self, subject: str, before: Series, after: Series, metric: MetricVariant) -> Verdict:
        was, is_now = before.pooled(), after.pooled(before.values)
        if was is None or is_now is None:
            return Verdict(False, f"{subject} {_NO_MEAN}")
        passed = merit(is_now, metric.direction) >= merit(was, metric.direction) - self.tolerance
        over = "" if metric.pooled else f" over {counted(len(before.values), 'scene')}"
        return Verdict(passed, f"{subject} was {_figure(was, is_now)} and is {_figure(is_now, was)}{over}")

    def _by_dataset(self, *, has_sets: bool) -> dict[str, list[Score]]:
        """Sort the rows that have a value by data set, whose name begins their scene's."""
        found: dict[str, list[Score]] = {}
        for row in self.rows:
            if row.value is not None:
                found.setdefault(row.scene.partition("/")[0] if has_sets else "", []).append(row)
        return found

    def uncovered(self, record: Record) -> list[str]:
        """Return the run's scenes, methods and metrics that the baseline does not have."""
        known = {name for row in self.rows for name in (row.scene, row.method, row.metric)}
        scenes = dict.fromkeys(row.scene for row in record.rows)
        names = [*scenes, *(variant.label for variant in (*record.methods, *record.metrics))]
        return [name for name in names if name not in known]


def _subject(metric: str, method: str, dataset: str) -> str:
    return f"{metric} of {method} on {dataset}" if dataset else f"{metric} of {method}"


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _figure(value: float, other: float) -> str:
    """Format a value with six digits, or with all if six would hide its difference from `other`."""
    return f"{value:.6g}" if value == other or f"{value:.6g}" != f"{other:.6g}" else repr(value)
