"""Searching for the convention behind printed values. Each round is a run, with settings for metrics."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fusebench.analysis.identifying.explanations import Explanation, explain, nearest
from fusebench.analysis.identifying.hypotheses import Hypothesis, mistaken, mixed, profiles, varied_profiles
from fusebench.analysis.identifying.outcome import Identification
from fusebench.analysis.identifying.pruning import estimate_mean, sample_sizes
from fusebench.analysis.identifying.reported import ReportedValue
from fusebench.analysis.identifying.settings import MetricSetting
from fusebench.api.running import Execution, run_experiment
from fusebench.core.errors import InputError, listed
from fusebench.experiment.choosing import metric_entry
from fusebench.experiment.spec import Experiment
from fusebench.scenes.scene import Scene
from fusebench.scores.pooling import mean
from fusebench.scores.record import Record


class Trials:
    """This holds the settings' values for one method's results. Nothing is computed twice."""

    def __init__(self, experiment: Experiment, how: Execution) -> None:
        if len(experiment.methods) > 1:
            labels = listed(variant.label for variant in experiment.method_variants)
            raise InputError(f"the values belong to one method, but these results are of {labels}; name one")
        self._experiment, self._how = experiment, how
        self._values: defaultdict[MetricSetting, dict[str, float]] = defaultdict(dict)
        # The scenes are shuffled, so that the first few are a fair sample.
        self.scenes = random.Random(0).sample(experiment.scenes, len(experiment.scenes))
        self.first: Record | None = None  # The first run has the notes and the failures.
        self.means: dict[MetricSetting, float] = {}
        self.estimates: dict[MetricSetting, float] = {}  # These stand for the means that were given up.
        self.reasons: dict[MetricSetting, str] = {}  # These say why a setting has no mean.

    @property
    def count(self) -> int:
        return len({*self.means, *self.estimates, *self.reasons})

    def evaluate(self, settings: Iterable[MetricSetting]) -> None:
        self._score([each for each in dict.fromkeys(settings) if self._is_open(each)], len(self.scenes))

    def evaluate_promising(self, hypotheses: Sequence[Hypothesis], wanted: Sequence[ReportedValue]) -> None:
        """Evaluate the hypotheses' settings, unless their first scenes rule out the wanted values."""
        aims = [(g.settings[p], p, g.tolerance(p)) for g in hypotheses for p in wanted if p in g.settings]
        *samples, _ = sample_sizes(len(self.scenes))
        for size in samples:
            self._score(list(dict.fromkeys(aim[0] for aim in aims if self._is_open(aim[0]))), size)
            aims = [aim for aim in aims if self._is_open(aim[0]) and self._may_reach(*aim)]
        self.evaluate(aim[0] for aim in aims)

    def _is_open(self, setting: MetricSetting) -> bool:
        return setting not in self.means and setting not in self.reasons

    def _may_reach(self, setting: MetricSetting, printed: ReportedValue, tolerance: float) -> bool:
        standard = self._values[MetricSetting(setting.metric)]
        self.estimates[setting], margin = estimate_mean(self._values[setting], standard, len(self.scenes))
        return abs(self.estimates[setting] - printed.value) <= margin + printed.margin(tolerance)

    def _score(self, settings: Sequence[MetricSetting], size: int) -> None:
        """Bring each setting up to the first `size` scenes."""
        done = min((len(self._values[setting]) for setting in settings), default=size)
        if done >= size:
            return
        experiment = self._experiment
        entries = [
            metric_entry(each.choice(), experiment.input_options, experiment.methods) for each in settings
        ]
        by_label = {entry.variant.label: each for entry, each in zip(entries, settings, strict=True)}
        scenes = self.scenes[done:size] if self.first else experiment.scenes
        record = run_experiment(replace(experiment, scenes=scenes, metrics=entries), self._how).record
        if self.first is None:
            self.first, self.scenes = record, _without_failed(self.scenes, record)
        names = {scene.name for scene in self.scenes}
        for row in (row for row in record.rows if row.scene in names):
            if row.value is None:
                self.reasons[by_label[row.metric]] = (
                    f"{row.scene}: {row.note}" if len(names) > 1 else row.note
                )
            else:
                self._values[by_label[row.metric]][row.scene] = row.value
        for setting in settings:
            values = self._values[setting].values()
            if len(values) == len(names) and (average := mean(values)) is not None:
                self.means[setting] = average


def _without_failed(scenes: Sequence[Scene], record: Record) -> list[Scene]:
    scored = {row.scene for row in record.rows if not row.failed}
    return [scene for scene in scenes if scene.name in scored]


def identify(wanted: list[ReportedValue], trials: Trials) -> Identification:
    """Try ever less likely hypotheses, until every value has a sure explanation."""
    hypotheses = list(profiles(wanted))
    trials.evaluate(setting for hypothesis in hypotheses for setting in hypothesis.settings.values())

    def explained() -> list[Explanation]:
        return explain(wanted, hypotheses, trials.means, trials.estimates)

    def unsure() -> list[ReportedValue]:
        sure = {printed for each in explained() if each.is_sure for printed in each.margins}
        return [printed for printed in wanted if printed not in sure]

    if (left := unsure()) or len(explained()) > 1:
        varied = list(varied_profiles(wanted))
        trials.evaluate_promising(varied, left or wanted)
        # What gives one of the values that were left may give all the others too.
        trials.evaluate_promising(
            [hypothesis for hypothesis in varied if hypothesis.matches(left, trials.means)], wanted
        )
        hypotheses += varied
    for less_likely in (mixed, mistaken):
        more = list(less_likely(left := unsure()))
        trials.evaluate_promising(more, left)
        hypotheses += more

    found = explained()
    matches = {printed: each.hypothesis for each in found for printed in each.margins}
    misses = {
        printed: nearest(printed, hypotheses, trials.means) for printed in wanted if printed not in matches
    }
    return Identification(
        wanted, found, misses, trials.means, trials.reasons, trials.count, len(trials.scenes)
    )
