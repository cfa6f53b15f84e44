"""These notes say what a table's cells lack: values, scenes, or a finite mean."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from fusebench.core.errors import counted, listed
from fusebench.report.tables.entries import PivotEntry
from fusebench.report.tables.table import MISSING, PARTIAL
from fusebench.scores.record import Failure, Record
from fusebench.scores.rows import FAILED

_MOST_NOTES = 12

_ByResult = dict[tuple[str, str], str]  # The key is a scene and a method.


def gap_notes(record: Record, entries: list[PivotEntry]) -> list[str]:
    """Write one note for each cause, naming whom it affects."""
    causes, examples = _causes(record.failures, record.datasets)
    touched: defaultdict[tuple[str, str, str], dict[str, dict[str, None]]] = defaultdict(dict)
    for entry in entries:
        for (before, after), lacking in _gaps(entry, causes, examples):
            where = f" on {listed(lacking, most=3)}" if lacking and len(record.scenes) > 1 else ""
            touched[before, where, after].setdefault(entry.method, {})[entry.metric.label] = None
    method_count = len({entry.method for entry in entries})
    metric_count = len({entry.metric.label for entry in entries})
    notes = _absences(entries)
    for (before, where, after), metrics_of in touched.items():
        methods_of = defaultdict(list)
        for method, metrics in metrics_of.items():
            methods_of[tuple(metrics)].append(method)
        for labels, methods in methods_of.items():
            what = "any metric" if len(labels) == metric_count > 1 else listed(labels, most=4)
            whose = "" if len(methods) == method_count else f" of {listed(methods, most=4)}"
            notes.append(f"{before.format(what + whose)}{where}{after.rstrip('.')}.")
    if len(notes) > _MOST_NOTES:
        more = counted(len(notes) - _MOST_NOTES, "more note")
        notes[_MOST_NOTES:] = [f"And {more} like these: the scores in CSV give every reason."]
    return notes


def _causes(failures: list[Failure], datasets: Mapping[str, str]) -> tuple[_ByResult, _ByResult]:
    """Return each failure's cause, and one example for those of a kind that share a note."""
    of_method = defaultdict(list)
    of_kind: defaultdict[tuple[str, frozenset[str]], list[Failure]] = defaultdict(list)
    for failure in failures:
        of_method[failure.kind, datasets.get(failure.scene), failure.method].append(failure)
    for (kind, *_), own in of_method.items():  # Methods share a note if they fail on the same scenes.
        of_kind[kind, frozenset(failure.scene for failure in own)] += own
    examples = {
        (failure.scene, failure.method): f"{FAILED}for example, {alike[0].cause}"
        for (kind, _), alike in of_kind.items()
        if kind and len({failure.cause for failure in alike}) > 1
        for failure in alike
    }
    return {(failure.scene, failure.method): FAILED + failure.cause for failure in failures}, examples


def _absences(entries: list[PivotEntry]) -> list[str]:
    """Name the methods that lack a whole data set."""
    present = {(entry.method, entry.dataset) for entry in entries}
    sets, absent = dict.fromkeys(entry.dataset for entry in entries), defaultdict(list)
    for method in dict.fromkeys(entry.method for entry in entries):
        if lacking := [name for name in sets if (method, name) not in present]:
            absent[listed(lacking)].append(method)
    return [f"{MISSING} No results of {listed(methods)} on {names}." for names, methods in absent.items()]


def _gaps(
    entry: PivotEntry, causes: _ByResult, examples: _ByResult
) -> Iterator[tuple[tuple[str, str], list[str]]]:
    """Yield, for each gap, the words before and after a list of scenes, and that list."""
    series = entry.series
    if series.values and len(entry.covered) > 1 and (entry.value is None or math.isinf(entry.value)):
        infinite = [scene for scene in entry.covered if math.isinf(series.values[scene])]
        yield ("{} is infinite", ", which leaves no finite mean"), infinite
    if not entry.covered:
        lead = f"{MISSING} No value"
    elif entry.partial:
        count, how = len(entry.covered), "Pooled" if entry.metric.pooled else "Mean"
        lead = (
            f"{PARTIAL} {how} over {count} of {count + len(series.lacking(entry.expected))} scenes; no value"
        )
    else:
        lead = "No value"
    lacking = defaultdict(list)
    for scene in series.lacking(entry.scenes) if entry.covered else entry.scenes:
        result = scene, entry.method
        reason = examples.get(result) or series.reasons.get(scene) or causes.get(result, "not computed")
        lacking[reason].append(scene)
    for reason, names in lacking.items():
        # Then the reason is not about any one scene.
        is_whole = entry.metric.pooled and names == entry.scenes
        yield (lead + " for {}", f": {reason}"), [*filter(None, [entry.dataset])] if is_whole else names
