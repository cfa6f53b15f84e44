"""fusebench compare"""

from typing import Any

import click

from fusebench.cli import options


@click.command("compare", short_help="Score folders of results and rank the methods.")
@click.argument("results", nargs=-1, required=True)
@click.option(
    "--source",
    "sources",
    multiple=True,
    required=True,
    metavar="PLACE",
    help="One source of every scene: a folder, or a pattern with {scene}. Give it for each source.",
)
@click.option("--reference", metavar="PLACE", help="The ideal results: a folder, or a pattern with {scene}.")
@options.metric_options
@options.format_option
@options.batch_options
@options.gate_options
@options.image_options
@options.plugin_option
def command(results: tuple[str, ...], sources: tuple[str, ...], reference: str | None, **flags: Any) -> None:
    """Score results that were fused elsewhere, and print methods × metrics.

    Each of RESULTS is a method's folder, whose name is its label, or a pattern with {scene} and perhaps
    {method}. Files are paired by name.

    \b
    Examples:
      fusebench compare --source ir/ --source vi/ results/SeAFusion results/Ours
      fusebench compare --source 'src/{scene}_1.tif' --source 'src/{scene}_2.tif' \\
          'fused/{scene}_{method}.tif' --profile mfif --against Ours --out results
    """
    from fusebench.cli.batch import Batch
    from fusebench.experiment.from_flags import comparison
    from fusebench.experiment.options import Options

    if len(sources) < 2:
        raise click.UsageError("give --source at least twice, as in --source ir/ --source vi/")
    chosen = Options.taken_from(flags)
    Batch(**flags).conduct(comparison(sources, reference, results, chosen))
