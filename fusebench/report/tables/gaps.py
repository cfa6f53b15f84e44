"""These notes say what a table's cells lack: values, scenes, or a finite mean."""

import math
from collections import defaultdict
from collections.abc import Iterator

from fusebench.core.errors import counted, listed
from fusebench.report.tables.entries import PivotEntry
from fusebench.report.tables.table import MISSING, PARTIAL
from fusebench.scores.record import Record
from fusebench.scores.rows import FAILED

_MOST_NOTES = 12


def gap_notes(record: Record, entries: list[PivotEntry], scenes: set[str]) -> list[str]:
    """Write one note for each cause, naming whom it affects. A full mean covers `scenes`."""
    causes = {(failure.scene, failure.method): FAILED + failure.cause for failure in record.failures}
    touched: defaultdict[tuple[str, str, str], dict[str, dict[str, None]]] = defaultdict(dict)
    for entry in entries:
        for (before, after), lacking in _gaps(entry, scenes, causes):
            where = f" on {listed(lacking, most=3)}" if len(record.scenes) > 1 else ""
            touched[before, where, after].setdefault(entry.method, {})[entry.metric.label] = None
    method_count = len({entry.method for entry in entries})
    metric_count = len({entry.metric.label for entry in entries})
    notes = []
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


def _gaps(
    entry: PivotEntry, scenes: set[str], causes: dict[tuple[str, str], str]
) -> Iterator[tuple[tuple[str, str], list[str]]]:
    """Yield, for each gap, the words before and after a list of scenes, and that list."""
    if len(entry.covered) > 1 and (entry.value is None or math.isinf(entry.value)):
        infinite = [scene for scene in entry.covered if math.isinf(entry.series.values[scene])]
        yield ("{} is infinite", ", which leaves no finite mean"), infinite
    if not entry.covered:
        lead = f"{MISSING} No value"
    elif len(entry.covered) < len(scenes):
        lead = f"{PARTIAL} Mean over {len(entry.covered)} of {len(scenes)} scenes; no value"
    else:
        lead = "No value"
    lacking = defaultdict(list)
    for scene in entry.series.lacking(entry.scenes):
        reason = entry.series.reasons.get(scene) or causes.get((scene, entry.method), "not computed")
        lacking[reason].append(scene)
    for reason, names in lacking.items():
        yield (lead + " for {}", f": {reason}"), names
