"""The command `identify`."""

import shlex
import textwrap
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fusebench.cli import console, options
from fusebench.core.cells import Format

if TYPE_CHECKING:
    from fusebench.analysis.identifying.outcome import Identification
    from fusebench.experiment.spec import Experiment

_QUIET_SECONDS = 5


@click.command("identify", short_help="Find the conventions or network settings behind a paper.")
@click.argument("images", nargs=-1, required=True, metavar="SOURCE SOURCE [SOURCE...] FUSED | RESULTS")
@click.option(
    "--value",
    "values",
    multiple=True,
    metavar="NAME=NUMBER",
    help="A number as it was printed, with all of its digits, under our name or the toolbox's; repeatable.",
)
@click.option(
    "--network",
    metavar="FILE",
    help="Instead of --value: find the settings with which this ONNX file gives the fused image.",
)
@options.sources_option
@click.option("--stack", metavar="PLACE", help="Instead: a subfolder or multi-page file for each scene.")
@click.option("--reference", metavar="PLACE", help="The ideal result, or with --source their folder.")
@click.option(
    "--save", type=options.PATH, metavar="FILE", help="Write the match as a .yaml file for --profile."
)
@options.jobs_option
@options.scenes_option
@options.format_option
@options.image_options
@options.plugin_option
def command(
    images: tuple[str, ...],
    values: tuple[str, ...],
    network: str | None,
    sources: tuple[str, ...],
    reference: str | None,
    save: Path | None,
    jobs: int | None,
    form: Format,
    **flags: Any,
) -> None:
    """Find the toolbox or the settings that give the numbers in a paper, or those of a script.

    Give one result after its sources, or with --source one method's folder, whose values are then means.
    With --network, find the settings of the method onnx that reproduce a saved result. The exit code is 1
    if there is no match.

    \b
    Examples:
      fusebench identify A.png B.png F.png --value psnr=58.06 --value ssim=1.4123
      fusebench identify --source ir/ --source vi/ RFN-Nest/ --value mi=13.6827 --save theirs.yaml
      fusebench identify --network net.onnx A.png B.png F.png
    """
    from fusebench.analysis.identifying.reported import read_values
    from fusebench.api.identifying import Trials, identify
    from fusebench.api.running import Execution
    from fusebench.cli.batch import one_blas_thread
    from fusebench.cli.outcome import finish
    from fusebench.experiment.from_flags import comparison, one_result
    from fusebench.experiment.options import Options

    are_folders = bool(sources or flags["stack"])
    if len(sources) == 1 or (sources and flags["stack"]) or (not are_folders and len(images) < 3):
        raise click.UsageError(
            "give two sources and then the fused image: A.png B.png F.png; "
            "or their folders: --source ir/ --source vi/ results/Theirs"
        )
    if save and save.suffix.casefold() not in (".yaml", ".yml"):
        raise click.UsageError(f"--save writes a profile, so end its name in .yaml, not {save.name}")
    if bool(values) == (network is not None):
        raise click.UsageError("give the paper's numbers as --value NAME=NUMBER, or else a --network FILE")
    if network is not None:
        if are_folders or save or reference:
            raise click.UsageError("--network takes just the sources and one result: A.png B.png F.png")
        return _find_settings(network, one_result(images[:-1], images[-1], None, Options(**flags)), form)
    wanted = read_values(values, skip=console.note)
    chosen = Options(metrics=[printed.metric for printed in wanted], **flags)
    if are_folders:
        experiment = comparison(sources, reference, images, chosen)
    else:
        experiment = one_result(images[:-1], images[-1], reference, chosen)
    progress = _Progress()
    trials = Trials(experiment, Execution(jobs=jobs, progress=progress.update))
    with one_blas_thread():
        found = identify(wanted, trials, progress.begin)
    _tell(found, form)
    if save:
        _save(found, save)
    assert trials.first is not None
    if not found.misses:
        return finish(trials.first, experiment, form)
    with suppress(click.exceptions.Exit):  # Like a failed gate, a miss outranks failed results.
        finish(trials.first, experiment, form)
    raise click.exceptions.Exit(console.Exit.GATE_FAILED)


class _Progress:
    """A long search says now and then what it is trying, in a pipe as well as on a terminal."""

    def __init__(self, stage: str = "", unit: str = "scenes") -> None:
        self._stage, self._unit, self._last = stage, unit, time.monotonic()

    def begin(self, stage: str) -> None:
        self._stage = stage
        self.update(0, 0)

    def update(self, done: int, total: int) -> None:
        if time.monotonic() - self._last > _QUIET_SECONDS:
            self._last = time.monotonic()
            console.say(
                f"trying {self._stage}" + (f": {done:,} of {total:,} {self._unit}" if total > 1 else "")
            )


def _find_settings(model: str, experiment: "Experiment", form: Format) -> None:
    from fusebench.api.identifying import identify_network
    from fusebench.cli.identification import attempts_table, network_verdict
    from fusebench.engine.diagnostics import Diagnostics

    attempts, notes = identify_network(model, experiment, _Progress("the network", "runs").update)
    if form == "table":
        console.emit_lines([*network_verdict(model, attempts), ""])
    else:
        console.say("\n".join(network_verdict(model, attempts)))
    console.show([attempts_table(attempts)], form)
    said = Diagnostics(notes)
    console.notes(said.notes, said.doubts)
    if not attempts[0].matches or (experiment.strict and said.doubts):
        raise click.exceptions.Exit(console.Exit.GATE_FAILED)


def _tell(found: "Identification", form: Format) -> None:
    from fusebench.cli.identification import findings_table, sections, verdict, warnings

    def wrapped(text: str, lead: str = "") -> list[str]:
        width = max(min(console.width(), 110), 30)
        return textwrap.wrap(lead + text, width, subsequent_indent=" " * len(lead), break_on_hyphens=False)

    above = [line for sentence in verdict(found) for line in wrapped(sentence)]
    below = []
    for sentence, items in sections(found):
        below += ["", sentence, *(line for item in items for line in wrapped(item, "- "))]
    if form == "table":
        console.emit_lines([*above, ""])
    console.show([findings_table(found)], form)
    if form == "table":
        console.emit_lines(below)
    else:
        console.say("\n".join([*above, *below]))
    for warning in warnings(found):
        console.say(f"warning: {warning}")


def _save(found: "Identification", path: Path) -> None:
    from fusebench.cli.identification import verdict
    from fusebench.core.files import write_atomically
    from fusebench.metrics.profiles.writing import profile_text

    if found.misses:
        return console.say(
            f"not saved: {path} would not give every value; leave out those that have no match"
        )
    write_atomically(path, profile_text(found.as_profile(" ".join(verdict(found)))).encode())
    order = ", and give the sources in the other order" if found.is_swapped else ""
    return console.say(f"saved in {path}: use it with --profile {shlex.quote(str(path))}{order}")
