"""`fusebench init` writes an experiment file to start from."""

import os
import shlex
from pathlib import Path

import click

from fusebench.cli import console, options


@click.command("init", short_help="Write an experiment file to start from.")
@click.argument("config", required=False)
@click.option(
    "-o", "--output", type=options.PATH, metavar="FILE", help="Where to write (default: experiment.yaml)."
)
def command(config: str | None, output: Path | None) -> None:
    """Write a commented experiment.yaml that runs as it is. No file is overwritten.

    CONFIG is a bundled experiment to copy instead (see `fusebench list configs`), or the name of the
    .yaml file to write.

    \b
    Examples:
      fusebench init
      fusebench init wang-ye -o block-sizes.yaml
    """
    from fusebench.core.errors import InputError
    from fusebench.core.files import write_atomically
    from fusebench.experiment.file.bundled import TEMPLATE, bundled_path, companion_files

    if config and not output and config.lower().endswith((".yaml", ".yml")):
        output, config = Path(config), None
    model, output = bundled_path(config) if config else TEMPLATE, output or Path("experiment.yaml")
    beside = {output.parent / file.name: file.read_bytes() for file in companion_files(model)}
    files = {output: model.read_bytes()}
    files |= {
        path: data for path, data in beside.items() if not (path.is_file() and path.read_bytes() == data)
    }
    if taken := [path for path in files if os.path.lexists(path)]:
        raise InputError(f"{taken[0]} exists already; move it away, or choose another place with -o")
    for path, data in files.items():
        write_atomically(path, data)
    console.say(f"wrote {', '.join(map(str, files))}; now: fusebench run {shlex.quote(str(output))}")
