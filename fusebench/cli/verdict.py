"""How a command that scores ends: notes, failures, gates and the exit code."""

import math
from dataclasses import replace
from pathlib import Path

import click

from fusebench.cli import console
from fusebench.cli.console import Exit
from fusebench.core.errors import InputError, counted, listed
from fusebench.experiment.gates import Baseline, Requirement
from fusebench.experiment.record import Failure, Record
from fusebench.experiment.score_files import read_scores
from fusebench.experiment.spec import Experiment


def read_baseline(
    file: Path | None, tolerance: float | None, experiment: Experiment, *, one_result: bool = False
) -> Baseline | None:
    """Read and check the baseline before any work, which may overwrite it."""
    if file is None:
        if tolerance is not None:
            raise InputError("--tolerance goes with --baseline")
        return None
    if not 0 <= (tolerance or 0) < math.inf:
        raise InputError(f"--tolerance must be a number of at least 0, not {tolerance}")
    rows, scenes = read_scores(file), [scene.name for scene in experiment.scenes]
    # One result against one result: `score` names both after files, which may have been renamed.
    if one_result and len({(row.scene, row.method) for row in rows}) == 1:
        rows = [replace(row, scene=scenes[0], method=experiment.methods[0].variant.label) for row in rows]
    baseline = Baseline(str(file), rows, tolerance or 0.0)
    baseline.check(scenes, experiment.method_variants, experiment.metric_variants)
    return baseline


def conclude(record: Record, experiment: Experiment, baseline: Baseline | None) -> None:
    for note in record.notes:
        console.note(note)
    list_failures(record.failures)
    for warning in filter(None, (requirement.warning for requirement in experiment.requirements)):
        console.note(warning)
    if baseline and (names := baseline.uncovered(record)):
        console.note(f"not in the baseline, so not tested against it: {listed(names)}")

    gates: list[Requirement | Baseline] = [*experiment.requirements, *([baseline] if baseline else [])]
    verdicts = [verdict for gate in gates for verdict in gate.judge(record)]
    if failed := [verdict for verdict in verdicts if not verdict.passed]:
        for verdict in failed:
            console.say(f"gate failed: {verdict.message}")
        raise click.exceptions.Exit(Exit.GATE_FAILED)
    if verdicts:
        console.say(f"gates passed: {counted(len(verdicts), 'check')}")
    if record.failures:
        raise click.exceptions.Exit(Exit.SOME_FAILED)


def list_failures(failures: list[Failure], lead: str = "failed") -> None:
    """A line per cause, so that one bad source does not fill the screen."""
    by_cause: dict[str, list[Failure]] = {}
    for failure in failures:
        by_cause.setdefault(failure.cause, []).append(failure)
    for cause, group in by_cause.items():
        methods, scenes = dict.fromkeys(f.method for f in group), dict.fromkeys(f.scene for f in group)
        if len(methods) * len(scenes) != len(group):
            console.say("\n".join(f"{lead}: {failure}" for failure in group))
        else:
            console.say(f"{lead}: {Failure(', '.join(scenes), ', '.join(methods), cause)}")
