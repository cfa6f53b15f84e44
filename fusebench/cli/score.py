"""fusebench score"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fusebench.cli import console, options

if TYPE_CHECKING:
    from fusebench.report.formats import Format


@click.command("score", short_help="Score one fused image against its sources.")
@options.one_result_arguments
@options.metric_options
@options.format_option
@click.option(
    "--maps", type=options.PATH, metavar="DIR", help="Write each local quality map here, as .png and .npy."
)
@options.gate_options
@options.image_options
@options.plugin_option
def command(
    images: tuple[str, ...],
    reference: str | None,
    form: "Format",
    maps: Path | None,
    baseline: Path | None,
    tolerance: float | None,
    **flags: Any,
) -> None:
    """Score the last image as a fusion of the others.

    \b
    Examples:
      fusebench score A.png B.png F.png
      fusebench score A.png B.png F.png -m qabf,qgrad:block_size=4 --maps maps
      fusebench score ir.png vi.png F.png -m mi,psnr --profile all
    """
    from fusebench.api.mapping import check_maps, write_maps
    from fusebench.api.publishing import carry_out
    from fusebench.cli.verdict import conclude, read_baseline
    from fusebench.experiment.building import one_result
    from fusebench.experiment.engine import Execution
    from fusebench.experiment.options import Options
    from fusebench.experiment.score_files import ROW_FORMATS
    from fusebench.report.tables import values_table

    experiment = one_result(images[:-1], images[-1], reference, Options(**flags))
    earlier = read_baseline(baseline, tolerance, experiment, one_result=True)
    if maps:
        check_maps(experiment, maps)
    record = carry_out(experiment, Execution()).record
    if form in ROW_FORMATS:
        console.emit(ROW_FORMATS[form](record.rows))
    else:
        console.show([values_table(record)], form)
    if maps and not record.failures:
        console.say(f"saved in {maps}: the maps of {', '.join(write_maps(experiment, maps)) or 'no metric'}")
    conclude(record, experiment, earlier)
