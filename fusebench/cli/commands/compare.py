"""fusebench compare"""

from typing import Any

import click

from fusebench.cli import options
from fusebench.cli.style_options import headings_option


@click.command("compare", short_help="Score folders of results and rank the methods.")
@click.argument("results", nargs=-1)
@options.sources_option
@click.option(
    "--stack",
    metavar="PLACE",
    help="Instead: a subfolder or multi-page file for each scene, with any number of sources.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help="Add a built-in method as a baseline, such as gff; repeatable.",
)
@click.option("--reference", metavar="PLACE", help="The ideal results: a folder, or a pattern with {scene}.")
@options.metric_options
@options.format_option
@headings_option
@options.batch_options
@options.gate_options
@options.image_options
@options.plugin_option
def command(
    results: tuple[str, ...],
    sources: tuple[str, ...],
    methods: tuple[str, ...],
    reference: str | None,
    **flags: Any,
) -> None:
    """Score results that were fused elsewhere, and print methods × metrics.

    Each of RESULTS is a method's folder, whose name is its label, or a pattern with {scene} and perhaps
    {method}. Files are paired by name. Videos, volumes and subfolders of frames are groups; in a
    pattern, {group} stands for their names.

    \b
    Examples:
      fusebench compare --source ir/ --source vi/ results/SeAFusion results/Ours --method gff
      fusebench compare --stack exposures/ results/Ours -m exposure
      fusebench compare --source 'src/{scene}_1.tif' --source 'src/{scene}_2.tif' \\
          'fused/{scene}_{method}.tif' --profile mfif --against Ours --out results
    """
    from fusebench.cli.batch import Batch
    from fusebench.experiment.from_flags import comparison
    from fusebench.experiment.options import Options

    if bool(sources) == bool(flags["stack"]) or len(sources) == 1:
        raise click.UsageError(
            "give --source at least twice, as in --source ir/ --source vi/, or else --stack"
        )
    if not (results or methods):
        raise click.UsageError("give the folders of results, or a built-in --method")
    chosen = Options.taken_from(flags)
    Batch(**flags).run(comparison(sources, reference, results, chosen, methods))
