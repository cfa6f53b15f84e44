"""A baseline of an earlier release stays usable after a toolbox's profile has gained a metric."""

from dataclasses import replace

from fusebench.core.diagnostics import note
from fusebench.core.errors import listed
from fusebench.experiment.choosing import metric_entry
from fusebench.experiment.spec import Experiment, MetricEntry
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import ADDED_METRICS, STANDARD
from fusebench.scores.rows import Score


def with_standard_metrics(experiment: Experiment, rows: list[Score]) -> tuple[Experiment, list[Score]]:
    """The baseline holds such a metric's standard values, so the run computes those too, and tests them."""
    signed = {(row.metric, row.signature) for row in rows}
    standards: dict[str, MetricEntry] = {}
    for entry in experiment.metrics:
        if entry.choice.metric.name in ADDED_METRICS.get(entry.choice.profile.name, ()):
            standard = _standard_entry(entry, experiment)
            if (entry.variant.label, standard.variant.signature) in signed:
                standards[entry.variant.label] = standard
    if not standards:
        return experiment, rows
    metrics = {entry.variant.label: entry for entry in (*experiment.metrics, *standards.values())}
    text = "the profile lacked {metrics} when the baseline was written, so the baseline is tested on {tested}"
    tested = listed(standard.variant.label for standard in standards.values())
    notes = [*experiment.notes, note("old baseline", text, metrics=listed(standards), tested=tested)]
    return (
        replace(experiment, metrics=list(metrics.values()), notes=notes),
        [
            replace(row, metric=standards[row.metric].variant.label) if row.metric in standards else row
            for row in rows
        ],
    )


def _standard_entry(entry: MetricEntry, experiment: Experiment) -> MetricEntry:
    own = {"profile": STANDARD.name}
    [choice] = choose(entry.choice.metric.name, entry.choice.settings | own, channels=entry.choice.channels)
    standard = metric_entry(choice, experiment.input_options, experiment.methods)
    labelled = replace(standard.variant, stem=entry.variant.stem, settings=entry.variant.settings | own)
    return replace(standard, variant=labelled)
