"""A command that scores ends here, with its notes, failures, gates and exit code."""

from dataclasses import replace

import click

from fusebench.cli import console
from fusebench.cli.console import Exit
from fusebench.core.cells import Format
from fusebench.core.errors import counted, listed
from fusebench.experiment.spec import Experiment
from fusebench.scores.record import Failure, Record
from fusebench.scores.rows import ROW_FORMATS


def finish(record: Record, experiment: Experiment, form: Format) -> None:
    footnotes = (
        experiment.footnotes if form in ROW_FORMATS else []
    )  # Other formats have them under the table.
    console.notes([*record.notes, *footnotes], record.doubts)
    list_failures(record.failures)
    for gate in experiment.requirements:
        console.notes(filter(None, [gate.warning]))
        if untested := gate.untested(record):
            console.note(f"the gate {gate.text} has no values to test for {listed(untested)}")
    if experiment.baseline and (names := experiment.baseline.uncovered(record)):
        console.note(f"not in the baseline, so not tested against it: {listed(names)}")

    verdicts = experiment.check_gates(record)
    if failed := [verdict for verdict in verdicts if not verdict.passed]:
        for verdict in failed:
            console.say(f"gate failed: {verdict.message}")
        raise click.exceptions.Exit(Exit.GATE_FAILED)
    if verdicts:
        console.say(f"gates passed: {counted(len(verdicts), 'check')}")
    if record.failures:
        raise click.exceptions.Exit(Exit.SOME_FAILED)


def for_tables(record: Record, form: Format) -> Record:
    """On a terminal, `finish` prints the doubts just below the tables, which must not repeat them."""
    return replace(record, doubts=[]) if form == "table" and console.is_one_screen() else record


def list_failures(failures: list[Failure], lead: str = "failed") -> None:
    """Say each kind of failure once. Methods share a line if they fail on the same scenes."""
    by_kind: dict[tuple[str, str], list[Failure]] = {}
    for failure in failures:
        by_kind.setdefault((failure.kind or failure.cause, failure.method), []).append(failure)
    lines: dict[tuple[str, tuple[str, ...]], list[Failure]] = {}
    for (kind, _), group in by_kind.items():
        lines.setdefault((kind, tuple(dict.fromkeys(each.scene for each in group))), []).extend(group)
    for (_, scenes), group in lines.items():
        where = listed(scenes, most=5)
        if len(scenes) > 5:
            where = f"{counted(len(scenes), 'scene')} ({where})"
        methods = listed(dict.fromkeys(each.method for each in group))
        example = "for example, " if any(each.cause != group[0].cause for each in group) else ""
        console.say(f"{lead}: {Failure(where, methods, example + group[0].cause)}")
