"""`fusebench run` runs an experiment file."""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import options
from fusebench.cli.style_options import headings_option, table_options
from fusebench.cli.task_options import task_options


@click.command("run", short_help="Run an experiment file, or a bundled experiment.")
@click.argument("experiment")
@click.option(
    "--data-dir",
    type=options.PATH,
    metavar="DIR",
    help="Where relative paths start (default: the file's folder).",
)
@click.option("--allow-commands", is_flag=True, help="Let the file's `command:` methods run their programs.")
@options.metric_options
@options.format_option
@headings_option
@table_options
@options.batch_options
@task_options
@options.gate_options
@options.image_options
@options.plugin_option
def command(experiment: str, data_dir: Path | None, allow_commands: bool, **flags: Any) -> None:
    """Fuse and score all that EXPERIMENT describes, and print its tables.

    EXPERIMENT is a YAML file (`fusebench init` writes one) or a name from `fusebench list configs`.
    An option wins over the file's key of the same name.

    \b
    Examples:
      fusebench run demo
      fusebench run experiment.yaml --out results
      fusebench run infrared --data-dir data --digits 2 --format latex
      fusebench run wang-ye --table table4 --format latex
    """
    from fusebench.cli.batch import Batch
    from fusebench.experiment.file.reading import read_experiment
    from fusebench.experiment.options import Options
    from fusebench.experiment.task.options import TaskOptions

    task, chosen = TaskOptions.taken_from(flags), Options.taken_from(flags)
    Batch(**flags).run(
        read_experiment(experiment, chosen, data_dir=data_dir, allow_commands=allow_commands, task=task)
    )
