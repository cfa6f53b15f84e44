"""The command `audit`."""

from dataclasses import replace
from typing import Any

import click

from fusebench.cli import console, options
from fusebench.cli.style_options import headings_option
from fusebench.core.cells import Format


@click.command("audit", short_help="Degrade a result, and see which metrics notice.")
@options.one_result_arguments
@options.metric_options
@options.format_option
@headings_option
@click.option(
    "--table",
    type=click.Choice(["audit", "steps"], case_sensitive=False),
    help="Print the verdicts (audit) or the values behind them (steps), in any format.",
)
@options.scenes_option
@options.image_options
@options.plugin_option
def command(
    images: tuple[str, ...],
    reference: str | None,
    form: Format,
    headings: str,
    table: str | None,
    **flags: Any,
) -> None:
    """Degrade the last image in graded steps, and say how each metric responds.

    The distortions are three kinds of noise, blur, lost contrast, reversed gradients, a shift, and fading
    into one source alone. A clip gets flicker, jitter, lag and freezing, and by default the metrics of the
    suite video. Start from a result that you think is good.

    \b
    Examples:
      fusebench audit A.png B.png F.png
      fusebench audit A.png B.png F.png -m qabf,mi,sf --table steps
      fusebench audit ir.mp4 vi.mp4 fused.mkv
    """
    from fusebench.analysis.audit import is_clip, with_distortions
    from fusebench.api.running import Execution, run_experiment
    from fusebench.cli.batch import one_blas_thread
    from fusebench.cli.outcome import finish
    from fusebench.engine.diagnostics import Diagnostics
    from fusebench.experiment.from_flags import one_result
    from fusebench.experiment.options import Options
    from fusebench.report.tables.audit import audit_table, steps_table
    from fusebench.scores.rows import ROW_FORMATS

    chosen = Options(**flags)
    experiment = one_result(images[:-1], images[-1], reference, chosen)
    if is_clip(experiment) and not (chosen.metrics or chosen.profile):
        experiment = one_result(images[:-1], images[-1], reference, replace(chosen, metrics=["video"]))
    experiment = with_distortions(experiment)
    with console.progress_bar("Scoring") as progress, one_blas_thread():
        record = run_experiment(experiment, Execution(progress=progress)).record
    if table is None and form in ROW_FORMATS:
        console.emit(ROW_FORMATS[form](record.rows))
    else:
        console.show([steps_table(record) if table == "steps" else audit_table(record)], form, headings)
    if table is None and form == "table":
        console.hint("For the values behind these verdicts, add --table steps.")
    # The run's own notes would repeat those on the given images for every degraded copy.
    said = Diagnostics(experiment.notes)
    finish(replace(record, notes=said.notes, doubts=said.doubts), experiment, form)
