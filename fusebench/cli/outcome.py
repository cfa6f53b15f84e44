"""Ends a command that scores, with its notes, failures, gates and exit code."""

import click

from fusebench.cli import console
from fusebench.cli.console import Exit
from fusebench.core.cells import Format
from fusebench.core.errors import counted, listed
from fusebench.experiment.spec import Experiment
from fusebench.scores.record import Failure, Record
from fusebench.scores.rows import ROW_FORMATS


def finish(record: Record, experiment: Experiment, form: Format) -> None:
    remarks = experiment.footnotes if form in ROW_FORMATS else []  # Other formats have them under the table.
    console.notes([*record.notes, *remarks], record.doubts)
    list_failures(record.failures)
    for warning in filter(None, (requirement.warning for requirement in experiment.requirements)):
        console.note(warning)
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


def list_failures(failures: list[Failure], lead: str = "failed") -> None:
    """Print a line for each cause, so that one bad source does not fill the screen."""
    by_cause: dict[str, list[Failure]] = {}
    for failure in failures:
        by_cause.setdefault(failure.cause, []).append(failure)
    for cause, group in by_cause.items():
        methods, scenes = dict.fromkeys(f.method for f in group), dict.fromkeys(f.scene for f in group)
        if len(methods) * len(scenes) != len(group):
            console.say("\n".join(f"{lead}: {failure}" for failure in group))
        else:
            console.say(f"{lead}: {Failure(listed(scenes, most=50), ', '.join(methods), cause)}")
