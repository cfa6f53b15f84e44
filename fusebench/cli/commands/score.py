"""`fusebench score` scores one fused image."""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options
from fusebench.cli.style_options import digits_option, headings_option
from fusebench.core.cells import Format


@click.command("score", short_help="Score one fused image against its sources.")
@options.one_result_arguments
@options.metric_options
@options.format_option
@headings_option
@digits_option
@click.option(
    "--maps", type=options.PATH, metavar="DIR", help="Write each local quality map here, as .png and .npy."
)
@options.scenes_option
@options.gate_options
@options.image_options
@options.plugin_option
def command(
    images: tuple[str, ...],
    reference: str | None,
    form: Format,
    headings: str,
    maps: Path | None,
    baseline: Path | None,
    tolerance: float | None,
    table_flags: dict[str, Any],
    **flags: Any,
) -> None:
    """Score the last image as a fusion of the others.

    \b
    Examples:
      fusebench score A.png B.png F.png
      fusebench score A.png B.png F.png -m qabf,qgrad:block_size=4 --maps maps
      fusebench score t1.nii.gz t2.nii.gz fused.nii.gz --data-range auto
      fusebench score ir.png vi.png F.png -m mi,psnr --profile all
    """
    from fusebench.api.mapping import check_maps, write_maps
    from fusebench.api.running import Execution, run_experiment
    from fusebench.cli.outcome import finish, for_tables
    from fusebench.experiment.from_flags import one_result, with_baseline
    from fusebench.experiment.options import Options
    from fusebench.report.tables.of_run import values_table
    from fusebench.scores.rows import ROW_FORMATS

    experiment = one_result(images[:-1], images[-1], reference, Options(**flags))
    experiment = with_baseline(experiment, baseline, tolerance, one_result=True).styled(**table_flags)
    if maps:
        check_maps(experiment, maps)
    record = run_experiment(experiment, Execution(jobs=None)).record
    if form in ROW_FORMATS:
        console.emit(ROW_FORMATS[form](record.rows))
    else:
        console.show([values_table(for_tables(record, form))], form, headings)
    if maps and not record.failures:
        console.say(f"saved in {maps}: the maps of {', '.join(write_maps(experiment, maps)) or 'no metric'}")
    finish(record, experiment, form)
