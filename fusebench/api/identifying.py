"""Searching for the convention behind printed values. Each round is a run, with candidates for metrics."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fusebench.analysis.identifying.candidates import Candidate
from fusebench.analysis.identifying.explanations import Explanation, explain, nearest
from fusebench.analysis.identifying.guesses import Guess, mistaken, mixed, profiles, varied_profiles
from fusebench.analysis.identifying.outcome import Identification
from fusebench.analysis.identifying.printed import Printed
from fusebench.analysis.identifying.pruning import foreseen, sample_sizes
from fusebench.api.running import Execution, carry_out
from fusebench.core.errors import InputError, listed
from fusebench.experiment.choosing import metric_entry
from fusebench.experiment.spec import Experiment
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Record
from fusebench.scores.series import mean


class Trials:
    """The candidates' values for one method's results. Nothing is computed twice."""

    def __init__(self, experiment: Experiment, how: Execution) -> None:
        if len(experiment.methods) > 1:
            labels = listed(variant.label for variant in experiment.method_variants)
            raise InputError(f"the values belong to one method, but these results are of {labels}; name one")
        self._experiment, self._how = experiment, how
        self._values: defaultdict[Candidate, dict[str, float]] = defaultdict(dict)
        # Shuffled, so that the first few are a fair sample.
        self.scenes = random.Random(0).sample(experiment.scenes, len(experiment.scenes))
        self.first: Record | None = None  # has the notes and the failures
        self.means: dict[Candidate, float] = {}
        self.estimates: dict[Candidate, float] = {}  # of the means that were given up
        self.reasons: dict[Candidate, str] = {}  # why there is no mean

    @property
    def count(self) -> int:
        return len({*self.means, *self.estimates, *self.reasons})

    def complete(self, candidates: Iterable[Candidate]) -> None:
        self._score([each for each in dict.fromkeys(candidates) if self._is_open(each)], len(self.scenes))

    def pursue(self, guesses: Sequence[Guess], wanted: Sequence[Printed]) -> None:
        """Complete the guesses' candidates, but for those whose first scenes rule out the wanted values."""
        aims = [(g.candidates[p], p, g.tolerance(p)) for g in guesses for p in wanted if p in g.candidates]
        *samples, _ = sample_sizes(len(self.scenes))
        for size in samples:
            self._score(list(dict.fromkeys(aim[0] for aim in aims if self._is_open(aim[0]))), size)
            aims = [aim for aim in aims if self._is_open(aim[0]) and self._may_reach(*aim)]
        self.complete(aim[0] for aim in aims)

    def _is_open(self, candidate: Candidate) -> bool:
        return candidate not in self.means and candidate not in self.reasons

    def _may_reach(self, candidate: Candidate, printed: Printed, tolerance: float) -> bool:
        sound = self._values[Candidate(candidate.metric)]
        self.estimates[candidate], margin = foreseen(self._values[candidate], sound, len(self.scenes))
        return abs(self.estimates[candidate] - printed.value) <= margin + printed.reach(tolerance)

    def _score(self, candidates: Sequence[Candidate], size: int) -> None:
        """Bring each candidate up to the first `size` scenes."""
        done = min((len(self._values[candidate]) for candidate in candidates), default=size)
        if done >= size:
            return
        experiment = self._experiment
        entries = [
            metric_entry(each.choice(), experiment.handling, experiment.methods) for each in candidates
        ]
        by_label = {entry.variant.label: each for entry, each in zip(entries, candidates, strict=True)}
        scenes = self.scenes[done:size] if self.first else experiment.scenes
        record = carry_out(replace(experiment, scenes=scenes, metrics=entries), self._how).record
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
        for candidate in candidates:
            values = self._values[candidate].values()
            if len(values) == len(names) and (average := mean(values)) is not None:
                self.means[candidate] = average


def _without_failed(scenes: Sequence[Scene], record: Record) -> list[Scene]:
    scored = {row.scene for row in record.rows if not row.failed}
    return [scene for scene in scenes if scene.name in scored]


def identify(wanted: list[Printed], trials: Trials) -> Identification:
    """Try ever stranger guesses, until every value has a sure explanation."""
    guesses = list(profiles(wanted))
    trials.complete(candidate for guess in guesses for candidate in guess.candidates.values())

    def explained() -> list[Explanation]:
        return explain(wanted, guesses, trials.means, trials.estimates)

    def unsure() -> list[Printed]:
        sure = {printed for each in explained() if each.is_sure for printed in each.reaches}
        return [printed for printed in wanted if printed not in sure]

    if (left := unsure()) or len(explained()) > 1:
        varied = list(varied_profiles(wanted))
        trials.pursue(varied, left or wanted)
        # What gives one of the values that were left may give all the others too.
        trials.pursue([guess for guess in varied if guess.matches(left, trials.means)], wanted)
        guesses += varied
    for stranger in (mixed, mistaken):
        more = list(stranger(left := unsure()))
        trials.pursue(more, left)
        guesses += more

    found = explained()
    matches = {printed: each.guess for each in found for printed in each.reaches}
    misses = {
        printed: nearest(printed, guesses, trials.means) for printed in wanted if printed not in matches
    }
    return Identification(
        wanted, found, misses, trials.means, trials.reasons, trials.count, len(trials.scenes)
    )
