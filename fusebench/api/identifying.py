"""Searching for the convention behind printed values. Each round is a run, with settings for metrics."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from fusebench.analysis.identifying.explanations import Explanation, explain, nearest
from fusebench.analysis.identifying.hypotheses import (
    Hypothesis,
    is_likely,
    mixtures,
    profiles,
    varied_profiles,
)
from fusebench.analysis.identifying.network import Attempt, jpeg_like, search
from fusebench.analysis.identifying.outcome import Identification
from fusebench.analysis.identifying.pruning import estimate_mean, sample_sizes
from fusebench.analysis.identifying.reported import ReportedValue
from fusebench.analysis.identifying.settings import MetricSetting
from fusebench.api.running import Execution, run_experiment
from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError, listed
from fusebench.engine.checking import check
from fusebench.experiment.choosing import metric_entry
from fusebench.experiment.spec import Experiment
from fusebench.methods.choice import choose
from fusebench.metrics.registry import METRICS
from fusebench.scenes.input_options import FUSED
from fusebench.scenes.loading import SceneImages
from fusebench.scenes.scene import Scene
from fusebench.scores.pooling import mean
from fusebench.scores.record import Record

_BATCH = 50  # The search can stop after each batch of so many rare settings.


class Trials:
    """This holds the settings' values for one method's results. Nothing is computed twice."""

    def __init__(self, experiment: Experiment, how: Execution) -> None:
        if experiment.datasets:
            raise InputError("the values belong to one data set; write its name in place of {dataset}")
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

    @cached_property
    def has_colour(self) -> bool:
        """Say whether any image has colour, without which most colour rules are the same."""
        options = self._experiment.input_options
        return options.keeps_bands or any(
            item.load(options.reading(role)).is_colour
            for scene in self.scenes
            for item, role in (*scene.inputs_with_roles, (self._experiment.first_result(scene), FUSED))
        )

    def evaluate(self, settings: Iterable[MetricSetting]) -> None:
        self._score([each for each in dict.fromkeys(settings) if self._is_open(each)], len(self.scenes))

    def evaluate_promising(self, hypotheses: Sequence[Hypothesis], wanted: Sequence[ReportedValue]) -> None:
        """Evaluate the hypotheses' settings, unless their first scenes rule out the wanted values."""
        aims = [(g.settings[p], p, g.tolerance(p)) for g in hypotheses for p in wanted if p in g.settings]
        *samples, _ = sample_sizes(len(self.scenes))
        # A sample of a clip's frames would lack their neighbours.
        for size in () if any(METRICS[aim[0].metric].frames for aim in aims) else samples:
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
        is_whole = self.first is None or (done, size) == (0, len(self.scenes))
        scenes = experiment.scenes if is_whole else self.scenes[done:size]
        record = run_experiment(replace(experiment, scenes=scenes, metrics=entries), self._how).record
        if self.first is None:
            self.first, self.scenes = record, _without_failed(self.scenes, record)
        names = {scene.name for scene in self.scenes}
        for row in (row for row in record.rows if row.scene in names and not row.exempt):
            if row.value is None:
                self.reasons[by_label[row.metric]] = (
                    f"{row.scene}: {row.note}" if len(names) > 1 else row.note
                )
            else:
                self._values[by_label[row.metric]][row.scene] = row.value
        for setting in settings:
            if size >= len(names) and self._is_open(setting):
                if (average := mean(self._values[setting].values())) is None:
                    self.reasons[setting] = "its values have no mean"
                else:
                    self.means[setting] = average


def _without_failed(scenes: Sequence[Scene], record: Record) -> list[Scene]:
    scored = {row.scene for row in record.rows if not row.failed}
    return [scene for scene in scenes if scene.name in scored]


def identify(
    wanted: list[ReportedValue], trials: Trials, announce: Callable[[str], None] = lambda stage: None
) -> Identification:
    """Try ever less likely hypotheses, until every value has a sure explanation."""
    announce("each toolbox")
    hypotheses = list(profiles(wanted))
    trials.evaluate(setting for hypothesis in hypotheses for setting in hypothesis.settings.values())

    def explained() -> list[Explanation]:
        return explain(wanted, hypotheses, trials.means, trials.estimates)

    def unsure() -> list[ReportedValue]:
        sure = {printed for each in explained() if each.is_sure for printed in each.margins}
        return [printed for printed in wanted if printed not in sure]

    def attempt(stage: str, more: Sequence[Hypothesis], aims: Sequence[ReportedValue]) -> None:
        announce(stage)
        trials.evaluate_promising(more, aims)
        hypotheses.extend(each for each in more if each.settings.keys() & aims)

    rare = mixtures(unsure(), has_colour=trials.has_colour) if unsure() else []
    attempt("single changes", [each for each in rare if is_likely(each)], unsure())
    if (left := unsure()) or len(explained()) > 1:
        left = left or [printed for printed in wanted if printed not in explained()[0].margins]
        varied = list(varied_profiles(wanted, has_colour=trials.has_colour))
        attempt("other colour rules, and the sources swapped", varied, left)
        # What gives one of the values that were left may give all the others too.
        trials.evaluate_promising([each for each in varied if each.matches(left, trials.means)], wanted)
    rare = [each for each in rare if not is_likely(each)]
    for start in range(0, len(rare), _BATCH):
        stage = f"rare mixtures ({start:,} of {len(rare):,} done)"
        attempt(stage, rare[start : start + _BATCH], unsure())

    found = explained()
    matches = {printed for each in found for printed in each.margins}
    misses = {
        printed: nearest(printed, hypotheses, trials.means) for printed in wanted if printed not in matches
    }
    return Identification(
        wanted,
        found,
        misses,
        trials.means,
        trials.reasons,
        trials.count,
        len(trials.scenes),
        has_colour=bool(misses) and trials.has_colour,
    )


def identify_network(
    model: str, experiment: Experiment, progress: Callable[[int, int], None]
) -> tuple[list[Attempt], list[Diagnostic]]:
    """Try a network's settings on an experiment's one result. Return the attempts, and the images' notes."""
    check(experiment)
    scene, options = experiment.scenes[0], experiment.input_options
    if len(experiment.scenes) > 1 or options.keeps_bands:
        raise InputError("--network takes one grey or colour result; choose a clip's frame with --scenes")
    network = choose("onnx", {"model": model}).network
    assert network is not None
    network.load()
    file = experiment.first_result(scene)
    result, _, placed = SceneImages(scene, options).align_result(file.load(options.reading(FUSED)))
    sources = list(placed)[: scene.source_count]
    saving = jpeg_like(file.encoded().data) if file.is_file else None
    attempts = search(network, [source.data for source in sources], result.data, saving, progress)
    return attempts, [note.about(image.name) for image in (*sources, result) for note in image.notes]
