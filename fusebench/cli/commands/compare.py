"""`fusebench compare` scores folders of fused images."""

from typing import Any

import click

from fusebench.cli import options
from fusebench.cli.style_options import headings_option, table_options
from fusebench.cli.task_options import task_options


@click.command("compare", short_help="Score folders of results and rank the methods.")
@click.argument("results", nargs=-1)
@options.sources_option
@click.option(
    "--stack",
    metavar="PLACE",
    help="In place of --source: a folder with a subfolder or a multi-page file for each scene.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="[LABEL=]NAME",
    help="Also fuse the sources with a built-in method, such as gff, or with your network: "
    "Ours=onnx:model=net.onnx. Repeatable.",
)
@click.option("--reference", metavar="PLACE", help="The ground truth images: a folder, or a pattern.")
@options.metric_options
@options.format_option
@headings_option
@table_options
@options.batch_options
@task_options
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
    """Score folders of fused images, and print a table of methods and metrics.

    \b
    Examples:
      fusebench compare --source ir --source vi results/Ours
      fusebench compare --source ir --source vi results/SeAFusion Ours=runs/v2 --method gff
      fusebench compare --source "{dataset}/ir" --source "{dataset}/vi" "results/{method}/{dataset}"
      fusebench compare --source ir --source vi "results/{method}" -m ivif --digits 2 --format latex

    Each of RESULTS is a folder with one method's fused images, which are paired with the sources by name.
    The method is named after the folder, unless you write LABEL=FOLDER. A pattern can stand for any folder:
    {scene} is an image's name, {method} a method's, {dataset} a data set's, and {group} that of a video or
    a volume.
    """
    from fusebench.cli.batch import Batch
    from fusebench.experiment.from_flags import comparison
    from fusebench.experiment.options import Options
    from fusebench.experiment.task.options import TaskOptions

    if bool(sources) == bool(flags["stack"]) or len(sources) == 1:
        raise click.UsageError(
            "give --source at least twice, as in --source ir/ --source vi/, or else --stack"
        )
    task, chosen = TaskOptions.taken_from(flags), Options.taken_from(flags)
    if not (results or methods or task.predictions or task.predictor):
        raise click.UsageError("give the folders of results, or a built-in --method")
    Batch(**flags).run(comparison(sources, reference, results, chosen, methods, task))
